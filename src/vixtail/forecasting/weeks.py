"""The weekdays on which a market trades, and when they changed.

A week is seven digits from Monday, such as "1111100".
"""

from datetime import date, timedelta

import numpy as np

from vixtail.data.calendars import Exchange
from vixtail.types import Dates

#: The day from which a new week is known to hold, in ISO form, and that week.
Change = tuple[str, str]

# Holidays can close a weekday for up to three weeks in a row, as around the new year, and a
# market may open on a Saturday or two to make up for them.
_WEEKS_TO_DROP, _WEEKS_TO_ADD = 4, 3
_STEADY_WEEKDAYS = 3


def weekdays(dates: Dates) -> np.ndarray:
    """Monday is 0. Day 0 of the epoch was a Thursday."""
    return (dates.astype(int) + 3) % 7


def usual_week(dates: Dates) -> str:
    """The weekdays on which the dates mostly have a close."""
    counts = np.bincount(weekdays(dates), minlength=7)
    return "".join("01"[int(2 * count > counts.max())] for count in counts)


def observed_changes(dates: Dates, week: str, since: np.datetime64) -> list[Change]:
    """How the `week` in force on the day `since` changed later, each judged by the past alone."""
    # Enough earlier days to complete a run, even across a long holiday.
    start = max(dates[0], since - np.timedelta64(14 * _WEEKS_TO_DROP, "D"))
    days = np.arange(start, dates[-1] + 1)
    traded = np.zeros(len(days), bool)
    traded[(dates[dates >= start] - start).astype(int)] = True
    # A day in a longer closure says nothing about the week.
    telling = _counts(traded, 6) > 0
    # A thinly traded series misses days at random, so a day is dropped only beside steady ones.
    each_week = [np.pad(traded, (7 * back, 0))[: len(days)] for back in range(_WEEKS_TO_DROP)]
    is_steady = _counts(np.all(each_week, axis=0), 7) >= _STEADY_WEEKDAYS
    switches, weekday_of = [], weekdays(days)
    for weekday, digit in enumerate(week):
        kept = telling & (weekday_of == weekday)
        added = _counts(traded[kept], _WEEKS_TO_ADD) == _WEEKS_TO_ADD
        dropped = (_counts(~traded[kept], _WEEKS_TO_DROP) == _WEEKS_TO_DROP) & is_steady[kept]
        decisive = np.flatnonzero((added | dropped) & (days[kept] > since))
        flips = decisive[np.diff(added[decisive], prepend=digit == "1")]
        switches += [(str(day), weekday) for day in days[kept][flips]]
    changes, digits = [], list(week)
    for day, weekday in sorted(switches):
        digits[weekday] = "10"[int(digits[weekday])]
        if "1" in digits:
            changes.append((day, "".join(digits)))
    return changes


def announced_changes(market: Exchange, first: date, last: date) -> list[Change]:
    """The changes to an exchange's week between two days, found by bisection."""
    if market.week(first) == market.week(last):
        return []
    if (last - first).days <= 7:
        return [(last.isoformat(), market.week(last))]
    middle = first + timedelta((last - first).days // 2)
    return announced_changes(market, first, middle) + announced_changes(market, middle, last)


def _counts(marks: np.ndarray, length: int) -> np.ndarray:
    """At each position, how many of the last `length` are marked."""
    totals = np.cumsum(marks)
    return totals - np.pad(totals, (length, 0))[: len(totals)]
