"""The days on which an exchange trades, as the `holidays` package knows them."""

import difflib
import re
import textwrap
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from typing import Any

from vixtail.errors import InputError

MONDAY_TO_FRIDAY = "1111100"
#: The code of the New York Stock Exchange in settings, results and saved models.
NYSE = "nyse"


@dataclass(frozen=True)
class Exchange:
    """One exchange's calendar. Its `code` is the same whichever alias it was found by."""

    code: str
    name: str
    #: The name of its class in `holidays`.
    entity: str

    @property
    def first_year(self) -> int:
        """The first year whose holidays are known."""
        return int(_calendar(self.entity).start_year)

    def week(self, day: date) -> str:
        """The trading week in force on a day, as seven digits from Monday."""
        if self.code == NYSE:  # Few series have its Saturday sessions, which ended in 1952.
            return MONDAY_TO_FRIDAY
        days = sorted((day + timedelta(ahead) for ahead in range(7)), key=date.weekday)
        return "".join("10"[_calendar(self.entity).is_weekend(each)] for each in days)

    def is_open(self, day: date) -> bool:
        """Whether the day is neither on a weekend nor a known holiday."""
        calendar = _calendar(self.entity)
        on_weekend = day.weekday() > 4 if self.code == NYSE else calendar.is_weekend(day)
        return not on_weekend and day not in calendar


def exchange(code: str) -> Exchange:
    """The exchange with a code such as XLON, an alias such as LSE, or a name, in any case."""
    if not isinstance(code, str):
        raise InputError(f"The calendar must be an exchange's code, such as XNYS, not {code!r}.")
    return _exchange(code)


def calendar_code(calendar: str | None) -> str | None:
    """The exchange's one code, or None where the calendar is None or "none"."""
    if calendar is None or (isinstance(calendar, str) and calendar.lower() == "none"):
        return None
    # The VIX studies need not wait for `holidays` to be imported.
    return NYSE if calendar == NYSE else exchange(calendar).code


@cache
def _exchange(code: str) -> Exchange:
    from holidays.registry import FINANCIAL

    names = {alias: aliases[0] for aliases in FINANCIAL.values() for alias in aliases}
    entities = {alias.upper(): alias for alias in names}
    key = re.sub(r"[\W_]+", "", code).upper()
    if key not in entities:
        raise InputError(_unknown(code, key, list(FINANCIAL.values())))
    entity = entities[key]
    calendar = _calendar(entity)
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", names[entity])
    # Euronext's markets share a name, and differ in a few holidays.
    if calendar.subdiv and calendar.subdiv in names:
        return Exchange(calendar.subdiv.lower(), f"{name} {calendar.subdiv}", calendar.subdiv)
    own = next(aliases[1] for aliases in FINANCIAL.values() if entity in aliases)
    return Exchange(NYSE if own == "XNYS" else own.lower(), name, own)


def _unknown(code: str, key: str, known: list[tuple[str, ...]]) -> str:
    from holidays import list_supported_financial

    codes = sorted(list_supported_financial(include_aliases=False))
    close = [aliases[1] for aliases in known if len(key) > 3 and key in aliases[0].upper()]
    close = close or difflib.get_close_matches(key, list_supported_financial(), 3, 0.7)
    hint = f" Did you mean {' or '.join(close[:3])}?" if close else ""
    return (
        f"There is no calendar {textwrap.shorten(code, 40)!r}.{hint} Leave it out to follow the "
        f"series' own week, or give one of these exchange codes: nyse, {', '.join(codes)}."
    )


@cache
def _calendar(entity: str) -> Any:
    """The holidays, which fill in each year as it is asked for."""
    # Slow to import, and only some series have a calendar.
    import holidays

    return getattr(holidays, entity)()
