"""A study's closes, highs and lows, for the commands that run without the workflow."""

import sys
from dataclasses import dataclass

import pandas as pd

from vixtail.backtest.design import WalkForward, design_of
from vixtail.data import sources
from vixtail.data.bars import study_bars
from vixtail.data.cleaning import clean, dropping_calendar, flag_warnings, flags
from vixtail.data.reader.dates import window_between
from vixtail.errors import DataUnavailable, InputError
from vixtail.forecasting.history import local_days
from vixtail.forecasting.registry import ModelSpec, model_class
from vixtail.forecasting.schedule import Schedule
from vixtail.settings import Settings, SourceSettings, walk_settings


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
    prices = reading.to_frame() if series["file"] else reading.to_series().to_frame()
    if not series["file"]:  # a file is read only within its window
        first, last = window_between(series["start"], series["end"])
        prices = prices[[first <= day <= last for day in reading.dates]]
    if prices.empty:
        raise InputError(
            f"The series runs from {reading.dates[0]} to {reading.dates[-1]}, so it has no closes "
            "between --start and --end. Change those."
        )
    source = prices["close"]
    closes = clean(
        source, dropping_calendar(cleaning), fill_weekdays=False, clip=0, end=None
    ).closes
    bars, note = study_bars(prices.loc[closes.index], cleaning.get("closes_only", False))
    notes = [*reading.notes] if series["file"] else []
    if note and bars is None:
        notes.append(note)
    warnings = (
        flag_warnings(flags(closes, cleaning["calendar"]), closes.index[-1]) + reading.warnings
    )
    days = local_days(pd.DatetimeIndex(closes.index))
    warnings += Schedule.of(days, cleaning["calendar"], ()).doubts(days)
    return LoadedSeries(source, closes, bars, note, notes, warnings)


def series_and_market(
    settings: Settings, model: ModelSpec, refresh: bool
) -> tuple[LoadedSeries, pd.Series | None]:
    """What a command reads for this model. Notes and warnings go to standard error."""
    source = settings["series"]
    # Asked first, since reading the series may fill the cache.
    may_download = refresh or not (source["file"] or sources.is_at_hand(sources.symbol_of(source)))
    series = load_series(settings, refresh)
    for note in series.notes:
        print(note, file=sys.stderr)
    for warning in series.warnings:
        warn(warning)
    return series, market_closes(source, model, may_download, refresh)


def series_design(
    series: LoadedSeries, market: pd.Series | None, settings: Settings
) -> WalkForward:
    """That of a study of the series. The market counts if it covers half of the days."""
    covariates = None
    if market is not None:
        market = market.loc[series.source.index[0] : series.source.index[-1]]
        covariates = market.to_frame("market") if 2 * len(market) >= len(series.source) else None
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
        warn(f"The market was not refreshed. {error}")
        if not sources.is_at_hand(symbol):
            return None
    try:
        return sources.obtain_symbol(symbol, bundled).reading.to_series()
    except (DataUnavailable, InputError) as error:
        warn(f"The forecast does without the market. {error}")
        return None


def warn(message: Warning | str, *_: object, **__: object) -> None:
    """Print one line on standard error. It can replace `warnings.showwarning`."""
    print(f"Warning: {message}", file=sys.stderr)
