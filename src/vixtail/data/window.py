"""The days that a user asks for. Faults in other rows do not count."""

from bisect import bisect_left
from datetime import date, datetime
from typing import NamedTuple

from vixtail.errors import InputError


class Fault(NamedTuple):
    """What is wrong with one line."""

    line: int
    message: str


class Window(NamedTuple):
    """The first and the last day, both included."""

    start: date = date.min
    end: date = date.max

    def holds(self, day: date) -> bool:
        return self.start <= day <= self.end


def window_between(start: date | str | None, end: date | str | None) -> Window:
    """The window between two dates or ISO texts, open where one is None."""
    window = Window(_day(start, "start") or date.min, _day(end, "end") or date.max)
    if window.start > window.end:
        raise InputError(f"The start, {window.start}, is after the end, {window.end}. Swap them.")
    return window


def _day(value: date | str | None, name: str) -> date | None:
    if isinstance(value, datetime):
        return value.date()
    if value is None or isinstance(value, date):
        return value
    try:
        return date.fromisoformat(value)
    except (TypeError, ValueError):
        raise InputError(f"The {name}, {value!r}, is not a date. Write YYYY-MM-DD.") from None


def check_faults(faults: list[Fault], day_at: dict[int, date], window: Window) -> None:
    """Refuse the first fault that may lie in the window.

    A line with no date of its own is placed between its neighbours, if the file is sorted.
    """
    lines, days = list(day_at), list(day_at.values())
    in_order = days in (sorted(days), sorted(days, reverse=True))
    before, after = (date.min, date.max) if days[0] <= days[-1] else (date.max, date.min)
    bounds = [before, *days, after]
    for line, message in faults:
        if line in day_at:
            matters = window.holds(day_at[line])
        else:
            position = bisect_left(lines, line)
            earliest, latest = sorted(bounds[position : position + 2])
            matters = not in_order or (latest >= window.start and earliest <= window.end)
        if matters:
            raise InputError(message)
