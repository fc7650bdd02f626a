"""The default model on 9,000 made-up days: a fit and a backtest beside `arch`, and forecasts."""

import numpy as np
import pandas as pd
from arch import arch_model

import vixtail
from benchmarks.accuracy.forecasts import benchmark, walk
from benchmarks.table import Result, listed
from benchmarks.timing import medians

DAYS = 9000
LIMITS = {"update and one day": 0.01, "a year": 0.5}


def synthetic_closes(days: int, seed: int = 0) -> pd.Series:
    """A mean-reverting series with clustered volatility and heavy tails."""
    rng = np.random.default_rng(seed)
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
        "update and one day": lambda: fitted.update(closes).forecast(1).close.quantile(0.99),
        "a year": lambda: fitted.forecast(252, rng=1, paths=10_000).peak.quantile(0.95),
    }
    seconds = medians(work, 3 * rounds)
    share = max(seconds[name] / LIMITS[name] for name in LIMITS)
    return Result(listed(seconds), f"at most {share:.2f} of the limit", share <= 1)


def fit(rounds: int) -> Result:
    """CPU time of one fit."""
    closes = synthetic_closes(DAYS)
    percent = 100 * np.diff(np.log(closes))
    work = {
        "vixtail": lambda: vixtail.fit(closes),
        "arch": lambda: arch_model(percent, mean="AR", lags=1, o=1, dist="skewt").fit(disp="off"),
    }
    return _against_arch(medians(work, 3 * rounds))


def backtest(rounds: int) -> Result:
    """CPU time of the next-day backtest, with a fit each year."""
    closes = synthetic_closes(DAYS)
    work = {
        "vixtail": lambda: vixtail.backtest.run(closes, "adaptive", days=1).scores,
        "arch": lambda: walk(closes.to_frame("close"), "up", benchmark, windows=False),
    }
    return _against_arch(medians(work, rounds))


def _against_arch(seconds: dict[str, float]) -> Result:
    share = seconds["vixtail"] / seconds["arch"]
    return Result(listed(seconds), f"{share:.2f} of arch's time", share <= 1)
