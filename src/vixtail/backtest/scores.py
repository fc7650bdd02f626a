"""The scores of the shocks and their impact as `scores.csv` has them, a row for each figure."""

import numpy as np
import pandas as pd

from vixtail.backtest.design import REFERENCE
from vixtail.backtest.outcomes import column
from vixtail.backtest.scoring import LOSSES, compare, losses, score
from vixtail.backtest.significance import FEWEST_FORECASTS
from vixtail.backtest.table import IMPACT_LEVEL, from_days, from_windows, joined

COLUMNS = ["model", "horizon", "metric", "value", "n"]
FEWEST_WINDOWS = FEWEST_FORECASTS
#: The metrics that are verdicts, with 1 for true and 0 for false.
DAILY_VERDICTS = ["beats_reference", "shock_passed"]
WINDOW_VERDICTS = [
    *("worse", "var_95_passed", "shortfall_passed", "independence_passed", "uniformity_passed")
]


def impact_scores(
    forecasts: pd.DataFrame, scores: pd.DataFrame, level: float = IMPACT_LEVEL
) -> pd.DataFrame:
    """The scorer's `scores` of the impact on all days, and the gains over the reference model."""
    keys = ["model", "horizon", "n"]
    table = scores[(scores["quantity"] == "impact") & (scores["subset"] == "all")]
    names = {column("breaches", level): "breaches", column("expected", level): "expected_breaches"}
    names |= {f"{column('var', level)}_p": "kupiec_p", "uniformity_p": "pit_ks_p"}
    table = table.reindex(columns=table.columns.union(list(names))).rename(columns=names)
    table["breach_rate"] = table["breaches"] / table["n"]
    metrics, gains = [], compare(forecasts[forecasts["quantity"] == "impact"], REFERENCE, level)
    table = table.set_index(keys[:2]).assign(beats_reference=np.nan)
    for loss in LOSSES:
        own = gains[gains["loss"] == loss].set_index(keys[:2]).reindex(table.index)
        added = {f"{loss}_{name}": own[name] for name in ("gain", "dm", "dm_p")}
        table = table.assign(**added)
        metrics += [loss, *added]
        if loss in ("log_loss", "crps"):
            table["beats_reference"] = table["beats_reference"].fillna(own["better"].astype(float))
    metrics += [
        *("expected_shocks", "shocks", "shock_p", "breaches", "expected_breaches", "breach_rate"),
        *("shortfall_ratio", "kupiec_p", "independence_p", "christoffersen_p", "shortfall_p"),
        *("pit_ks_p", "mcs_p", *DAILY_VERDICTS, *WINDOW_VERDICTS),
    ]
    long = table.reset_index().melt(keys, metrics, "metric").astype({"value": float}).dropna()
    return long[COLUMNS].sort_values("horizon", kind="stable", ignore_index=True)


def cumulative_gains(days: pd.DataFrame) -> pd.DataFrame:
    """The log loss that each model (a column) has saved against the reference up to each date."""
    table = losses(from_days(days))["log_loss"].rename_axis("date")
    return table.rsub(table[REFERENCE], axis=0).cumsum()


def score_days(days: pd.DataFrame) -> pd.DataFrame:
    """`impact_scores` of the rows of `daily_forecasts.csv`."""
    return _scored([from_days(days)], IMPACT_LEVEL, None)


def score_windows(windows: pd.DataFrame, level: float) -> pd.DataFrame:
    """`impact_scores` of the rows of `windows.csv`."""
    return _scored([from_windows(windows, level)], level, None)


def score_all(
    days: pd.DataFrame, windows: pd.DataFrame, level: float, rng: np.random.Generator
) -> pd.DataFrame:
    """The scores of both tables, with the model confidence set."""
    return _scored([from_days(days), from_windows(windows, level)], level, int(rng.integers(2**63)))


def _scored(tables: list[pd.DataFrame], level: float, seed: int | None) -> pd.DataFrame:
    forecasts = joined(tables)
    return impact_scores(forecasts, score(forecasts, {}, seed, level).scores, level)
