"""The days on which an exchange trades, as the `holidays` package knows them."""

import difflib
import re
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from typing import Any

from vixtail.data.reader.table import shown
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
    known, key = _known(), re.sub(r"[\W_]+", "", code).upper()
    if key in known:
        return known[key]
    similar = [alias for alias in known if len(key) > 3 and key in alias]
    similar = similar or difflib.get_close_matches(key, known, 3, 0.7)
    named = dict.fromkeys(f"{known[alias].entity} ({known[alias].name})" for alias in similar)
    hint = f" Did you mean {' or '.join(list(named)[:3])}?" if named else ""
    codes = sorted({market.entity for market in known.values()})
    raise InputError(
        f"There is no calendar {shown(code)}.{hint} Leave it out to follow the series' own week, "
        f"or give one of these codes: {', '.join(codes)}."
    )


@cache
def _known() -> dict[str, Exchange]:
    """Each exchange under its codes and its name, in capitals."""
    from holidays import list_supported_financial
    from holidays.registry import FINANCIAL

    known: dict[str, Exchange] = {}
    markets_of = list_supported_financial()
    for joined_name, code, *aliases in FINANCIAL.values():
        name = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", joined_name)
        name = re.sub(r" (Of|De|Y)(?= )", lambda word: word[0].lower(), name)
        market = Exchange(NYSE if code == "XNYS" else code.lower(), name, code)
        known |= {alias.upper(): market for alias in (joined_name, code, *aliases)}
        # Euronext's markets share a name, and differ in a few holidays.
        for own in set(markets_of.get(code, ())) & set(aliases):
            known[own] = Exchange(own.lower(), f"{name} {own}", own)
    # Tokyo's own code is the usual one, but `holidays` may list only that of its group.
    return {"XTKS": known["XJPX"]} | known if "XJPX" in known else known


@cache
def _calendar(entity: str) -> Any:
    """The holidays, which fill in each year as it is asked for."""
    # Slow to import, and only some series have a calendar.
    import holidays

    return getattr(holidays, entity)()
