"""Which days trade, and what is known about a day before it comes."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cache

import numpy as np

from vixtail.data.calendars import MONDAY_TO_FRIDAY, NYSE, calendar_code, exchange
from vixtail.forecasting.weeks import announced_changes, observed_changes, usual_week, weekdays
from vixtail.types import Dates, Floats

#: The calendars that need no lookup. `vixtail.data.calendars.exchange` finds all the others.
CALENDARS = (NYSE,)
DAY_FEATURES = ("after_weekend", "after_holiday", "before_weekend", "weekend_day", "event")

# A series' first week is read from about a quarter, and its usual one from about a year.
_FIRST_CLOSES, _RECENT_CLOSES = 60, 260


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
        """As `of`, but with one week for all days: the usual one of the last year."""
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
