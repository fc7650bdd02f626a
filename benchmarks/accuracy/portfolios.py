"""Score `vixtail.fit_portfolio` against the `arch` benchmark on each portfolio's own history."""

import os
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import vixtail
from benchmarks.accuracy.forecasts import TAILS, benchmark
from benchmarks.accuracy.markdown import markdown
from vixtail.backtest.design import stormy_days

#: Values in money. The method was chosen on the first part, and the second was then scored once.
PORTFOLIOS = {
    "Design": [
        {"SPY": 6, "TLT": 4},
        {"SPY": 9, "VIXY": 1},
        {"SPY": 5, "TLT": 3, "VIXY": -1},
        {"VIXY": -1, "VIXM": 2},
        {"KO": 1, "XOM": 1, "CAT": 1, "PFE": 1},
        {"IWM": 1, "SPY": -1},
        {"SPY": 3, "EWJ": 1, "HYG": 2, "GLD": 1, "USO": 0.5, "TLT": 2},
        {"HYG": 3, "TLT": -1},
        {"SPY": -2, "XLF": -1, "GLD": 1},
        {"CAT": -1, "KO": 1, "XOM": 1, "PFE": -1},
    ],
    "Held out": [
        {"EWZ": 1, "EWJ": 1, "FXE": 1},
        {"XLF": 4, "VIXM": 1},
        {"SVXY": 1, "TLT": 2, "GLD": 1},
        {"XOM": 2, "USO": -1},
        {"QQQ-bars": 3, "IWM": -2, "HYG": 1},
        {"gold-bars": 2, "silver-bars": -1, "dollar-bars": 2},
        {"BTC-bars": 0.5, "QQQ-bars": 3, "TLT": 2},
        {"EWZ": -1, "CAT": 1, "FXE": -2, "gas-bars": 0.3, "PFE": 1},
    ],
}
FIRST_YEAR, FIRST_SCORED_YEAR, FEWEST_TRAINING_DAYS = "2008", 2016, 1000
#: Ten-day windows begin this many days apart.
WINDOW_STEP, DAYS, PATHS = 5, 10, 2000


def main() -> None:
    rows = {}
    with ProcessPoolExecutor() as pool:
        for part, portfolios in PORTFOLIOS.items():
            rows[part] = _measures(
                pd.concat(pool.map(walk, portfolios), keys=range(len(portfolios)))
            )
    print(markdown(pd.DataFrame(rows)))


def walk(values: dict[str, float]) -> pd.DataFrame:
    """A row for each day and horizon, with both models' tail losses and their 99% breaches."""
    warnings.simplefilter("ignore")
    closes = pd.DataFrame({name: _closes(name) for name in values}).dropna()[FIRST_YEAR:]
    amounts = np.array(list(values.values()))
    gross, profits = np.abs(amounts).sum(), closes.pct_change().to_numpy()[1:] @ amounts
    # The benchmark takes changes in the logarithm, so these are the profits themselves.
    own = pd.DataFrame({"close": np.exp(np.append(0, np.cumsum(profits / gross)))}, closes.index)
    years, stormy = closes.index.year[1:], stormy_days(profits)
    starts = [years.searchsorted(year) for year in range(FIRST_SCORED_YEAR, years[-1] + 1)]
    starts = [start for start in starts if start >= FEWEST_TRAINING_DAYS]
    rows = []
    for start, stop in zip(starts, [*starts[1:], len(profits)], strict=True):
        held = vixtail.fit_portfolio(closes.iloc[: start + 1], values).update(
            closes.iloc[: stop + 1]
        )
        fitted, exposure = held.fitted, held.series.exposure
        unused = stop + 1 - len(fitted.closes)
        levels = TAILS if exposure > 0 else 1 - TAILS
        ours = fitted.model.next_day_quantiles(fitted.history, start - unused, levels)
        theirs, paths = benchmark(own.iloc[: stop + 1], start, stop, "down", TAILS)
        for day in range(start, stop):
            both = -exposure * np.expm1(ours[day - start]), -gross * theirs[day - start]
            rows.append(_row(1, stormy[day], -profits[day], *both))
            if day % WINDOW_STEP == 0 and day + DAYS <= len(profits):
                # The outcome is that of holdings that are not traded for the ten days.
                loss = (1 - closes.iloc[day + DAYS] / closes.iloc[day]) @ amounts
                forecast = fitted.as_of(day + 1 - unused).forecast(DAYS, day, PATHS)
                totals = -gross * paths(day)[:, :DAYS].sum(axis=1)
                both = (
                    forecast.position(exposure).quantile(1 - TAILS),
                    np.quantile(totals, 1 - TAILS),
                )
                rows.append(_row(DAYS, stormy[day], loss, *both))
    table = pd.DataFrame(rows)
    table[["loss", "benchmark"]] /= table.query("horizon == 1")["benchmark"].mean()
    return table


def _closes(name: str) -> pd.Series:
    folder = Path(os.environ["VIXTAIL_DATA_DIR"])
    return vixtail.read(next(folder.glob(f"**/{name}.csv")))


def _row(horizon: int, stormy: bool, loss: float, *quantiles: np.ndarray) -> dict[str, float]:
    ours, theirs = (((loss - each) * ((loss > each) - TAILS)).mean() for each in quantiles)
    breached, benchmark_breached = (loss > each[-1] for each in quantiles)
    found = {"horizon": horizon, "stormy": stormy, "loss": ours, "benchmark": theirs}
    return found | {"breached": breached, "benchmark_breached": benchmark_breached}


def _measures(rows: pd.DataFrame) -> dict[str, str]:
    def ratios(some: pd.DataFrame) -> pd.Series:
        sums = some.groupby(level=0)[["loss", "benchmark"]].sum()
        return sums["loss"] / sums["benchmark"]

    def breaches(some: pd.DataFrame) -> str:
        return f"{some['breached'].mean():.1%}; {some['benchmark_breached'].mean():.1%}"

    daily, longer = rows[rows["horizon"] == 1], rows[rows["horizon"] == DAYS]
    stormy, each = daily[daily["stormy"]], daily.groupby(level=0)["breached"].mean()
    return {
        "Portfolios": f"{len(each)}",
        "Next-day tail loss: mean; worst": f"{ratios(daily).mean():.3f}; {ratios(daily).max():.3f}",
        "99% VaR breached; the benchmark's": breaches(daily),
        "The same, in the single portfolios": f"{each.min():.1%} to {each.max():.1%}",
        "Stormy days": f"{len(stormy)}",
        "Tail loss on them": f"{stormy['loss'].sum() / stormy['benchmark'].sum():.3f}",
        "99% VaR breached on them; the benchmark's": breaches(stormy),
        "Ten-day loss: mean; worst": f"{ratios(longer).mean():.3f}; {ratios(longer).max():.3f}",
        "Ten-day 99% VaR breached; the benchmark's": breaches(longer),
    }


if __name__ == "__main__":
    main()
