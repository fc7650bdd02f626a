"""The default forecaster on 9,000 made-up days: a fit, a day's update, and a year of paths."""

import numpy as np
import pandas as pd

import vixtail
from benchmarks.table import Result, listed
from benchmarks.timing import medians

DAYS = 9000
LIMITS = {"fit": 0.5, "update and one day": 0.01, "a year": 0.5}


def synthetic_closes(days: int) -> pd.Series:
    """A mean-reverting series with clustered volatility and heavy tails."""
    rng = np.random.default_rng(0)
    dates = np.busday_offset("2025-12-31", np.arange(1 - days, 1), roll="backward")
    log_levels, log_level, log_volatility = [], 0.0, 0.0
    for change, news in zip(rng.standard_t(5, days), rng.standard_normal(days), strict=True):
        log_volatility = 0.95 * log_volatility + 0.1 * news
        log_level = 0.98 * log_level + 0.05 * np.exp(log_volatility) * change
        log_levels.append(log_level)
    index = pd.DatetimeIndex(dates, name="date")
    return pd.Series(20 * np.exp(log_levels), index, name="close").round(4)


def measure(rounds: int) -> Result:
    """CPU time, without imports."""
    closes = synthetic_closes(DAYS + 1)
    fitted = vixtail.fit(closes.iloc[:-1], calendar="nyse")
    work = {
        "fit": lambda: vixtail.fit(closes.iloc[:-1], calendar="nyse"),
        "update and one day": lambda: fitted.update(closes).forecast(1).close.quantile(0.99),
        "a year": lambda: fitted.forecast(252, rng=1, paths=10_000).peak.quantile(0.95),
    }
    seconds = medians(work, 3 * rounds)
    share = max(seconds[name] / LIMITS[name] for name in LIMITS)
    return Result(listed(seconds), f"at most {share:.2f} of the limit", share <= 1)
