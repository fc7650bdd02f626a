"""Which days trade, and what is known about a day before it comes."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from vixtail.errors import InputError
from vixtail.types import Dates, Floats

CALENDARS = ("nyse",)
DAY_FEATURES = ("after_weekend", "after_holiday", "before_weekend", "weekend_day", "event")

_MONDAY_TO_FRIDAY = "1111100"
# The week is read from the last year or so, since a market may change its days.
_RECENT_CLOSES = 260


@dataclass(frozen=True)
class Schedule:
    """The trading week as seven digits from Monday, an exchange's holidays, and dated events."""

    week: str = _MONDAY_TO_FRIDAY
    calendar: str | None = None
    events: tuple[str, ...] = ()

    @classmethod
    def of(cls, dates: Dates, calendar: str | None, events: tuple[str, ...]) -> "Schedule":
        """The calendar's week, or else the weekdays on which `dates` mostly have a close."""
        if calendar in CALENDARS:
            return cls(_MONDAY_TO_FRIDAY, calendar, events)
        if calendar not in (None, "none"):
            raise InputError(
                f"There is no calendar {calendar!r}. Choose {', '.join(CALENDARS)}, "
                "or leave it out to follow the series' own week."
            )
        counts = np.bincount(_weekdays(dates[-_RECENT_CLOSES:]), minlength=7)
        return cls("".join("01"[int(2 * count > counts.max())] for count in counts), None, events)

    def days_after(self, last: np.datetime64, count: int) -> Dates:
        """The next `count` trading days."""
        holidays: list[np.datetime64] = []
        if self.calendar:
            year = pd.Timestamp(last).year
            holidays = [d for y in range(year, year + 2 + count // 240) for d in _nyse_holidays(y)]
        steps = np.arange(1, count + 1)
        return np.busday_offset(last, steps, "backward", self.week, holidays)

    def features(self, dates: Dates) -> Floats:
        """A row of `DAY_FEATURES`, each 0 or 1, for the move to each date from the one before."""
        before, day = dates[:-1], dates[1:]
        # A market that never closes still has quieter Saturdays and Sundays.
        working = self.week if "0" in self.week else _MONDAY_TO_FRIDAY
        is_weekend = np.array([digit == "0" for digit in working])
        weekday = _weekdays(day)
        works = ~is_weekend[weekday]
        spans_weekend = np.busday_count(before, day, working) < (day - before).astype(int)
        events_so_far = np.array(self.events, "datetime64[D]").searchsorted(dates, "right")
        columns = [
            works & spans_weekend,
            np.busday_count(before + 1, day, self.week) > 0,
            works & is_weekend[(weekday + 1) % 7],
            ~works,
            np.diff(events_so_far) > 0,
        ]
        return np.array(columns, dtype=float).T


def _weekdays(dates: Dates) -> np.ndarray:
    """Monday is 0. Day 0 of the epoch was a Thursday."""
    return (dates.astype(int) + 3) % 7


@cache
def _nyse_holidays(year: int) -> tuple[np.datetime64, ...]:
    # Slow to import, and only some series have a calendar.
    from holidays.financial.ny_stock_exchange import NYSE

    return tuple(np.datetime64(day) for day in NYSE(years=year))  # type: ignore[no-untyped-call]
