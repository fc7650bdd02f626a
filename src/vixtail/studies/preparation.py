"""The steps from a source's history to a study's prices, for the rules and the commands alike.

It imports no model, so a change to one does not make a study's data out of date.
"""

from typing import NamedTuple

import pandas as pd

from vixtail.data.bars import study_bars
from vixtail.data.cleaning import Cleaned, clean, dropping_calendar, flags
from vixtail.data.reader.dates import window_between
from vixtail.data.reader.read import Reading
from vixtail.errors import InputError
from vixtail.settings import CleaningSettings, SourceSettings


class Prepared(NamedTuple):
    """A study's cleaned prices, and what the checks found in them."""

    cleaned: Cleaned
    #: The long gaps, suspect spikes and frozen stretches.
    suspects: pd.DataFrame
    #: The high, low and close of each day, or None if only the closes are to be used.
    bars: pd.DataFrame | None
    #: How many highs and lows are usable, or why none is. None if the source has none.
    high_low_note: str | None


def prices_in_window(reading: Reading, series: SourceSettings) -> pd.DataFrame:
    """The closes between the start and the end of a study, with a file's highs and lows."""
    # A symbol stays on its closes, so that every source of it gives the same results.
    prices = reading.to_frame() if series["file"] else reading.to_series().to_frame()
    first, last = window_between(series["start"], series["end"])
    prices = prices[[first <= day <= last for day in reading.dates]]
    if prices.empty:
        raise InputError(
            f"The series runs from {reading.dates[0]} to {reading.dates[-1]}, so it has no closes "
            "between the start and the end that were given. Change those."
        )
    return prices


def market_beside(market: pd.Series, days: pd.Index) -> pd.Series | None:
    """The market's closes over a series' days, or None if it covers under half of them."""
    market = market.loc[days[0] : days[-1]]
    return market if 2 * len(market) >= len(days) else None


def prepare(prices: pd.DataFrame, cleaning: CleaningSettings, end: str | None) -> Prepared:
    """Clean the closes of a window, look for suspect ones, and check the highs and lows."""
    calendar = dropping_calendar(cleaning)
    cleaned = clean(prices["close"], calendar, cleaning["fill_weekdays"], cleaning["clip"], end)
    bars, note = study_bars(prices.loc[cleaned.closes.index], cleaning.get("closes_only", False))
    return Prepared(cleaned, flags(cleaned.closes, cleaning["calendar"]), bars, note)
