"""Written dates as calendar days: their forms, their time zones, and the days asked for."""

import re
import zoneinfo
from bisect import bisect_left
from calendar import monthrange
from collections import Counter
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple, Self

from vixtail.data.reader.table import DATE_FILLERS, MONTHS, folded, shown
from vixtail.errors import InputError

DAY = 86_400
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-])(\d\d?)(?::?([0-5]\d))?", re.IGNORECASE)
# The whole hours from UTC-12 to UTC+14 and India's, in seconds, the nearest to UTC first.
_OFFSETS = sorted([*range(-12 * 3600, 14 * 3600 + 1, 3600), 19_800], key=abs)
_SAMPLE = 600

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

ORDER_NAMES: dict[DateOrder, str] = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_MONDAY, _SUNDAY = 0, 6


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


class DateCell(NamedTuple):
    """A date cell with its place in the file."""

    line: int
    text: str
    form: Calendar | Count


def is_date(text: str) -> bool:
    """Whether the text has the form of a date; it may still name an impossible day."""
    return parse_date(text) is not None


def parse_date(text: str) -> Calendar | Count | None:
    """The date in a cell as it is written, whatever its time zone, or None if it has none."""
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


def read_dates(
    cells: list[DateCell],
    order: DateOrder | None,
    counts_from_1904: bool,
    notes: list[str],
    zone: tzinfo | None = None,
    warnings: list[str] | None = None,
) -> list[date]:
    """The day of each cell, in the order of the file, and in `zone` if the cell is an instant."""
    written = [(cell, cell.form) for cell in cells if isinstance(cell.form, Calendar)]
    counted = {cell.line: cell.form for cell in cells if isinstance(cell.form, Count)}
    by_line = _counted_days(counted, counts_from_1904, notes)
    if written:
        days = _written_days(written, order, notes)
        by_line.update(zip((cell.line for cell, _ in written), days, strict=True))
    days = [by_line[cell.line] for cell in cells]
    days = _in_zone(cells, days, zone, notes, notes if warnings is None else warnings)
    _check_sequence(cells, days, notes)
    return days


def _in_zone(
    cells: list[DateCell],
    days: list[date],
    zone: tzinfo | None,
    notes: list[str],
    warnings: list[str],
) -> list[date]:
    instants = [_instant(cell.form, day) for cell, day in zip(cells, days, strict=True)]
    if zone is None:
        if any(_style(cell) == "unix" for cell in cells[:1]):
            notes.append("The dates are Unix time stamps, read in UTC.")
        # A time that is written with another offset is already the market's own.
        if not any(isinstance(cell.form, Calendar) and cell.form.offset for cell in cells):
            check_utc([instant for instant in instants if instant is not None], warnings)
        return days
    if all(instant is None for instant in instants):
        warnings.append(
            "--timezone changes nothing, because the dates have no times in a stated zone."
        )
        return days
    notes.append(f"The times were read as days in {zone}.")
    return [
        day if instant is None else local_day(instant, zone)
        for instant, day in zip(instants, days, strict=True)
    ]


def _instant(form: Calendar | Count, day: date) -> int | None:
    """The seconds since 1970 of a Unix time, or of a written time with its zone."""
    if isinstance(form, Count):
        return form.days * DAY + int(form.time) if form.clock == "unix" else None
    if form.offset is None or not 1 < day.year < 9999:
        return None
    return (day - date(1970, 1, 1)).days * DAY + seconds_into_day(form.time) - form.offset


def _counted_days(
    counts: dict[int, Count], counts_from_1904: bool, notes: list[str]
) -> dict[int, date]:
    starts = {
        "serial": date(1904, 1, 1) if counts_from_1904 else date(1899, 12, 30),
        "unix": date(1970, 1, 1),
    }
    days = {line: starts[count.clock] + timedelta(count.days) for line, count in counts.items()}
    clocks = {count.clock for count in counts.values()}
    weekdays = {day.weekday() for day in days.values()} if len(days) >= 15 else set()
    if "serial" in clocks:
        system = 1904 if counts_from_1904 else 1900
        notes.append(f"The dates are spreadsheet serials, read in the {system} date system.")
        if len(weekdays) == 5 and not weekdays & {_SUNDAY, _MONDAY}:
            raise InputError(
                "its serial dates run from Tuesday to Saturday, as those of a 1904 workbook do "
                "when taken out of it. Format them as dates and save again."
            )
    return days


def _written_days(
    cells: list[tuple[DateCell, Calendar]], given: DateOrder | None, notes: list[str]
) -> list[date]:
    orders = [given] if given else list(ORDER_NAMES)
    attempts = {order: _days_under(cells, order) for order in orders}
    fitting: dict[DateOrder, list[date]] = {}
    for order, days in attempts.items():
        if len(days) == len(cells) and days not in fitting.values():
            fitting[order] = days
    if not fitting:
        raise _impossible_date(cells, attempts)
    order = next(iter(fitting)) if len(fitting) == 1 else _settle_order(cells, fitting)
    days = fitting[order]
    if given is None and any(other != days for other in attempts.values()):
        notes.append(f"The dates were read {ORDER_NAMES[order]}.")
    if any(form.meanings[order][0] < 100 for _, form in cells):
        notes.append(f"Two-digit years were read as {min(days).year} to {max(days).year}.")
    return days


def _days_under(cells: list[tuple[DateCell, Calendar]], order: DateOrder) -> list[date]:
    """The days that the cells mean under an order, up to the first that is impossible."""
    return list(_days_meant(tuple([form.meanings.get(order, (1000, 0, 0)) for _, form in cells])))


# Most dates mean the same under every order, and files that are read together share them.
@lru_cache(maxsize=6)
def _days_meant(meanings: tuple[YearMonthDay, ...]) -> tuple[date, ...]:
    full_years = _full_years({year for year, _, _ in meanings if year < 100})
    days = []
    for year, month, day in meanings:
        try:
            days.append(date(full_years.get(year, year), month, day))
        except ValueError:
            break
    return tuple(days)


def _full_years(short_years: set[int]) -> dict[int, int]:
    """Give two-digit years the centuries that keep them together and end in 1950 to 2049."""
    if not short_years:
        return {}
    years = sorted(short_years)
    last, _ = max(pairwise([*years, years[0] + 100]), key=lambda pair: pair[1] - pair[0])
    end = last + (2000 if last < 50 else 1900)
    return {year: end - (last - year) % 100 for year in years}


def _impossible_date(
    cells: list[tuple[DateCell, Calendar]], attempts: dict[DateOrder, list[date]]
) -> InputError:
    order = max(attempts, key=lambda candidate: len(attempts[candidate]))
    culprit = cells[len(attempts[order])]
    problem = f"line {culprit[0].line}: {shown(culprit[0].text)} is not a date"
    if not any(_days_under([culprit], other) for other in ORDER_NAMES):
        return InputError(f"{problem}.")
    if len(attempts) == 1:
        return InputError(f"{problem} when read {ORDER_NAMES[order]}. Check --date-order.")
    return InputError(
        f"{problem} when read {ORDER_NAMES[order]} like those above it. Write them in one order."
    )


def _settle_order(
    cells: list[tuple[DateCell, Calendar]], fitting: dict[DateOrder, list[date]]
) -> DateOrder:
    """Choose the order of the numbers in a date, where several fit, or ask for it.

    If a two-digit year and a day are taken for each other, the rows come a year apart.
    Day and month are never told apart so, since twelve days of January and the first days
    of twelve months are written alike.
    """
    steady = [order for order, days in fitting.items() if _is_steady(days)]
    if steady == ["ymd"]:
        # Within one month, year-first days could as well be the ends of successive years.
        if len({day.month for day in fitting["ymd"]}) > 1:
            return "ymd"
    elif len(steady) == 1 and not {"dmy", "mdy"} <= fitting.keys():
        return steady[0]
    readings = list(fitting.values())
    index = next(i for i, days in enumerate(zip(*readings, strict=True)) if len(set(days)) > 1)
    cell = cells[index][0]
    options = " or ".join(
        f"--date-order {order} ({days[index]})" for order, days in fitting.items()
    )
    raise InputError(f"line {cell.line}: the date {shown(cell.text)} is ambiguous. Give {options}.")


def _is_steady(days: list[date]) -> bool:
    steps = [abs((later - earlier).days) for earlier, later in pairwise(days) if later != earlier]
    return 2 * sum(step <= 31 for step in steps) > len(steps)


def _check_sequence(cells: list[DateCell], days: list[date], notes: list[str]) -> None:
    if days == sorted(days):
        return
    rises = [i for i in range(1, len(days)) if days[i] > days[i - 1]]
    falls = [i for i in range(1, len(days)) if days[i] < days[i - 1]]
    if not rises:
        notes.append("The file is newest first; it was reversed.")
        return
    strays = min(falls, rises, key=len)
    cell = cells[strays[0]]
    # A spreadsheet in another locale converts the days up to 12, swapped, and leaves the rest.
    early = {_style(c) for c, day in zip(cells, days, strict=True) if day.day <= 12}
    late = {_style(c) for c, day in zip(cells, days, strict=True) if day.day > 12}
    if late and early - late and len(strays) > 1:
        raise InputError(
            f"line {cell.line}: {shown(cell.text)} is out of order, and the dates are written in "
            "two ways. A spreadsheet may have swapped days and months: export the data again."
        )
    notes.append(f"The dates are out of order, first at line {cell.line}; the rows were sorted.")


def _style(cell: DateCell) -> str:
    if isinstance(cell.form, Count):
        return cell.form.clock
    meanings = cell.form.meanings
    if len(set(meanings.values())) == 1 and len(meanings) == len(ORDER_NAMES):
        return "unambiguous"
    return "short year" if max(year for year, _, _ in meanings.values()) < 100 else "long year"


def offset_seconds(text: str) -> int | None:
    """The seconds east of UTC that text such as Z, +09:00 or UTC-5 stands for."""
    if text.upper() in ("Z", "UTC", "GMT"):
        return 0
    if (match := _OFFSET.fullmatch(text)) and int(match[2]) <= 14:
        seconds = 3600 * int(match[2]) + 60 * int(match[3] or 0)
        return -seconds if match[1] == "-" else seconds
    return None


def find_zone(name: str) -> tzinfo:
    """The zone of a name such as Asia/Tokyo, in any case, or of an offset such as UTC+9."""
    if (offset := offset_seconds(name.strip())) is not None:
        return timezone(timedelta(seconds=offset))
    known = {key.casefold(): key for key in zoneinfo.available_timezones()}
    if key := known.get(name.strip().replace(" ", "_").casefold()):
        return zoneinfo.ZoneInfo(key)
    raise InputError(
        f"{shown(name)} is not a time zone. Give --timezone a name such as Asia/Tokyo, "
        "or an offset such as UTC+9."
    )


def local_day(instant: int, zone: tzinfo) -> date:
    """The date in a zone, at a number of seconds since 1970 began in UTC."""
    return (_EPOCH + timedelta(seconds=instant)).astimezone(zone).date()


def _option_fix(zone: str) -> str:
    return (
        f"Give the market's time zone, as --timezone {zone} or by a name such as Asia/Tokyo, "
        "or --timezone UTC to keep the dates."
    )


def check_utc(
    instants: list[int], warnings: list[str], fix: Callable[[str], str] = _option_fix
) -> None:
    """Refuse times whose trading week is Monday to Friday in another zone, but not in UTC.

    Where the weekdays cannot tell, as when a market never closes, there is a warning. `fix` says
    how to move the times to a zone.
    """
    if not instants:
        return
    # A stride of whole weeks would sample one weekday, so runs are taken from all over the file.
    stride = max(30, 30 * len(instants) // _SAMPLE)
    sample = [t for start in range(0, len(instants), stride) for t in instants[start : start + 30]]
    on_weekends = {offset: _weekend_count(sample, offset) for offset in _OFFSETS}
    if not on_weekends[0]:
        return
    best = min(on_weekends, key=lambda offset: on_weekends[offset])
    spans_a_week = max(sample) - min(sample) > 6.5 * DAY
    clears_weekends = on_weekends[0] > max(4 * on_weekends[best], len(sample) / 50)
    # A short session on Sunday evening, as currencies have, is a row of its own.
    merges_days = _day_count(sample, best) < 0.95 * _day_count(sample, 0)
    if spans_a_week and clears_weekends and not merges_days:
        raise InputError(
            f"its times fall on weekends in UTC but on weekdays at {_zone_name(best)}, so the "
            f"dates would be a day {'early' if best > 0 else 'late'}. {fix(_zone_name(best))}"
        )
    time, count = Counter(instant % DAY for instant in sample).most_common(1)[0]
    midnight_at = DAY - time
    if midnight_at in _OFFSETS and on_weekends[0] > len(sample) / 10 and count > len(sample) / 3:
        warnings.append(
            f"The times are midnight at {_zone_name(midnight_at)}, but were read in UTC, which may "
            f"make the dates a day early. {fix(_zone_name(midnight_at))}"
        )


def _weekend_count(instants: list[int], offset: int) -> int:
    # 1970 began on a Thursday, so its days 2 and 3 were a weekend.
    return sum((instant + offset) // DAY % 7 in (2, 3) for instant in instants)


def _day_count(instants: list[int], offset: int) -> int:
    return len({(instant + offset) // DAY for instant in instants})


def _zone_name(offset: int) -> str:
    hours, minutes = divmod(abs(offset) // 60, 60)
    return f"UTC{'-' if offset < 0 else '+'}{hours}" + (f":{minutes}" if minutes else "")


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
