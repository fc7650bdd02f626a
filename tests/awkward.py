"""Made-up closes that break fits. Each generator takes a seed, and seed 0 is a known hard case."""

import numpy as np
import pandas as pd
from numpy.random import default_rng


def _dated(closes):
    days = pd.bdate_range("2018-01-01", periods=len(closes), name="date")
    return pd.Series(closes, days, name="close")


def _walk(start, changes):
    return start * np.exp(np.cumsum(changes))


def bad_print(seed=0):
    """One close is a hundred times too large."""
    closes = _walk(100, 0.01 * default_rng(seed).standard_t(5, 800))
    closes[400] *= 100
    return _dated(closes).round(2)


def broken_peg(seed=0):
    """A tightly managed currency falls by 15% in a day, and then floats."""
    scales = np.repeat([0.001, 0.003, 0.002], [600, 180, 260])
    changes = default_rng(58 + seed).standard_t(4, 1040) * scales
    changes[600] = -0.15
    return _dated(_walk(1.2, changes)).round(4)


def accrual(seed=0):
    """A deposit that grows steadily, so that all its variation is rounding."""
    return _dated(100 * (1.0001 + 0.00003 * seed) ** np.arange(600)).round(2)


def rounded(seed=0):
    """A cheap share quoted in cents, whose moves are a few ticks."""
    return _dated(_walk(1, default_rng(seed).normal(0, 0.01, 800))).round(2)


def flat_runs(seed=0):
    """A share that trades in one month out of three."""
    rng = default_rng(seed)
    trading = np.repeat(rng.permutation(42) < 14, 21)
    return _dated(_walk(50, 0.02 * rng.standard_t(4, len(trading)) * trading)).round(2)


def crisis(seed=0):
    """Eight years, of which one has three times the volatility."""
    changes = default_rng(seed).normal(0, 0.01, 2080)
    changes[520:780] *= 3
    return _dated(_walk(100, changes)).round(2)


def trend(seed=0):
    """A rising price whose volatility grows tenfold."""
    changes = 0.002 + default_rng(seed).normal(size=900) * np.geomspace(0.003, 0.03, 900)
    return _dated(_walk(20, changes)).round(2)


AWKWARD = {
    make.__name__: make
    for make in (bad_print, broken_peg, accrual, rounded, flat_runs, crisis, trend)
}
