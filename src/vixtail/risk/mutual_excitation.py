"""Whether the series' shocks and the market's falls set each other off, and what that costs."""

import math
from dataclasses import dataclass
from typing import TypedDict

import numpy as np
import pandas as pd

from vixtail.arrivals.mutual_fit import MutualFit
from vixtail.errors import TooFewData
from vixtail.risk.annual import LEVEL
from vixtail.risk.empirical import Empirical
from vixtail.risk.joint import joint_totals
from vixtail.types import Floats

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
