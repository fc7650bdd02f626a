"""The table of forecasts, and the three narrower tables in which a study stores it."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import pandas as pd

from vixtail.backtest.outcomes import HOLDING_COLUMNS, column

#: The level of the VaR and expected shortfall of the impact, the sum of a window's shocks.
IMPACT_LEVEL = 0.95
QUANTITIES = ("impact", "long", "short", "peak", "trough")
#: `docs/backtest.md` explains each. A figure that is not forecast for a quantity is NaN.
COLUMNS = [
    *("model", "horizon", "start", "end", "quantity", "stormy", "fallback", "observed"),
    *("shock_chance", "mean", "var_95", "var_975", "var_99", "shortfall_95", "shortfall_975"),
    *("pit", "crps", "log_score", "tail_shape", "paths", "benchmark_loss"),
]
WINDOW_COLUMNS = [
    *("model", "horizon", "start", "end", "observed"),
    *("mean", "var", "cvar", "crps", "log_score", "pit"),
]
_FLAGS = ["stormy", "fallback"]


def joined(tables: Iterable[pd.DataFrame], models: Sequence[str] = ()) -> pd.DataFrame:
    """The tables as one, in order of horizon, model, quantity and date. `models` come first."""
    filled = [table for table in tables if len(table)]
    table = pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()
    table = table.reindex(columns=[*COLUMNS, *table.columns.difference(COLUMNS)])
    table[_FLAGS] = table[_FLAGS].eq(True)
    orders = {"model": dict.fromkeys([*models, *table["model"].unique()]), "quantity": QUANTITIES}

    def rank(values: pd.Series) -> pd.Series:
        order = orders.get(values.name)
        return values.map({name: place for place, name in enumerate(order)}) if order else values

    keys = ["horizon", "model", "quantity", "start"]
    return table.sort_values(keys, key=rank, ignore_index=True)


class FallbackUse(NamedTuple):
    """A model's `failed` fits among its `fits`, and the fallback's `forecasts` `of` all its own."""

    failed: int
    fits: int
    forecasts: int
    of: int


def fallback_use(forecasts: pd.DataFrame, refits: pd.DataFrame) -> dict[str, FallbackUse]:
    """How much each model relied on its fallback model, for those that did."""
    made, uses = forecasts.drop_duplicates(["model", "horizon", "start"]), {}
    for model, sound in refits.groupby("model", sort=False)["converged"]:
        own = made.loc[made["model"] == model, "fallback"]
        if own.any() or not sound.all():
            uses[model] = FallbackUse(int((~sound).sum()), len(sound), int(own.sum()), len(own))
    return uses


def to_days(forecasts: pd.DataFrame) -> pd.DataFrame:
    """The next day's chance of a shock, as in `daily_forecasts.csv`."""
    rows = forecasts[(forecasts["quantity"] == "impact") & (forecasts["horizon"] == 1)]
    rows = rows.assign(shock=(rows["observed"] > 0).astype(int)).reset_index(drop=True)
    named = rows.rename(columns={"start": "date", "shock_chance": "probability"})
    return named[["date", "model", "probability", "shock", "observed", *_FLAGS, "benchmark_loss"]]


def from_days(days: pd.DataFrame) -> pd.DataFrame:
    """The table of forecasts that the rows of `daily_forecasts.csv` stand for."""
    rows = days.rename(columns={"date": "start", "probability": "shock_chance"})
    observed = rows.get("observed", rows["shock"])
    rows = rows.assign(end=rows["start"], horizon=1, quantity="impact", observed=observed)
    return rows.drop(columns="shock")


def to_windows(forecasts: pd.DataFrame, level: float = IMPACT_LEVEL) -> pd.DataFrame:
    """The impact over more than a day, as in `windows.csv`."""
    rows = forecasts[(forecasts["quantity"] == "impact") & (forecasts["horizon"] > 1)]
    named = rows.rename(columns={column("var", level): "var", column("shortfall", level): "cvar"})
    columns = [*WINDOW_COLUMNS, "shock_chance", *_FLAGS, "tail_shape", "paths"]
    return named.reindex(columns=columns).reset_index(drop=True)


def from_windows(windows: pd.DataFrame, level: float = IMPACT_LEVEL) -> pd.DataFrame:
    """The table of forecasts that the rows of `windows.csv` stand for."""
    names = {"var": column("var", level), "cvar": column("shortfall", level)}
    return windows.rename(columns=names).assign(quantity="impact")


def to_holdings(forecasts: pd.DataFrame) -> pd.DataFrame:
    """Positions, peaks and troughs, as in `holdings.csv`. It needs no inverse."""
    rows = forecasts[forecasts["quantity"] != "impact"]
    columns = [*HOLDING_COLUMNS, *_FLAGS, "tail_shape", "paths", "benchmark_loss"]
    return rows[columns].reset_index(drop=True)
