"""The scores of positions, peaks and troughs as `holding_scores.csv` has them."""

import pandas as pd

from vixtail.backtest.engine import built_in_labels
from vixtail.backtest.outcomes import fissler_ziegel
from vixtail.backtest.scoring import BASEL_DAYS, compare, score
from vixtail.backtest.table import joined
from vixtail.forecasting.registry import DEFAULT_MODEL

__all__ = ["BASEL_DAYS", "COLUMNS", "fissler_ziegel", "holding_table", "score_holdings"]

_KEYS = ["model", "horizon", "quantity"]
_STORMY = ["n", "breaches_95", "var_95_passed", "breaches_99", "var_99_passed"]
_NAMES = {
    "var_95_p": "kupiec_95_p",
    "var_99_p": "kupiec_99_p",
    "christoffersen_p": "christoffersen_99_p",
    "uniformity_p": "pit_ks_p",
}
COLUMNS = [
    *("model", "label", "horizon", "quantity", "n"),
    *("breaches_95", "expected_95", "kupiec_95_p", "breaches_99", "expected_99", "kupiec_99_p"),
    *("christoffersen_99_p", "shortfall_ratio", "shortfall_p", "pit_ks_p", "fz_loss", "fz_dm_p"),
    *("zone", "green_years", "yellow_years", "red_years", "tail_loss", "best", "worse"),
    *("var_95_passed", "var_99_passed", "shortfall_passed", "independence_p"),
    *("independence_passed", "uniformity_passed", *(f"stormy_{name}" for name in _STORMY)),
]


def holding_table(forecasts: pd.DataFrame, scores: pd.DataFrame) -> pd.DataFrame:
    """The scorer's `scores` of the close, with those of stormy days in columns of their own."""
    scores = scores[scores["quantity"] != "impact"].set_index(_KEYS)
    stormy = scores.loc[scores["subset"] == "stormy", _STORMY].add_prefix("stormy_")
    table = scores[scores["subset"] == "all"].join(stormy).rename(columns=_NAMES)
    against = compare(forecasts[forecasts["quantity"] != "impact"], DEFAULT_MODEL)
    p_values = against[against["loss"] == "fz_loss"].set_index(_KEYS)["dm_p"]
    table = table.assign(fz_dm_p=p_values.reindex(table.index)).reset_index()
    counts = ["stormy_n", "stormy_breaches_95", "stormy_breaches_99", "breaches_95", "breaches_99"]
    table[counts] = table[counts].fillna(0).astype(int)
    return table[COLUMNS]


def score_holdings(holdings: pd.DataFrame) -> pd.DataFrame:
    """`holding_table` of the rows of `holdings.csv`."""
    forecasts = joined([holdings])
    return holding_table(forecasts, score(forecasts, built_in_labels()).scores)
