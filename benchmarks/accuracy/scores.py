"""The measures of accuracy and their intervals, from the tables of `forecasts.walk`."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.accuracy.forecasts import HORIZONS, TAILS

Tables = Mapping[str, pd.DataFrame]
_RESAMPLES = 4000


class Estimate(NamedTuple):
    """A figure and its 95% interval."""

    value: float
    low: float
    high: float


def compared(own: Tables, benchmark: Tables) -> pd.DataFrame:
    """Every forecast's loss and breach beside the benchmark's, with its series and year.

    Losses are in units of the benchmark's mean loss on all days of that series.
    """
    rows = pd.concat(_compared(own[name], benchmark[name]).assign(series=name) for name in own)
    return rows.assign(year=rows["date"].dt.year, days=1)


def measures(rows: pd.DataFrame) -> dict[str, dict[str, int | Estimate]]:
    """The measures of the `compared` forecasts, on all days and on stormy ones.

    Losses are ratios to the benchmark's, averaged over the series. Breaches are pooled. A series
    may have few stormy days, so there the losses are pooled too.
    """
    daily = rows[rows["horizon"] == 1]
    stormy = daily[daily["stormy"]]
    every: dict[str, int | Estimate] = {"Series": rows["series"].nunique()}
    for days in (1, *HORIZONS):
        name = "Tail loss" if days == 1 else f"Tail loss, {days} days"
        every[name] = ratio(rows[rows["horizon"] == days], "loss", "benchmark", pooled=False)
    storms = {"Days": len(stormy), "Tail loss": ratio(stormy, "loss", "benchmark")}
    return {"all": every | _breaches(daily), "stormy": storms | _breaches(stormy)}


def ratio(rows: pd.DataFrame, above: str, below: str, pooled: bool = True) -> Estimate:
    """The ratio of two columns' sums: pooled, or for each series and then averaged.

    The interval is from a bootstrap of whole calendar years. A year is drawn for all series at
    once, since a crisis lasts for weeks and strikes many of them on the same days.
    """
    groups = ["year", "days" if pooled else "series"]
    sums = rows.astype({above: float}).groupby(groups)[[above, below]].sum().unstack(fill_value=0)
    years = len(sums)
    counts = np.random.default_rng(0).multinomial(years, np.full(years, 1 / years), _RESAMPLES)
    counts = np.vstack([np.ones(years), counts])
    # A resample may hold no year of a short series.
    with np.errstate(invalid="ignore"):
        found = np.nanmean((counts @ sums[above].values) / (counts @ sums[below].values), axis=1)
    return Estimate(found[0], *np.quantile(found[1:], [0.025, 0.975]))


def largest_share(rows: pd.DataFrame) -> str:
    """A sentence on the series and quarter that add most to the gain on stormy days."""
    stormy = rows[(rows["horizon"] == 1) & rows["stormy"]]
    places = [stormy["series"].to_numpy(), stormy["date"].dt.to_period("Q").to_numpy()]
    sums = stormy.groupby(places)[["loss", "benchmark"]].sum()
    name, quarter = best = (sums["benchmark"] - sums["loss"]).idxmax()
    rest = sums.drop(best).sum()
    return (
        f"Without {name} in {quarter}, which favours the model most, the tail loss of all prices "
        f"on stormy days is {rest['loss'] / rest['benchmark']:.3f}."
    )


def _breaches(rows: pd.DataFrame) -> dict[str, Estimate]:
    return {
        "95% VaR breached": ratio(rows, "breached", "days"),
        "The benchmark's": ratio(rows, "benchmark_breached", "days"),
    }


def _compared(own: pd.DataFrame, benchmark: pd.DataFrame) -> pd.DataFrame:
    both = own.merge(
        benchmark, on=["day", "date", "horizon", "stormy"], suffixes=("", "_benchmark")
    )
    assert len(both) == len(own)
    losses = {}
    for name, suffix in {"loss": "", "benchmark": "_benchmark"}.items():
        errors = both[["observed"]].to_numpy() - both[[f"{t}{suffix}" for t in TAILS]].to_numpy()
        losses[name] = (errors * ((errors > 0) - TAILS)).mean(axis=1)
    unit = losses["benchmark"][both["horizon"] == 1].mean()
    return both[["date", "horizon", "stormy"]].assign(
        **{name: loss / unit for name, loss in losses.items()},
        breached=both["observed"] > both["0.05"],
        benchmark_breached=both["observed"] > both["0.05_benchmark"],
    )
