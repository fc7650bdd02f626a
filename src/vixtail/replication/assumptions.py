"""Tests of what the compound Poisson model takes for granted."""

import math
from typing import TypedDict

import numpy as np
import pandas as pd
from scipy import stats

from vixtail.errors import TooFewData
from vixtail.types import Floats, Integers

_PLACEMENTS = 999
_FEWEST_SHOCKS = 4


class CalendarEffect(TypedDict):
    """Shocks on the days that follow a weekend or holiday, against those on other days."""

    days_after_break: int
    shocks_after_break: int
    chance_after_break: float
    other_days: int
    other_shocks: int
    other_chance: float
    ratio: float
    p: float


def check_assumptions(impacts: Floats, window: int, rng: np.random.Generator) -> pd.DataFrame:
    """Test the model's assumptions, and return each test's statistic and p-value.

    The timing tests compare the shock days with the same number of days placed at random. That is
    exact for a constant daily chance, where textbook p-values would be upset by whole-day gaps.
    """
    days = np.flatnonzero(impacts)
    sizes = impacts[days]
    if len(days) < _FEWEST_SHOCKS or len(impacts) < 2 * window:
        raise TooFewData(
            f"The tests of the assumptions need {_FEWEST_SHOCKS} shocks and {2 * window} days; "
            f"the series has {len(days)} and {len(impacts)}."
        )
    placed = [
        np.sort(rng.choice(len(impacts), len(days), replace=False)) for _ in range(_PLACEMENTS)
    ]
    timing = {"dispersion": lambda d: _dispersion(d, len(impacts), window), "gaps": _gap_distance}
    rows = []
    for name, statistic in timing.items():
        observed = statistic(days)
        # The statistics are discrete, and round-off must not break their many ties.
        as_large = sum(statistic(other) >= observed - 1e-12 for other in placed)
        rows.append((name, observed, (as_large + 1) / (_PLACEMENTS + 1)))
    for name, earlier in (("size_and_gap", np.diff(days)), ("size_and_size", sizes[:-1])):
        correlation = stats.spearmanr(sizes[1:], earlier)
        rows.append((name, correlation.statistic, correlation.pvalue))
    return pd.DataFrame(rows, columns=["test", "statistic", "p"])


def calendar_effect(impacts: pd.Series, traded: pd.DatetimeIndex) -> CalendarEffect:
    """Fisher's exact test of one chance of a shock, whether or not the day before was traded.

    Only days in `traded` count: a filled day cannot be a shock, and would flatter the other days.
    The ratio and `p` are NaN if all days are of one kind, as in a market that never closes.
    """
    days = traded[(traded < impacts.index[0]) | traded.isin(impacts.index)]
    after_break = np.asarray((days[1:] - days[:-1]).days > 1)
    shock = impacts.reindex(days[1:]).to_numpy() > 0
    after, other = shock[after_break], shock[~after_break]
    chance_after, other_chance = (float(s.mean()) if len(s) else math.nan for s in (after, other))
    ratio = p = math.nan
    if len(after) and len(other) and shock.any():
        ratio = chance_after / other_chance if other_chance else math.inf
        p = float(stats.fisher_exact([[s.sum(), (~s).sum()] for s in (after, other)]).pvalue)
    return CalendarEffect(
        days_after_break=len(after),
        shocks_after_break=int(after.sum()),
        chance_after_break=chance_after,
        other_days=len(other),
        other_shocks=int(other.sum()),
        other_chance=other_chance,
        ratio=ratio,
        p=p,
    )


def _dispersion(days: Integers, length: int, window: int) -> float:
    """The variance of the counts in whole windows over their mean."""
    windows = length // window
    counts = np.bincount(days // window, minlength=windows)[:windows]
    return float(counts.var(ddof=1) / counts.mean()) if counts.any() else 0.0


def _gap_distance(days: Integers) -> float:
    """The Kolmogorov–Smirnov distance from the geometric distribution, a daily exponential."""
    gaps = np.diff(days)
    observed = np.cumsum(np.bincount(gaps)) / len(gaps)
    expected = 1 - (1 - 1 / gaps.mean()) ** np.arange(len(observed))
    return float(np.abs(observed - expected).max())
