"""Which days trade, and what is known about a day before it comes.

A week is seven digits from Monday, such as "1111100".
"""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cache

import numpy as np

from vixtail.data.calendars import MONDAY_TO_FRIDAY, Exchange, calendar_code, exchange
from vixtail.types import Dates, Floats

#: The day from which a new week is known to hold, in ISO form, and that week.
Change = tuple[str, str]

# Holidays can close a weekday for up to three weeks in a row, as around the new year, and a
# market may open on a Saturday or two to make up for them.
_WEEKS_TO_DROP, _WEEKS_TO_ADD = 4, 3
_STEADY_WEEKDAYS = 3

DAY_FEATURES = ("after_weekend", "after_holiday", "before_weekend", "weekend_day", "event")

# A series' first week is read from about a quarter, and its usual one from about a year.
_FIRST_CLOSES, _RECENT_CLOSES = 60, 260


def weekdays(dates: Dates) -> np.ndarray:
    """Each date's weekday, with Monday as 0. Day 0 of the epoch was a Thursday."""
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


@dataclass(frozen=True)
class Schedule:
    """The trading week as seven digits from Monday, an exchange's holidays, and dated events."""

    week: str = MONDAY_TO_FRIDAY
    #: An exchange's code. Without one, no holiday is known and the coming dates are uncertain.
    calendar: str | None = None
    events: tuple[str, ...] = ()
    #: Each earlier week, oldest first, after the day from which it no longer held.
    former_weeks: tuple[tuple[str, str], ...] = ()

    @classmethod
    def of(cls, dates: Dates, calendar: str | None, events: tuple[str, ...]) -> "Schedule":
        """The calendar's week, or else the one that `dates` have come to follow."""
        if code := calendar_code(calendar):
            return cls(exchange(code).week(dates[0].item()), code, events).through(dates, dates[0])
        first = dates[:_FIRST_CLOSES]
        return cls(usual_week(first), None, events).through(dates, first[-1])

    @classmethod
    def unchanging(cls, dates: Dates, calendar: str | None, events: tuple[str, ...]) -> "Schedule":
        """A schedule with one week for all days: the usual one of the last year."""
        code = calendar_code(calendar)
        week = (
            exchange(code).week(dates[-1].item()) if code else usual_week(dates[-_RECENT_CLOSES:])
        )
        return cls(week, code, events)

    def through(self, dates: Dates, since: np.datetime64) -> "Schedule":
        """The schedule with the changes to the week that `dates` show after the day `since`."""
        if dates[-1] <= since:
            return self
        if self.calendar:
            first, last = np.array([since, dates[-1]], "datetime64[D]").tolist()
            changes = announced_changes(exchange(self.calendar), first, last)
        else:
            changes = observed_changes(dates, self.week, since)
        week, former = self.week, list(self.former_weeks)
        for day, new_week in changes:
            former.append((day, week))
            week = new_week
        return replace(self, week=week, former_weeks=tuple(former))

    def days_after(self, last: np.datetime64, count: int) -> Dates:
        """The next `count` trading days, as far as they were known on the day `last`."""
        if not self.calendar:
            week = next((week for end, week in self.former_weeks if str(last) < end), self.week)
            return np.busday_offset(last, np.arange(1, count + 1), "backward", week)
        year = last.astype("datetime64[D]").item().year
        days = _open_days(self.calendar, year)
        days = days[days > last]
        while len(days) < count:
            year += 1
            days = np.append(days, _open_days(self.calendar, year))
        return days[:count]

    def features(self, dates: Dates) -> Floats:
        """A row of `DAY_FEATURES`, each 0 or 1, for the move to each date from the one before."""
        before, day = dates[:-1], dates[1:]
        columns = _week_features(before, day, self.week)
        for end, week in reversed(self.former_weeks):
            then = slice(before.searchsorted(np.datetime64(end)))
            columns[:, then] = _week_features(before[then], day[then], week)
        events_so_far = np.array(self.events, "datetime64[D]").searchsorted(dates, "right")
        return np.array([*columns, np.diff(events_so_far) > 0], dtype=float).T

    def doubts(self, dates: Dates) -> list[str]:
        """A sentence for each reason to think that the calendar is not that of these dates."""
        if not self.calendar:
            return []
        market, own, doubts = exchange(self.calendar), Schedule.of(dates, None, ()).week, []
        if own != self.week:
            doubts.append(
                f"The {self.calendar} calendar trades {_in_words(self.week)}, and the series "
                f"trades {_in_words(own)}. Leave the calendar out to follow the series' own week."
            )
        if dates[-1].item().year < market.first_year:
            doubts.append(
                f"The {self.calendar} calendar has no holidays before {market.first_year}, "
                "so the dates of this forecast may be wrong."
            )
        return doubts


def _week_features(before: Dates, day: Dates, week: str) -> np.ndarray:
    # A market that never closes still has quieter Saturdays and Sundays.
    working = week if "0" in week else MONDAY_TO_FRIDAY
    is_weekend = np.array([digit == "0" for digit in working])
    weekday = weekdays(day)
    works = ~is_weekend[weekday]
    spans_weekend = np.busday_count(before, day, working) < (day - before).astype(int)
    after_holiday = np.busday_count(before + 1, day, week) > 0
    before_weekend = works & is_weekend[(weekday + 1) % 7]
    return np.array([works & spans_weekend, after_holiday, before_weekend, ~works])


def _in_words(week: str) -> str:
    names = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]
    if "0" not in week:
        return "every day"
    start, count = (2 * week).find("1" * week.count("1")), week.count("1")
    if start >= 0 and count > 1:
        return f"from {names[start]} to {names[(start + count - 1) % 7]}"
    return "on " + ", ".join(name for name, digit in zip(names, week, strict=True) if digit == "1")


@cache
def _open_days(calendar: str, year: int) -> Dates:
    days = range(date(year, 1, 1).toordinal(), date(year, 12, 31).toordinal() + 1)
    market = exchange(calendar)
    return np.array(list(filter(market.is_open, map(date.fromordinal, days))), "datetime64[D]")
