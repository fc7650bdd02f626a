"""The quick backtest of earlier releases, as an adapter over `backtest.engine.recent`."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from vixtail.backtest.design import WalkForward
from vixtail.backtest.engine import Estimates, recent
from vixtail.backtest.holdings import HOLDING_COLUMNS
from vixtail.backtest.table import IMPACT_LEVEL

__all__ = ["COLUMNS", "IMPACT_LEVEL", "Trials", "run_trials"]

COLUMNS = [*HOLDING_COLUMNS, "shortfall_95", "shock_chance"]


@dataclass(frozen=True)
class Trials:
    """Those columns of the table of forecasts, and each refit's note."""

    table: pd.DataFrame
    notes: list[str]


def run_trials(
    closes: pd.Series,
    design: WalkForward,
    model: str,
    horizons: Iterable[int],
    month: int,
    seed: int,
    estimates: Estimates,
) -> Trials:
    """The forecasts and notes of `recent`."""
    found = recent(closes, design, model, horizons, month, seed, estimates=estimates)
    return Trials(found.forecasts[COLUMNS], found.refits["note"].tolist())
