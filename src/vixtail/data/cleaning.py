"""From the source's rows to the series the models use, with a record of every change."""

import hashlib
from dataclasses import dataclass

import pandas as pd

from vixtail.data.calendars import NYSE, calendar_code, exchange
from vixtail.data.changes import clip_levels
from vixtail.data.quality import check_recent_dates
from vixtail.errors import InputError
from vixtail.settings import CleaningSettings

FEWEST_CLOSES = 100
DAYS_IN_A_YEAR = 365.25
# In days between closes. A longer pause is missing data, which must not shorten the year.
_LONGEST_HOLIDAY = 14


@dataclass(frozen=True)
class Cleaned:
    """The series after each step, and a record of date, action, before, after, reason."""

    closes: pd.Series
    levels: pd.Series
    clipped: pd.Series
    record: pd.DataFrame


def is_open(days: pd.DatetimeIndex, calendar: str) -> pd.Series:
    """Whether the exchange traded on each day. Years that its calendar lacks count as open."""
    market = exchange(calendar)
    first_year = market.first_year
    return pd.Series([day.year < first_year or market.is_open(day) for day in days.date], days)


def nyse_is_open(days: pd.DatetimeIndex) -> pd.Series:
    """Whether the New York Stock Exchange held a session on each day."""
    return is_open(days, NYSE)


def dropping_calendar(cleaning: CleaningSettings) -> str:
    """The calendar for `clean`, which is "none" where the settings keep every row."""
    return cleaning["calendar"] if cleaning.get("drop_closed_days", True) else "none"


def on_weekdays(closes: pd.Series, through: pd.Timestamp | None = None) -> pd.Series:
    """The closes on the Monday-to-Friday grid, filled forward."""
    grid = pd.date_range(closes.index[0], through or closes.index[-1], name="date")
    return closes.reindex(grid[grid.day_of_week < 5], method="ffill")


def clean(
    source: pd.Series, calendar: str, fill_weekdays: bool, clip: float, end: str | None
) -> Cleaned:
    """Drop days outside the calendar, fill the weekday grid, and clip the levels."""
    code = calendar_code(calendar)
    closes = source[is_open(source.index, code)] if code else source
    if len(closes) < FEWEST_CLOSES:
        raise InputError(
            f"The study has {len(closes)} closes and needs at least {FEWEST_CLOSES}. "
            "Use a longer series or a wider window."
        )
    check_recent_dates(pd.DatetimeIndex(closes.index))
    levels = closes
    if fill_weekdays:
        levels = on_weekdays(closes, _last_day(closes, code, end))
    clipped = clip_levels(levels, clip)
    closed = f"the {'NYSE' if code == NYSE else 'exchange'} was closed"
    steps = [
        ("dropped", source.index.difference(closes.index), source, None, closed),
        ("dropped", closes.index.difference(levels.index), closes, None, "not a weekday"),
        ("filled", levels.index.difference(closes.index), None, levels, "no close on a weekday"),
        ("clipped", levels.index[levels != clipped], levels, clipped, "beyond a clipping quantile"),
    ]
    rows = [
        (day, action, *(None if side is None else side[day] for side in (before, after)), reason)
        for action, days, before, after, reason in steps
        for day in days
    ]
    record = pd.DataFrame(rows, columns=["date", "action", "before", "after", "reason"])
    return Cleaned(closes, levels, clipped, record)


def _last_day(closes: pd.Series, calendar: str | None, end: str | None) -> pd.Timestamp:
    """The window's end if only holidays lie between it and the last close, else that close."""
    last = closes.index[-1]
    if calendar and end and pd.Timestamp(end) > last:
        after = pd.date_range(last, min(pd.Timestamp(end), last + pd.Timedelta(days=14)))[1:]
        if not is_open(after, calendar).any():
            return after[-1]
    return last


def fingerprint(closes: pd.Series) -> str:
    """SHA-256 of the rows written `YYYY-MM-DD,close`, with two decimals unless more are needed."""
    rows = (
        f"{day},{close:.2f}\n" if round(close, 2) == close else f"{day},{close!r}\n"
        for day, close in zip(closes.index.date, closes.tolist(), strict=True)
    )
    return hashlib.sha256("".join(rows).encode()).hexdigest()


def days_per_calendar_year(days: pd.DatetimeIndex) -> float:
    """How many observations the series has in an average year, leaving out holes in the data."""
    steps = (days[1:] - days[:-1]).days
    steps = steps[steps <= _LONGEST_HOLIDAY]
    return len(steps) * DAYS_IN_A_YEAR / sum(steps)
