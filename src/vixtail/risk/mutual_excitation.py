"""Mutual excitation between the series' shocks and the market's falls, and their joint risk."""

import math
from dataclasses import dataclass
from typing import TypedDict

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from vixtail.arrivals.base import batches
from vixtail.arrivals.mutual import MutuallyExciting
from vixtail.arrivals.mutual_fit import MutualFit
from vixtail.errors import InputError, TooFewData
from vixtail.risk.annual import LEVEL
from vixtail.risk.empirical import Empirical
from vixtail.types import Floats, Seed

SERIES = ("series", "market")


@dataclass(frozen=True)
class Settings:
    """The `mutual` section of the config, which explains each field."""

    quantile: float = 0.95
    weight: float | None = None
    paths: int = 20_000


class Branch(TypedDict):
    """A row of `arrivals/branching.csv`: the shocks of `target` that one of `source` causes."""

    source: str
    target: str
    estimate: float
    low: float
    high: float
    p: float


class JointRisk(TypedDict):
    """A year's series + weight × market, and the same with the two totals made independent."""

    weight: float
    correlation: float
    both_exceed: float
    both_exceed_se: float
    both_exceed_if_independent: float
    var: float
    cvar: float
    var_if_independent: float
    cvar_if_independent: float


def paired_impacts(impacts: pd.Series, market: pd.Series, quantile: float) -> pd.DataFrame:
    """The series' impacts beside the market's large falls in logs, on the days that both span."""
    # A market that was shut has not moved, but one that has ended or not begun is unknown.
    closes = market.reindex(impacts.index, method="ffill").loc[: market.index[-1]]
    falls = -np.log(closes).diff().dropna()
    threshold = falls.quantile(quantile)
    if not threshold > 0:
        raise TooFewData("The market has too few falls on the series' days.")
    columns = impacts.loc[falls.index], falls.where(falls >= threshold, 0.0)
    return pd.DataFrame(dict(zip(SERIES, columns, strict=True)))


def branching_table(fit: MutualFit) -> list[Branch]:
    """The branching matrix, row by row."""
    rows = []
    for target, source in np.ndindex(2, 2):
        estimate, low, high, p = fit.effect(source, target)
        rows.append(
            Branch(
                source=SERIES[source],
                target=SERIES[target],
                estimate=estimate,
                low=low,
                high=high,
                p=p,
            )
        )
    return rows


def joint_totals(
    process: MutuallyExciting, impacts: ArrayLike, days: int, paths: int = 10_000, rng: Seed = None
) -> Floats:
    """Simulate the sum of each series' shocks, with sizes drawn from the days observed.

    A path starts in the state of an observed day chosen at random. A common shock takes both
    sizes from one day that had both, and a lone shock from a day that had it alone. So the sizes
    keep their dependence, and none exceeds the largest seen.

    Parameters
    ----------
    process
        When the shocks come.
    impacts
        A row an observed day and a column a series: the size of its shock, or 0 if it had none.
    days, paths
        The length of a path, and their number.
    rng
        A seed or a generator.

    Returns
    -------
    numpy.ndarray
        A row a path and a column a series, in the unit of `impacts`.

    Raises
    ------
    InputError
        If an argument is out of range, or a series has no shock to draw from.

    Examples
    --------
    >>> twins = MutuallyExciting((0.1, 0.1), ((0, 0), (0, 0)), (1, 1), common=1)
    >>> totals = joint_totals(twins, [[0, 0], [3, 1]], days=100, rng=1)
    >>> totals.mean(axis=0).round().tolist()
    [30.0, 10.0]
    """
    observed = np.asarray(impacts, dtype=float)
    had = observed > 0
    states = process.intensities(had)
    if not (np.isfinite(observed).all() and observed.min() >= 0 and had.any(axis=0).all()):
        raise InputError("impacts must be finite and at least 0, with a shock in each series.")
    if not (days >= 1 and paths >= 1):
        raise InputError(f"days and paths must be at least 1, not {days} and {paths}.")
    generator, totals = np.random.default_rng(rng), np.zeros((paths, 2))
    # A day takes far less memory than an event does.
    for batch in batches(totals, days / 8):
        shocks = process.simulate(days, len(batch), generator, generator.choice(states, len(batch)))
        for kind in ((True, False), (False, True), (True, True)):
            counts = ((shocks[..., 0] == kind[0]) & (shocks[..., 1] == kind[1])).sum(axis=1)
            path = np.repeat(np.arange(len(batch)), counts)
            alike = observed[(had == kind).all(axis=1)]
            if len(alike):
                sizes = generator.choice(alike, len(path)).T
            else:
                sizes = np.array([generator.choice(own[own > 0], len(path)) for own in observed.T])
            for series in np.flatnonzero(kind):
                batch[:, series] += np.bincount(path, sizes[series], len(batch))
    return totals


def joint_risk(
    fit: MutualFit, impacts: Floats, days: int, settings: Settings, rng: np.random.Generator
) -> JointRisk:
    """The risk of both series together over `days`, by simulation."""
    series, market = joint_totals(fit.process, impacts, days, settings.paths, rng).T
    if not (series.std() > 0 and market.std() > 0):
        raise TooFewData("The simulated totals do not vary, so they have no joint risk.")
    weight = settings.weight or float(impacts[:, 0].sum() / impacts[:, 1].sum())
    together = Empirical(series + weight * market)
    apart = Empirical(series + weight * rng.permutation(market))
    first, second = (own > Empirical(own).value_at_risk(LEVEL) for own in (series, market))
    both = float(np.mean(first & second))
    return JointRisk(
        weight=weight,
        correlation=float(np.corrcoef(series, market)[0, 1]),
        both_exceed=both,
        both_exceed_se=math.sqrt(both * (1 - both) / settings.paths),
        both_exceed_if_independent=float(first.mean() * second.mean()),
        var=together.value_at_risk(LEVEL),
        cvar=together.expected_shortfall(LEVEL),
        var_if_independent=apart.value_at_risk(LEVEL),
        cvar_if_independent=apart.expected_shortfall(LEVEL),
    )
