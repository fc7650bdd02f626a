"""The measures of accuracy, from the tables of `forecasts.walk`."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from benchmarks.accuracy.forecasts import HORIZONS, TAILS

Tables = Mapping[str, pd.DataFrame]


def measures(own: Tables, benchmark: Tables) -> dict[str, float]:
    """Losses are ratios to the benchmark's, averaged over the series. Breaches are pooled.

    A series may have few stormy days, so there the losses are pooled too, each in units of the
    benchmark's mean loss on all days of that series.
    """
    rows = pd.concat(_compared(own[name], benchmark[name]).assign(series=name) for name in own)
    daily = rows[rows["horizon"] == 1]
    stormy = daily[daily["stormy"]]
    found = {"Series": len(own), "Tail loss": _mean_ratio(daily)}
    found["95% VaR breached"] = daily["breached"].mean()
    found["The benchmark's"] = daily["benchmark_breached"].mean()
    found["Stormy days"] = len(stormy)
    found["Tail loss, stormy"] = stormy["loss"].sum() / (stormy["benchmark"].sum() or np.nan)
    found["95% VaR breached, stormy"] = stormy["breached"].mean()
    found["The benchmark's, stormy"] = stormy["benchmark_breached"].mean()
    return found | {f"{h} days": _mean_ratio(rows[rows["horizon"] == h]) for h in HORIZONS}


def _compared(own: pd.DataFrame, benchmark: pd.DataFrame) -> pd.DataFrame:
    both = own.merge(benchmark, on=["day", "horizon", "stormy"], suffixes=("", "_benchmark"))
    assert len(both) == len(own)
    losses = {}
    for name, suffix in {"loss": "", "benchmark": "_benchmark"}.items():
        errors = both[["observed"]].to_numpy() - both[[f"{t}{suffix}" for t in TAILS]].to_numpy()
        losses[name] = (errors * ((errors > 0) - TAILS)).mean(axis=1)
    unit = losses["benchmark"][both["horizon"] == 1].mean()
    return both[["horizon", "stormy"]].assign(
        **{name: loss / unit for name, loss in losses.items()},
        breached=both["observed"] > both["0.05"],
        benchmark_breached=both["observed"] > both["0.05_benchmark"],
    )


def _mean_ratio(rows: pd.DataFrame) -> float:
    sums = rows.groupby("series")[["loss", "benchmark"]].sum()
    return (sums["loss"] / sums["benchmark"]).mean()
