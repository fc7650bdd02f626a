"""Reading written numbers as closes, and checking that they are daily prices."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date
from itertools import pairwise
from operator import attrgetter, eq, sub
from statistics import fmean, median, median_high
from typing import Literal, NamedTuple

from vixtail.data.reader.table import Grid, Row, StoredNumber, shown
from vixtail.errors import InputError

DecimalMark = Literal[".", ","]

_MISSING = frozenset(
    {"", ".", "..", "-", "--", "–", "—", "null", "none", "nan", "na", "n/a", "n.a.", "nd", "n/d"}
    | {"#n/a", "#n/a n/a", "#na", "#nv", "#n/d", "#n/b", "#н/д", "<na>", "k.a.", "\\n"}
)
_CURRENCY = r"(?:[A-Z]{0,2}\$|[€£¥₹₩₽₿元円]|USD|EUR|GBP|JPY|CHF|CNY|CAD|AUD)"
_CURRENCY_AT_AN_END = re.compile(rf"^([-+]?){_CURRENCY} ?| ?{_CURRENCY}$")
_NAMES = {".": "point", ",": "comma"}
_COMMA_NOTE = "The numbers were read with a decimal comma."
_POINT_NOTE = "The point was taken as the decimal mark, since commas separate the cells."
_ENOUGH_TO_KNOW_THE_FORMAT = 20

# Not 3-for-2: a fall of a third is more often a crash.
_SPLIT_RATIOS = (2, 3, 4, 5, 7, 8, 10, 15, 20, 25, 30, 40, 50)
# In multiples of the 95% move. The VIX's largest day, which more than doubled it, is about 5.
_SPLIT_MULTIPLE = 7
# A dividend parts a close from the adjusted one by less than this factor; a 5-for-4 split by more.
LARGEST_PAYOUT = 1.2
_FIX = "Name a column of prices with --column, or compound the returns into an index."

Duplicates = Literal["first", "last"]

# Friday to Tuesday, over a holiday, is the longest step that daily data takes as a rule.
_LONGEST_DAILY_STEP = 4
_SPARSE_RUN = 8


def _number_pattern(mark: str, group: str) -> re.Pattern[str]:
    # The last form of the whole part is the Indian one, 1,23,456.
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}"
    return re.compile(rf"[-+]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?", re.A)


_PATTERNS: dict[DecimalMark, re.Pattern[str]] = {
    ".": _number_pattern(".", ","),
    ",": _number_pattern(",", "."),
}


class Observation(NamedTuple):
    """A close with its place in the file. The time is as written, and empty if there is none."""

    line: int
    day: date
    time: str
    close: float


def is_missing(text: str) -> bool:
    return text.casefold() in _MISSING


def is_number(text: str) -> bool:
    return _value(text, ".") is not None or _value(text, ",") is not None


def rough_value(text: str) -> float | None:
    """A cell's number before the decimal mark is settled: with a point, if that can be."""
    value = _value(text, ".")
    return _value(text, ",") if value is None else value


def read_closes(
    table: Grid,
    rows: list[Row],
    column: int,
    given: DecimalMark | None,
    notes: list[str],
    whole: list[Row] | None = None,
) -> list[float]:
    """The close of each row. None of them may be missing.

    If the rows are a window, the `whole` series shows how its numbers are written.
    """
    whole = whole or rows
    mark = given or _voted_mark(rows, column) or _decimal_mark(table, whole, column, notes)
    closes = _plain_values([row.cells[column] for row in rows], mark)
    if not (closes and min(closes) > 0 and max(closes) < math.inf):
        closes = [_close(row, column, mark, given is not None) for row in rows]
    if given is None:
        _check_stray_mark(rows, column, closes, mark)
        if mark == ",":
            notes.append(_COMMA_NOTE)
    if rows[-1] is whole[-1]:
        _check_last_close(table, whole, column, mark, notes)
    return closes


def read_values(rows: list[Row], column: int, given: DecimalMark | None) -> list[float]:
    """The numbers in a column, with NaN for each cell that holds none."""
    cells = [row.cell(column) for row in rows]
    # Where 1.234 could be either, the rest of the table shows how its numbers are written.
    mark = given or _winner(_votes(cells)) or _winner(_table_votes(rows)) or "."
    return _plain_values(cells, mark) or [
        math.nan if (value := _value(cell, mark)) is None else value for cell in cells
    ]


def read_numbers(
    table: Grid, rows: list[Row], columns: list[int], given: DecimalMark | None, notes: list[str]
) -> dict[int, list[float | None]]:
    """The amounts in some columns, with None for an empty cell and NaN for an unreadable one.

    Unlike closes, they may be per cents, or have their minus sign at the end.
    """
    plain = [Row(row.line, [_plain_amount(row.cell(c)) for c in columns]) for row in rows]
    mark = given or _winner(_votes([cell for row in plain for cell in row.cells]))
    doubtful = [
        (row.line, cell)
        for row in ([] if mark else plain)
        for cell in row.cells
        if _value(cell, ".") != _value(cell, ",")
    ]
    if doubtful and not (mark := _winner(_table_votes(rows))):
        if table.delimiter != ",":
            raise _ambiguous_number(*doubtful[0])
        notes.append(_POINT_NOTE)
    if mark == "," and given is None:
        notes.append(_COMMA_NOTE)

    def amount(written: str, text: str) -> float | None:
        if is_missing(text):
            return None
        value = _value(text, mark or ".")
        return math.nan if value is None else value / 100 if "%" in written else value

    return {
        column: [
            amount(row.cell(column), own.cells[i]) for row, own in zip(rows, plain, strict=True)
        ]
        for i, column in enumerate(columns)
    }


def _plain_amount(text: str) -> str:
    """A cell without its per cent and currency signs, and with any minus sign in front."""
    if isinstance(text, StoredNumber):
        return text
    text = re.sub(rf"\s*(?:%|{_CURRENCY})\s*", "", text).strip()
    return re.sub(r"^\(\s*(.*\d)\s*\)$|^(.*\d)\s*[-−]$|^[-−–]\s*(.*\d)$", r"-\1\2\3", text)


def _other_mark(mark: DecimalMark) -> DecimalMark:
    return "," if mark == "." else "."


def _plain_values(texts: list[str], mark: DecimalMark) -> list[float]:
    """All the numbers at once if they have only digits and a decimal point, and otherwise none."""
    if mark == "." and "".join(texts).replace(".", "").encode("ascii", "replace").isdigit():
        with suppress(ValueError):
            return list(map(float, texts))
    return []


def _value(text: str, mark: DecimalMark) -> float | None:
    is_plain = mark == "." and text.isascii() and text.replace(".", "", 1).isdigit()
    if is_plain or isinstance(text, StoredNumber):
        return float(text)
    if not _PATTERNS[mark].fullmatch(text):
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
        if text.startswith("(") and text.endswith(")"):  # an accountant's minus
            text = "-" + text[1:-1]
        text = _CURRENCY_AT_AN_END.sub(r"\1", text)
        if not _PATTERNS[mark].fullmatch(text):
            return None
    digits = text.replace(_other_mark(mark), "").replace(" ", "").replace("'", "").replace("’", "")
    try:
        return float(digits.replace(mark, "."))
    except ValueError:  # Indian groups, when the comma is the decimal mark
        return None


def _votes(texts: Iterable[str]) -> dict[DecimalMark, int]:
    """For each mark, the number of cells that make sense with it alone."""
    votes: dict[DecimalMark, int] = {".": 0, ",": 0}
    for text in texts:
        with_point, with_comma = _value(text, ".") is not None, _value(text, ",") is not None
        if with_point != with_comma:
            votes["." if with_point else ","] += 1
            if max(votes.values()) == 50:  # Dissenters are refused later, each with its line.
                break
    return votes


def _voted_mark(rows: list[Row], column: int) -> DecimalMark | None:
    return _winner(_votes(row.cells[column] for row in rows))


def _table_votes(rows: list[Row]) -> dict[DecimalMark, int]:
    return _votes([cell.rstrip("%KMB") for row in rows[:200] for cell in row.cells])


def _winner(votes: dict[DecimalMark, int]) -> DecimalMark | None:
    return max(votes, key=lambda mark: votes[mark]) if any(votes.values()) else None


def _decimal_mark(table: Grid, rows: list[Row], column: int, notes: list[str]) -> DecimalMark:
    if voted := _voted_mark(rows, column):
        return voted
    doubtful = [r for r in rows if _value(r.cells[column], ".") != _value(r.cells[column], ",")]
    if not doubtful:
        return "."
    supported = [mark for mark, count in _table_votes(rows).items() if count]
    if len(supported) == 1:
        return supported[0]
    if table.delimiter == "," and not any("," in row.cells[column] for row in doubtful):
        notes.append(_POINT_NOTE)
        return "."
    raise _ambiguous_number(doubtful[0].line, doubtful[0].cells[column])


def _ambiguous_number(line: int, text: str) -> InputError:
    return InputError(
        f"line {line}: {shown(text)} is ambiguous. Give --decimal . "
        f"({_value(text, '.'):g}) or --decimal , ({_value(text, ','):g})."
    )


def _close(row: Row, column: int, mark: DecimalMark, mark_was_given: bool) -> float:
    text = row.cells[column]
    value = _value(text, mark)
    if value is not None and 0 < value < math.inf:
        return value
    problem = f"line {row.line}: the close {shown(text)}"
    if value is not None and value <= 0:
        raise InputError(
            f"{problem} is not positive. Correct it, leave it empty if missing, "
            "or select other days with --start or --end."
        )
    if value is None and is_number(text):
        fix = (
            "Check --decimal."
            if mark_was_given
            else "Other lines do. Use one decimal mark throughout."
        )
        raise InputError(f"{problem} does not have a decimal {_NAMES[mark]}. {fix}")
    raise InputError(f"{problem} is not a number. Correct it, or leave it empty if missing.")


def _check_stray_mark(rows: list[Row], column: int, closes: list[float], mark: DecimalMark) -> None:
    """Refuse 17,245 among values like 17.24, which would pass for seventeen thousand."""
    if max(closes) < 100 * min(closes):
        return
    for pair in pairwise(range(len(closes))):
        low, high = pair if closes[pair[0]] < closes[pair[1]] else pair[::-1]
        if closes[high] < 100 * closes[low]:
            continue
        for row in (rows[high], rows[low]):
            text = row.cells[column]
            if _value(text, _other_mark(mark)) not in (None, _value(text, mark)):
                raise InputError(
                    f"line {row.line}: {shown(text)} reads as {_value(text, mark):g}, far from "
                    "its neighbour. Correct it, or confirm the decimal mark with --decimal."
                )


def _check_last_close(
    table: Grid, rows: list[Row], column: int, mark: DecimalMark, notes: list[str]
) -> None:
    """Catch a file that was cut inside its last number, which still reads as a number."""
    last = rows[-1]
    if last.line != table.unterminated_line or column != len(last.cells) - 1:
        return
    *earlier, final = (len(row.cells[column].partition(mark)[2]) for row in rows[-250:])
    if earlier and final < min(earlier):
        doubt = f"{shown(last.cells[column])} has fewer decimals than the closes before it"
        if len(earlier) >= _ENOUGH_TO_KNOW_THE_FORMAT:
            raise InputError(
                f"line {last.line}: the file seems cut short, since {doubt}. "
                "If the line is complete, end it with a line break."
            )
        notes.append(f"The file may be cut short at line {last.line}: {doubt}.")


def as_percent(log_change: float) -> str:
    """A move with enough digits that it shows neither as 0% nor as a total loss."""
    move = 100 * math.expm1(min(log_change, 700))
    smallest = min(abs(move), 100 + move)
    decimals = 1 - math.floor(math.log10(smallest)) if smallest else 0
    text = f"{move:+.{min(max(decimals, 0), 10)}f}"
    return (text.rstrip("0").rstrip(".") if "." in text else text) + "%"


def keeps_changing_sign(cells: list[str]) -> bool:
    """Whether the values change sign as often as returns do."""
    values = _signed_values(cells)
    negative = sum(value < 0 for value in values)
    sign_changes = sum(earlier * later < 0 for earlier, later in pairwise(values))
    return min(sign_changes, negative) >= max(2, len(values) / 5)


def _signed_values(cells: list[str]) -> list[float]:
    return [value for cell in cells if (value := rough_value(cell.rstrip("% ")))]


def check_not_returns(label: str, cells: list[str]) -> None:
    """Refuse values that keep changing sign, and percentages."""
    if keeps_changing_sign(cells):
        negative = sum(value < 0 for value in _signed_values(cells))
        raise InputError(
            f"{shown(label)} holds returns or changes, not prices: {negative} of its "
            f"{len(cells)} values are negative. {_FIX}"
        )
    if 2 * sum(cell.endswith("%") for cell in cells) > len(cells):
        raise InputError(
            f"{shown(label)} holds percentages, as returns do, not prices. {_FIX} "
            "If they are a rate's levels, remove the % signs."
        )


def gross_return_warnings(label: str, closes: list[float], fix: str = _FIX) -> list[str]:
    """Warn of values that look like gross returns: near 1, and with little autocorrelation."""
    if len(closes) < 50 or min(closes) > 2 or abs(median(closes) - 1) > 0.01:
        return []
    mean = fmean(closes)
    variation = sum((close - mean) * (close - mean) for close in closes)
    memory = sum((earlier - mean) * (later - mean) for earlier, later in pairwise(closes))
    if memory >= 0.25 * variation:
        return []
    return [f"{shown(label)} scatters around 1, like gross returns and unlike prices. {fix}"]


def log_moves(values: list[float], lag: int = 1) -> list[float]:
    """The changes of the logarithm over `lag` rows."""
    logs = list(map(math.log, values))
    return list(map(sub, logs[lag:], logs))


def day_steps(days: Iterable[date]) -> list[int]:
    """The number of days from each date to the next."""
    numbers = list(map(date.toordinal, days))
    return list(map(sub, numbers[1:], numbers))


def split_name(change: float, usual: float) -> str | None:
    """The split that a log change looks like, in a series whose 95% move is `usual`."""
    if abs(change) > _SPLIT_MULTIPLE * usual:
        for ratio in _SPLIT_RATIOS:
            if abs(abs(change) - math.log(ratio)) < min(2 * usual, 0.05):
                return f"{ratio}-for-1" if change < 0 else f"1-for-{ratio}"
    return None


def split_warnings(label: str, days: list[date], closes: list[float]) -> list[str]:
    """Warn of isolated moves by the ratio of a common stock split."""
    changes = log_moves(closes)
    sizes = sorted(map(abs, filter(None, changes)))
    if len(sizes) < 20:
        return []
    usual = sizes[int(0.95 * (len(sizes) - 1))]
    if sizes[-1] <= _SPLIT_MULTIPLE * usual:
        return []
    padded = [0.0, *changes, 0.0]
    return [
        f"{shown(label)} moves by {as_percent(change)} on {day}, as at a {name} split. "
        "If it was a split, use adjusted closes. Otherwise it counts as a shock."
        for day, before, change, after in zip(days[1:], padded, changes, padded[2:], strict=False)
        if (name := split_name(change, usual)) and max(abs(before), abs(after)) < abs(change) / 2
    ][:3]


def parting_warnings(
    label: str,
    adjusted_label: str,
    rows: list[tuple[date, float, float]],
    how: str = "--column",
    fix: str | None = None,
) -> list[str]:
    """Warn of days on which the close jumps and the adjusted close does not."""
    partings = []
    for (_, close_before, adjusted_before), (day, close, adjusted) in pairwise(rows):
        change = math.log(close) - math.log(close_before)
        adjusted_change = math.log(adjusted) - math.log(adjusted_before)
        apart = abs(change - adjusted_change) > math.log(LARGEST_PAYOUT)
        if apart and abs(change) > abs(adjusted_change):
            partings.append((day, close / close_before - 1, adjusted / adjusted_before - 1))
    if not partings:
        return []
    fix = fix or f"Give {how} {shown(adjusted_label)}."
    day, move, adjusted_move = partings[0]
    more = f", the first of {len(partings)} such days" if len(partings) > 1 else ""
    return [
        f"{shown(label)} and {shown(adjusted_label)} diverge on {day} ({move:+.0%} against "
        f"{adjusted_move:+.0%}{more}). A split or a payout that is not adjusted for would "
        f"count as a shock. {fix}"
    ]


def one_a_day(
    observations: list[Observation], keep: Duplicates | None, skipped: list[tuple[date, str]]
) -> list[Observation]:
    """Sort by day and drop repeats. First and last refer to the order of the file."""
    if len({entry.day for entry in observations}) == len(observations):
        return sorted(observations, key=attrgetter("day"))
    by_day: dict[date, list[Observation]] = {}
    for observation in observations:
        by_day.setdefault(observation.day, []).append(observation)
    repeated = [group for group in by_day.values() if len(group) > 1]
    _refuse_intraday(repeated, len(by_day), keep)
    for group in repeated:
        kept = group.pop() if keep == "last" else group.pop(0)
        for other in group:
            if other.close == kept.close:
                skipped.append((other.day, f"line {other.line} repeats line {kept.line}"))
            elif keep:
                skipped.append((other.day, f"line {other.line} gave way to line {kept.line}"))
            else:
                raise InputError(
                    f"lines {kept.line} and {other.line} give different closes for {kept.day} "
                    f"({kept.close} and {other.close}). Give --duplicates first or last."
                )
        by_day[kept.day] = [kept]
    return [by_day[day][0] for day in sorted(by_day)]


def _refuse_intraday(repeated: list[list[Observation]], days: int, keep: Duplicates | None) -> None:
    timed = [group for group in repeated if len({entry.time for entry in group}) > 1]
    if len(timed) > max(1, days / 10) or any(len(group) > 2 or days == 1 for group in timed):
        raise InputError(
            f"lines {timed[0][0].line} and {timed[0][1].line} are both on {timed[0][0].day}: "
            "this is intraday data. Daily closes are needed."
        )
    varied = [group for group in repeated if len({entry.close for entry in group}) > 1]
    crowded = [group for group in varied if keep is None or len(group) > 2]
    if len(crowded) > max(2, days / 2) or (2 * len(crowded) > days and len(crowded[0]) > 3):
        raise InputError(
            f"most days have several closes, as {crowded[0][0].day} at line {crowded[0][0].line}: "
            "this is intraday data or more than one series. One close a day is needed."
        )


def check_daily(series: list[Observation], notes: list[str]) -> None:
    """Refuse a sorted series that is sparser than daily, as a whole or over a stretch."""
    days, closes = [entry.day for entry in series], [entry.close for entry in series]
    check_steps([entry.line for entry in series], days, closes, notes)


def check_steps(
    lines: Sequence[int], days: Sequence[date], closes: Sequence[float], notes: list[str]
) -> None:
    """`check_daily` for a series that is given column by column."""
    steps = day_steps(days)
    if not steps:
        return
    typical = sorted(steps)[(len(steps) - 1) // 2]
    if typical > _LONGEST_DAILY_STEP or (len(steps) >= 10 and steps.count(1) < len(steps) / 4):
        raise InputError(
            f"its closes are typically {typical} days apart: this is {_frequency_name(typical)} "
            "data. Daily closes are needed."
        )
    # With a byte for each step, a run of long steps is a pattern to search for.
    is_long = bytes([step > _LONGEST_DAILY_STEP for step in steps])
    if sparse := re.search(b"\1{%d,}" % _SPARSE_RUN, is_long):
        first, last = sparse.span()
        raise InputError(
            f"from {days[first]} (line {lines[first]}) to {days[last]} (line {lines[last]}) it "
            f"holds {_frequency_name(median_high(steps[first:last]))} data. "
            "Select the daily part with --start or --end."
        )
    if len(days) >= 24 and all(day.month == 1 and day.day <= 12 for day in days):
        raise InputError(
            "every date falls on 1 to 12 January: this is monthly data with day and month "
            "swapped. Daily closes are needed."
        )
    unchanged = sum(map(eq, closes, closes[1:]))
    if len(steps) >= 20 and unchanged > 0.7 * len(steps):
        notes.append(
            f"{unchanged / len(steps):.0%} of the closes repeat the day before: "
            "this may be weekly or monthly data filled forward."
        )


def _frequency_name(step: int) -> str:
    if 5 <= step <= 9:
        return "weekly"
    if 26 <= step <= 35:
        return "monthly"
    return "quarterly" if 85 <= step <= 95 else "less than daily"
