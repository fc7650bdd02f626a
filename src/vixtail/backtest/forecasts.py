"""The walk in the form of earlier releases, as adapters. New code calls `engine.walk`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from vixtail.backtest.design import REFERENCE, WalkForward
from vixtail.backtest.engine import (
    Estimates,
    MapFolds,
    Questions,
    built_in_labels,
    entered_models,
    models_of_close,
    walk,
)
from vixtail.backtest.holdings import HOLDING_COLUMNS
from vixtail.backtest.table import WINDOW_COLUMNS, to_days, to_holdings, to_windows
from vixtail.errors import InputError
from vixtail.forecasting.registry import model_class

__all__ = [
    "RIVALS",
    "WINDOW_COLUMNS",
    "DailyForecasts",
    "Estimates",
    "MapFolds",
    "Questions",
    "Walk",
    "WindowForecasts",
    "entrant_labels",
    "entrants",
    "forecast_days",
    "forecast_windows",
    "walk_forward",
]

RIVALS = ("historical", "filtered-historical", "garch-evt")
entrants, entrant_labels = entered_models, built_in_labels


class DailyForecasts(NamedTuple):
    """Those tables of a `Walk`."""

    days: pd.DataFrame
    refits: pd.DataFrame


class WindowForecasts(NamedTuple):
    """The windows of a `Walk`, and the benchmarks' rows of its other tables."""

    windows: pd.DataFrame
    days: pd.DataFrame
    refits: pd.DataFrame


@dataclass(frozen=True)
class Walk:
    """A backtest with its forecasts in three tables. Those that were not asked for are empty."""

    days: pd.DataFrame
    refits: pd.DataFrame
    windows: pd.DataFrame
    holdings: pd.DataFrame
    estimates: Estimates


def walk_forward(
    levels: pd.Series,
    design: WalkForward,
    models: Sequence[str],
    questions: Questions | None = None,
    map_folds: MapFolds = map,
) -> Walk:
    """`engine.walk`, with its table of forecasts split in three."""
    found = walk(levels, design, models, questions, map_folds)
    return Walk(
        to_days(found.forecasts)[["date", "model", "probability", "shock"]],
        found.refits,
        to_windows(found.forecasts, (questions or Questions()).level)[WINDOW_COLUMNS],
        to_holdings(found.forecasts)[HOLDING_COLUMNS],
        found.estimates,
    )


def forecast_days(
    levels: pd.Series, design: WalkForward, models: Sequence[str], map_folds: MapFolds = map
) -> DailyForecasts:
    """Each model's chance of a shock on every test day. The reference model always takes part."""
    found = walk_forward(levels, design, [REFERENCE, *models], map_folds=map_folds)
    return DailyForecasts(found.days, found.refits)


def forecast_windows(
    levels: pd.Series,
    design: WalkForward,
    models: Sequence[str],
    family: str,
    horizons: Sequence[int],
    level: float,
    rng: np.random.Generator,
) -> WindowForecasts:
    """The impact over windows. The models of the close that are not named are the benchmarks."""
    if not horizons:
        raise InputError("Windows need whole numbers of at least 2 days, and none was given.")
    benchmarks = [name for name in models_of_close() if name not in models]
    able = [name for name in models if model_class(name).longest_horizon >= min(horizons)]
    asked = Questions(horizons, level=level, seed=int(rng.integers(2**63)))
    found = walk_forward(levels, design.with_law(family), [REFERENCE, *able, *benchmarks], asked)
    own = (t[t["model"].isin(benchmarks)] for t in (found.days, found.refits))
    return WindowForecasts(found.windows, *(table.reset_index(drop=True) for table in own))
