"""The backtest's scores as tables to read, and what they decide."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from vixtail.backtest.design import REFERENCE
from vixtail.backtest.engine import built_in_labels
from vixtail.backtest.scores import DAILY_VERDICTS, WINDOW_VERDICTS
from vixtail.backtest.significance import is_significant
from vixtail.forecasting.registry import model_class
from vixtail.result_types import DailyWinner

_FEWEST_TEST_YEARS = 2


def training_years(wanted: int, days: pd.DatetimeIndex) -> int:
    """The years wanted, or three fifths of a series that they would leave too little of."""
    span = (days[-1] - days[0]).days / 365.25
    return wanted if span >= wanted + _FEWEST_TEST_YEARS else max(1, min(wanted, int(0.6 * span)))


def score_table(scores: pd.DataFrame, labels: Mapping[str, str] | None = None) -> pd.DataFrame:
    """A row for each model and horizon, in the order they came, and a column for each metric."""
    keys = ["model", "horizon", "n"]
    wide = scores.pivot(index=keys, columns="metric", values="value")
    table = scores[keys].drop_duplicates().join(wide[scores["metric"].unique()], on=keys)
    table.insert(1, "label", table["model"].map(labels or built_in_labels()))
    for name in DAILY_VERDICTS + (WINDOW_VERDICTS if "mcs_p" in table else []):
        table[name] = table[name].map({1: True, 0: False}) if name in table else None
    return table


def daily_winner(table: pd.DataFrame) -> DailyWinner:
    """The model with the lowest log loss. Its p-value allows for being the best of several."""
    best = table.loc[table["log_loss"].idxmin()]
    rivals = len(table) - 1
    p_value = None if best["model"] == REFERENCE else best["log_loss_dm_p"]
    adjusted = None if p_value is None else min(1.0, rivals * p_value)
    return {
        "best": best["model"],
        "label": best["label"],
        "gain": best["log_loss_gain"],
        "p": p_value,
        "bonferroni_p": adjusted,
        "significant": is_significant(adjusted),
        "rivals": rivals,
        "better": int((table["log_loss_gain"] > 0).sum()),
    }


def best_for_any_horizon(table: pd.DataFrame, models: Sequence[str]) -> str:
    """The model with the lowest daily log loss among those that can look beyond tomorrow."""
    able = [name for name in models if math.isinf(model_class(name).longest_horizon)]
    # One that lacked its covariate has no score.
    return table.set_index("model")["log_loss"].reindex(able).idxmin()
