"""Checking a series, and cleaning it for the models, with a record of each change."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from vixtail.data.calendars import NYSE, calendar_code, exchange
from vixtail.data.reader.closes import as_percent
from vixtail.errors import InputError
from vixtail.settings import CleaningSettings
from vixtail.types import Floats

LONG_GAP_DAYS = 7
# Real spikes stay well inside these: the VIX's largest day is about 5 times its 95% move.
_SPIKE_MULTIPLE, _JUMP_MULTIPLE = 4.0, 10.0
_RECENT_DAYS = 5
_FROZEN_DAYS = 10
# In days from one close to the next. A long weekend is shorter than these holidays.
_SHORTEST_HOLIDAY, _LONGEST_HOLIDAY = 6, 20
# Holidays of the lunar calendars move by up to this much within two years.
_DRIFT = pd.Timedelta(days=25)
_FEWEST_AFTER_A_BREAK = 20

FEWEST_CLOSES = 100
DAYS_IN_A_YEAR = 365.25
# In days between closes. A longer pause is missing data, which must not shorten the year.
_LONGEST_PAUSE = 14

_Flag = tuple[pd.Timestamp, str, str]


@dataclass(frozen=True)
class Cleaned:
    """The series after each step, and a record of date, action, before, after, reason."""

    closes: pd.Series
    levels: pd.Series
    clipped: pd.Series
    record: pd.DataFrame


def clip_levels(levels: pd.Series, share: float) -> pd.Series:
    """Winsorise the levels at their own `share` and 1 − `share` quantiles."""
    return levels.clip(*levels.quantile([share, 1 - share])) if share else levels.copy()


def log_changes(levels: pd.Series) -> pd.Series:
    """The daily changes of the logarithm, each dated by the later day."""
    return np.log(levels).diff().iloc[1:].rename("change")


def is_open(days: pd.DatetimeIndex, calendar: str) -> pd.Series:
    """Whether the exchange traded on each day. Years that its calendar lacks count as open."""
    market = exchange(calendar)
    first_year = market.first_year
    return pd.Series([day.year < first_year or market.is_open(day) for day in days.date], days)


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
    steps = steps[steps <= _LONGEST_PAUSE]
    return len(steps) * DAYS_IN_A_YEAR / sum(steps)


def flags(closes: pd.Series, calendar: str | None = None) -> pd.DataFrame:
    """Long gaps, suspect spikes and frozen stretches, with columns date, kind, detail.

    A closure is no gap if the `calendar` knows it, or if it recurs from year to year.
    """
    days, values = pd.DatetimeIndex(closes.index), closes.to_numpy(dtype=float)
    rows = [*_gaps(days, calendar), *_spikes(days, values), *_freezes(days, values)]
    return pd.DataFrame(sorted(rows), columns=["date", "kind", "detail"])


def _gaps(days: pd.DatetimeIndex, calendar: str | None) -> Iterator[_Flag]:
    gaps = pd.Series(np.diff(days.values, prepend=days.values[:1]) // np.timedelta64(1, "D"), days)
    for day, gap in gaps[gaps > LONG_GAP_DAYS].items():
        if not (_recurs(gaps, day) or _is_scheduled(day, gap, calendar_code(calendar))):
            yield day, "gap", f"{gap} days since the previous close"


def _spikes(days: pd.DatetimeIndex, closes: Floats) -> Iterator[_Flag]:
    changes = np.diff(np.log(closes))
    sizes = np.abs(changes)
    if not (sizes > 0).any():
        return
    # In a crash, a large move and its reversal are no sign of a misprint.
    before = sliding_window_view(np.append([np.nan] * _RECENT_DAYS, sizes[:-1]), _RECENT_DAYS)
    usual = np.fmax(np.median(before, axis=1), np.quantile(sizes[sizes > 0], 0.95))
    undone = np.abs(changes + np.append(changes[1:], np.nan)) < sizes / 5
    spikes = undone & (sizes > _SPIKE_MULTIPLE * usual)
    jumps = (sizes > _JUMP_MULTIPLE * usual) & ~spikes & ~np.append(False, spikes[:-1])
    for suspects, ending in ((spikes, " and back the next day"), (jumps, " in a day")):
        for at in np.flatnonzero(suspects):
            yield days[at + 1], "spike", f"the close moved by {as_percent(changes[at])}{ending}"


def _freezes(days: pd.DatetimeIndex, closes: Floats) -> Iterator[_Flag]:
    starts = np.flatnonzero(np.diff(closes, prepend=np.nan))
    lengths = np.diff(starts, append=len(closes))
    for run in np.flatnonzero(lengths >= _FROZEN_DAYS):
        yield days[starts[run]], "freeze", f"the same close {lengths[run]} times in a row"


def flag_warnings(suspects: pd.DataFrame, last: pd.Timestamp | None = None) -> list[str]:
    """A sentence for each kind in a table of `flags`, on its first case.

    What concerns the close of the day `last` comes before them, since a forecast starts there.
    """
    if suspects.empty:
        return []
    is_last = suspects["date"] == last
    sentences = [
        f"Suspect {kind} on {day:%F}, the last close: {detail}."
        for day, kind, detail in suspects[is_last].itertuples(index=False)
    ]
    for kind, found in suspects[~is_last].groupby("kind"):
        first = found.iloc[0]
        more = f", and {len(found) - 1} more" if len(found) > 1 else ""
        sentences.append(f"Suspect {kind} on {first['date']:%F}: {first['detail']}{more}.")
    sentences[-1] += " No close was dropped for this."
    return sentences


def close_warnings(closes: pd.Series) -> list[str]:
    """The warnings on gaps, spikes and frozen stretches in closes that have no calendar."""
    return flag_warnings(flags(closes), closes.index[-1])


def check_recent_dates(days: pd.DatetimeIndex) -> None:
    """Refuse a series whose last few closes come more than a year after all the others."""
    for before, day in pairwise(days[-_FEWEST_AFTER_A_BREAK:]):
        if (gap := (day - before).days) > 365:
            which = "The last close" if day == days[-1] else "One of the last closes"
            span = f"{gap / 365.25:.0f} years" if gap > 730 else f"{gap} days"
            raise InputError(
                f"{which} is dated {day:%F}, {span} after the one before it ({before:%F}), so "
                "there are no recent days to forecast from. Correct that date, or end the series "
                f"on {before:%F}."
            )


def _recurs(gaps: pd.Series, day: pd.Timestamp) -> bool:
    """Whether most of the nearby years have a similar closure in the same season."""
    if gaps[day] > _LONGEST_HOLIDAY:
        return False
    similar = gaps.index[gaps.between(max(_SHORTEST_HOLIDAY, gaps[day] / 2), _LONGEST_HOLIDAY)]
    found = covered = 0
    for years in (-2, -1, 1, 2):
        anniversary = day + pd.DateOffset(years=years)
        has_closure = (abs(similar - anniversary) <= _DRIFT).any()
        found += has_closure
        covered += has_closure or gaps.index[0] <= anniversary <= gaps.index[-1]
    return bool(found) and 2 * found >= covered


def _is_scheduled(day: pd.Timestamp, gap: int, calendar: str | None) -> bool:
    """Whether the exchange was closed for all of the gap that ends on `day`, or all but a day."""
    if calendar is None or gap > 365:
        return False
    between = pd.date_range(end=day, periods=gap).date[:-1]
    return sum(map(exchange(calendar).is_open, between)) <= 1
