"""Walk-forward quantiles of vixtail's models and of the benchmark.

This loop shares no code with `vixtail.backtest`, so it is also a check on that.
"""

import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd

import vixtail
from vixtail.types import Floats

#: The chances beyond the quantiles that are scored.
TAILS = np.array([0.05, 0.025, 0.01])
TRAINING_YEARS = 5
#: Forecasts of more than a day start this many days apart, so those of a quarter overlap.
WINDOW_STEP = 21
HORIZONS = (21, 63)
_PATHS = 2000

#: Takes the data, the days `start` to `stop` and the side. Gives the next day's quantiles of Δlog
#: at the levels for each of those days, and a function from a day to paths that start on it.
Forecaster = Callable[[pd.DataFrame, int, int, str, Floats], tuple[Floats, Callable[[int], Floats]]]


def walk(data: pd.DataFrame, side: str, forecaster: Forecaster, windows: bool) -> pd.DataFrame:
    """A row for each day and horizon: the move that hurts, and its forecast quantile per tail."""
    changes, sign = np.diff(np.log(data["close"].to_numpy())), 1 if side == "up" else -1
    levels = 1 - TAILS if side == "up" else TAILS
    first = data.index[0] + pd.DateOffset(years=TRAINING_YEARS)
    refits = pd.date_range(first, data.index[-1], freq=pd.DateOffset(years=1))
    starts = data.index[1:].searchsorted(refits).tolist()
    rows = []
    for start, stop in zip(starts, [*starts[1:], len(changes)], strict=True):
        with warnings.catch_warnings(action="ignore"):
            quantiles, paths = forecaster(data.iloc[: stop + 1], start, stop, side, levels)
            days = np.arange(start, stop)
            rows += np.c_[days, np.ones(len(days)), sign * np.c_[changes[days], quantiles]].tolist()
            for day in days[days % WINDOW_STEP == 0].tolist() if windows else ():
                totals = paths(day).cumsum(axis=1)
                for length in (h for h in HORIZONS if day + h <= len(changes)):
                    found = np.quantile(totals[:, length - 1], levels)
                    observed = changes[day : day + length].sum()
                    rows.append([day, length, sign * observed, *(sign * found)])
    table = pd.DataFrame(rows, columns=["day", "horizon", "observed", *map(str, TAILS)])
    positions = table["day"].astype(int)
    return table.assign(stormy=_stormy(changes)[positions], date=data.index[1:][positions])


def product(model: str, bars: bool = False) -> Forecaster:
    """One of vixtail's models, on the closes alone unless `bars`."""

    def forecaster(
        data: pd.DataFrame, start: int, stop: int, side: str, levels: Floats
    ) -> tuple[Floats, Callable[[int], Floats]]:
        given = data if bars else data["close"]
        fitted = vixtail.fit(given.iloc[: start + 1], model, side).update(given)
        history = fitted.history
        quantiles = fitted.model.next_day_quantiles(history, len(history) - stop + start, levels)

        def paths(day: int) -> Floats:
            return fitted.as_of(day + 1).forecast(max(HORIZONS), day, _PATHS).changes

        return quantiles[:-1], paths

    return forecaster


def benchmark(
    data: pd.DataFrame, start: int, stop: int, side: str, levels: Floats
) -> tuple[Floats, Callable[[int], Floats]]:
    """AR(1) and GJR-GARCH(1,1) with skewed t errors, and the quantiles of its own residuals."""
    from arch import arch_model

    percent = 100 * np.diff(np.log(data["close"].to_numpy()))
    model = arch_model(percent, mean="AR", lags=1, o=1, dist="skewt")
    fit = model.fit(last_obs=start, disp="off")
    residuals = fit.std_resid[np.isfinite(fit.std_resid)]
    ahead = fit.forecast(start=start - 1)
    means, variances = (part.to_numpy()[:-1, 0] for part in (ahead.mean, ahead.variance))
    constant, lag, omega, alpha, gamma, beta = fit.params.iloc[:6]

    def paths(day: int) -> Floats:
        draws = np.random.default_rng(day).choice(residuals, (max(HORIZONS), _PATHS))
        mean, variance = means[day - start], variances[day - start]
        for row in draws:
            error = np.sqrt(variance) * row
            row[:] = mean + error
            mean = constant + lag * row
            variance = omega + (alpha + gamma * (error < 0)) * error**2 + beta * variance
        return draws.T / 100

    scaled = np.outer(np.sqrt(variances), np.quantile(residuals, levels))
    return (means[:, None] + scaled) / 100, paths


def _stormy(changes: Floats) -> np.ndarray:
    """After five days whose root mean square is over 2.5 deviations of the 750 days before them."""
    series = pd.Series(changes)
    recent, usual = (series**2).rolling(5).mean() ** 0.5, series.rolling(750).std().shift(5)
    return (recent > 2.5 * usual).shift(1, fill_value=False).to_numpy()
