"""A study's closes, highs and lows, for the commands that run without the workflow."""

import sys
import warnings
from dataclasses import dataclass

import pandas as pd

from vixtail.backtest.design import WalkForward, design_of
from vixtail.data import sources
from vixtail.data.cleaning import flag_warnings
from vixtail.errors import DataUnavailable, DataWarning, InputError
from vixtail.forecasting.history import local_days
from vixtail.forecasting.registry import ModelSpec, model_class
from vixtail.forecasting.schedule import Schedule
from vixtail.settings import Settings, SourceSettings, walk_settings
from vixtail.studies.preparation import market_beside, prepare, prices_in_window


@dataclass(frozen=True)
class LoadedSeries:
    """What the rules `download` and `clean` would make of the series, and what they would log."""

    #: The closes of the window, before the calendar is applied.
    source: pd.Series
    closes: pd.Series
    #: The high, low and close of each day, or None if only the closes are to be used.
    bars: pd.DataFrame | None
    #: How many highs and lows are usable, or why none is. None if the source has none.
    high_low_note: str | None
    notes: list[str]
    warnings: list[str]


def load_series(settings: Settings, refresh: bool = False) -> LoadedSeries:
    """Read and check the series that the settings name. Nothing is printed."""
    series, cleaning = settings["series"], settings["cleaning"]
    if refresh and not series["file"]:
        sources.refresh(sources.symbol_of(series))
    reading = sources.obtain(series).reading
    prices = prices_in_window(reading, series)
    cleaned, suspects, bars, note = prepare(prices, cleaning, series["end"])
    closes = cleaned.closes
    notes = [*reading.notes] if series["file"] else []
    if note and bars is None:
        notes.append(note)
    doubts = flag_warnings(suspects, closes.index[-1]) + reading.warnings
    days = local_days(pd.DatetimeIndex(closes.index))
    doubts += Schedule.of(days, cleaning["calendar"], ()).doubts(days)
    return LoadedSeries(prices["close"], closes, bars, note, notes, doubts)


def series_and_market(
    settings: Settings, model: ModelSpec, refresh: bool
) -> tuple[LoadedSeries, pd.Series | None]:
    """The series and, if the model uses it, the market. Notes go to standard error."""
    source = settings["series"]
    # Asked first, since reading the series may fill the cache.
    may_download = refresh or not (source["file"] or sources.is_at_hand(sources.symbol_of(source)))
    series = load_series(settings, refresh)
    for note in series.notes:
        print(note, file=sys.stderr)
    for warning in series.warnings:
        _warn(warning)
    return series, market_closes(source, model, may_download, refresh)


def series_design(
    series: LoadedSeries, market: pd.Series | None, settings: Settings
) -> WalkForward:
    """The walk-forward design that a study of the series would have."""
    beside = None if market is None else market_beside(market, series.source.index)
    covariates = None if beside is None else beside.to_frame("market")
    return design_of(walk_settings(settings), series.closes, covariates, series.bars)


def market_closes(
    source: SourceSettings, model: ModelSpec, may_download: bool, refresh: bool
) -> pd.Series | None:
    """The market's closes, if the model uses them. Nobody is kept waiting for them unasked."""
    symbol, bundled = source["market"], source["bundled"]
    if not (model_class(model).takes_covariates and symbol):
        return None
    if not (bundled or may_download or sources.is_at_hand(symbol)):
        return None
    try:
        if refresh:
            sources.refresh(symbol)
    except (DataUnavailable, InputError) as error:
        _warn(f"The market was not refreshed. {error}")
        if not sources.is_at_hand(symbol):
            return None
    try:
        return sources.obtain_symbol(symbol, bundled).reading.to_series()
    except (DataUnavailable, InputError) as error:
        _warn(f"The forecast does without the market. {error}")
        return None


def _warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=3)
