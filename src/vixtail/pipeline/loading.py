"""A study's closes, highs and lows, for the commands that run without the workflow."""

from dataclasses import dataclass

import pandas as pd

from vixtail.data import sources
from vixtail.data.bars import study_bars
from vixtail.data.cleaning import clean, dropping_calendar
from vixtail.data.quality import flag_warnings, flags
from vixtail.data.window import window_between
from vixtail.errors import InputError
from vixtail.forecasting.history import local_days
from vixtail.forecasting.schedule import Schedule
from vixtail.settings import Settings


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
