"""The ways of writing one date, and what each may mean."""

import re
from calendar import monthrange
from functools import lru_cache
from typing import Literal, NamedTuple, Self

from vixtail.data.timezones import DAY, offset_seconds
from vixtail.data.vocabulary import DATE_FILLERS, MONTHS, folded

DateOrder = Literal["dmy", "mdy", "ymd"]
YearMonthDay = tuple[int, int, int]

_TIME = re.compile(
    r"(?:T|,? |_)\s*(\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?:\s*[ap]\.?m\.?)?)"
    r"\s*([a-z]{1,5})?\s*([+-]\d\d?(?::?\d\d)?)?"
    r"(?:\s*\[?[a-z_]+/[a-z_]+\]?| [a-z]{3,5})?(?= \d{4}$|$)",
    re.IGNORECASE,
)
_THREE_NUMBERS = re.compile(r"(\d{1,4}) ?([-/. ]) ?(\d\d?) ?\2 ?(\d{1,4})(?:\.|Z|[+-]\d\d:\d\d)?")
_WORDS_AND_NUMBERS = re.compile(r"[\w\s,./'’()\-‐–]+")
_COMPACT = re.compile(r"(\d{8})(?:\.0+)?")
_SERIAL = re.compile(r"([1-6]\d{4})(?:[.,](\d+))?")
_UNIX = re.compile(r"(\d{9,10})(?:\d{3}){0,3}(?:\.\d+)?")


class Calendar(NamedTuple):
    """A date as its meaning under each order that fits. Years may have two digits.

    ``offset`` is the written time's zone in seconds east of UTC, if the cell gives one.
    """

    meanings: dict[DateOrder, YearMonthDay]
    time: str
    offset: int | None = None


class Count(NamedTuple):
    """A date as whole days since the start of a spreadsheet's or of Unix's calendar."""

    clock: Literal["serial", "unix"]
    days: int
    time: str


class UnixTime(str):
    """A cell that its column shows to be a Unix time, whatever its own digits look like."""

    seconds: int

    def __new__(cls, text: str, seconds: int) -> Self:
        cell = super().__new__(cls, text)
        cell.seconds = seconds
        return cell


def is_date(text: str) -> bool:
    """Whether the text has the form of a date; it may still name an impossible day."""
    return parse_date(text) is not None


def parse_date(text: str) -> Calendar | Count | None:
    """Take a cell apart. The date is the one written, whatever its time zone."""
    if isinstance(text, UnixTime):
        return _unix_count(text.seconds)
    return _parse_text(text)


# Files that are read together mostly have the same dates.
@lru_cache(maxsize=20_000)
def _parse_text(text: str) -> Calendar | Count | None:
    if not 5 <= len(text) <= 70:
        return None
    time, offset = "", None
    if ":" in text:
        text = " ".join(text.split())
        if clock := _TIME.search(text):
            text, time = text[: clock.start()] + text[clock.end() :], clock[1]
            offset = offset_seconds(clock[3] or clock[2] or "")
    if match := _THREE_NUMBERS.fullmatch(text):
        meanings = _numeric_meanings(match[1], match[3], match[4])
    elif match := _COMPACT.fullmatch(text):
        meanings = _compact_meanings(match[1])
    elif match := _SERIAL.fullmatch(text):
        return Count("serial", int(match[1]), (match[2] or "").rstrip("0"))
    elif match := _UNIX.fullmatch(text):
        return _unix_count(int(match[1]))
    else:
        meanings = _worded_meanings(text)
    return Calendar(meanings, time, offset) if meanings else None


def seconds_into_day(time: str) -> int:
    """The seconds since midnight of a written time such as 4:00 PM."""
    hours, minutes, seconds = [*map(int, re.findall(r"\d+", time)), 0][:3]
    if half := re.search("[ap]", time.lower()):
        hours = hours % 12 + (12 if half[0] == "p" else 0)
    return 3600 * hours + 60 * minutes + seconds


def is_possible(form: Calendar | Count) -> bool:
    """Whether some order of its numbers gives a day that exists."""
    if isinstance(form, Count):
        return True
    for year, month, day in form.meanings.values():
        if 1 <= month <= 12 and (1 <= day <= 28 or 28 < day <= monthrange(year or 2000, month)[1]):
            return True
    return False


def _unix_count(seconds: int) -> Count:
    days, into_day = divmod(seconds, DAY)
    return Count("unix", days, str(into_day))


def _under_any_order(year: str, month: int, day: str) -> dict[DateOrder, YearMonthDay]:
    if len(year) not in (2, 4) or len(day) > 2 or (len(year) == 4 and year < "1"):
        return {}
    meaning = (int(year), month, int(day))
    return {"dmy": meaning, "mdy": meaning, "ymd": meaning}


def _numeric_meanings(first: str, second: str, third: str) -> dict[DateOrder, YearMonthDay]:
    if len(first) > 2:
        return _under_any_order(first, int(second), third)
    left, middle, right = int(first), int(second), int(third)
    meanings: dict[DateOrder, YearMonthDay] = {}
    if len(third) == 2 or right >= 1000:
        meanings = {"dmy": (right, middle, left), "mdy": (right, left, middle)}
    if len(first) == 2 and len(third) <= 2:
        meanings["ymd"] = (left, middle, right)
    return meanings


def _compact_meanings(digits: str) -> dict[DateOrder, YearMonthDay]:
    # A month is never 18, 19 or 20, so the place of the century is never in doubt.
    if digits[4:6] in ("18", "19", "20"):
        return _numeric_meanings(digits[:2], digits[2:4], digits[4:])
    if digits[:2] in ("18", "19", "20"):
        return _numeric_meanings(digits[:4], digits[4:6], digits[6:])
    return {}


def _worded_meanings(text: str) -> dict[DateOrder, YearMonthDay]:
    if not _WORDS_AND_NUMBERS.fullmatch(text):
        return {}
    text = folded(text)
    numbers, words = re.findall(r"\d+", text), re.findall(r"[^\W\d_]+", text)
    if not all(word in MONTHS or word in DATE_FILLERS for word in words):
        return {}
    if len(numbers) == 3 and all(word in DATE_FILLERS for word in words):
        # Without this test 1,234.56 would pass for a date.
        separated = words or not re.search("[,.'’]", text)
        return _numeric_meanings(*numbers) if separated and len(numbers[1]) <= 2 else {}
    months = [word for word in words if word in MONTHS]
    if len(months) == 2 and months[0] == "mar":  # Tuesday in French and Spanish
        del months[0]
    if len(numbers) != 2 or len(months) != 1:
        return {}
    first, second = numbers
    day_first = _under_any_order(second, MONTHS[months[0]], first)
    year_first = _under_any_order(first, MONTHS[months[0]], second)
    if day_first and year_first and text[0].isdigit():
        return day_first | {"ymd": year_first["ymd"]}
    return day_first or year_first
