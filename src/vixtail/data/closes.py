"""A column of written numbers to closes, with the decimal mark decided from the whole column."""

import math
import re
import unicodedata
from itertools import pairwise
from typing import Literal

from vixtail.data.table import Row, StoredNumber, Table, shown
from vixtail.errors import InputError

DecimalMark = Literal[".", ","]

_MISSING = frozenset(
    {"", ".", "..", "-", "--", "–", "—", "null", "none", "nan", "na", "n/a", "n.a.", "nd", "n/d"}
    | {"#n/a", "#n/a n/a", "#na", "#nv", "#n/d", "#n/b", "#н/д", "<na>", "k.a.", "\\n"}
)
_CURRENCY = r"(?:[A-Z]{0,2}\$|[€£¥₹₩₽₿元円]|USD|EUR|GBP|JPY|CHF|CNY|CAD|AUD)"
_CURRENCY_AT_AN_END = re.compile(rf"^([-+]?){_CURRENCY} ?| ?{_CURRENCY}$")


def _number_pattern(mark: str, group: str) -> re.Pattern[str]:
    # The last form of the whole part is the Indian one, 1,23,456.
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}"
    return re.compile(rf"[-+]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?", re.A)


_PATTERNS: dict[DecimalMark, re.Pattern[str]] = {
    ".": _number_pattern(".", ","),
    ",": _number_pattern(",", "."),
}
_NAMES = {".": "point", ",": "comma"}
_ENOUGH_TO_KNOW_THE_FORMAT = 20


def is_missing(text: str) -> bool:
    return text.casefold() in _MISSING


def is_number(text: str) -> bool:
    return _value(text, ".") is not None or _value(text, ",") is not None


def rough_value(text: str) -> float | None:
    """A cell's number before the decimal mark is settled: with a point, if that can be."""
    value = _value(text, ".")
    return _value(text, ",") if value is None else value


def read_closes(
    table: Table,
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
    closes = [_close(row, column, mark, given is not None) for row in rows]
    if given is None:
        _check_stray_mark(rows, column, closes, mark)
        if mark == ",":
            notes.append("The numbers were read with a decimal comma.")
    if rows[-1] is whole[-1]:
        _check_last_close(table, whole, column, mark, notes)
    return closes


def read_values(rows: list[Row], column: int, given: DecimalMark | None) -> list[float]:
    """A column that may have holes: NaN stands for each cell that is not a number."""
    cells = [row.cell(column) for row in rows]
    # Where 1.234 could be either, the rest of the table shows how its numbers are written.
    mark = given or _winner(_votes(cells)) or _winner(_table_votes(rows)) or "."
    return [math.nan if (value := _value(cell, mark)) is None else value for cell in cells]


def _other_mark(mark: DecimalMark) -> DecimalMark:
    return "," if mark == "." else "."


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


def _votes(texts: list[str]) -> dict[DecimalMark, int]:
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
    return _winner(_votes([row.cells[column] for row in rows]))


def _table_votes(rows: list[Row]) -> dict[DecimalMark, int]:
    return _votes([cell.rstrip("%KMB") for row in rows[:200] for cell in row.cells])


def _winner(votes: dict[DecimalMark, int]) -> DecimalMark | None:
    return max(votes, key=lambda mark: votes[mark]) if any(votes.values()) else None


def _decimal_mark(table: Table, rows: list[Row], column: int, notes: list[str]) -> DecimalMark:
    if voted := _voted_mark(rows, column):
        return voted
    doubtful = [r for r in rows if _value(r.cells[column], ".") != _value(r.cells[column], ",")]
    if not doubtful:
        return "."
    supported = [mark for mark, count in _table_votes(rows).items() if count]
    if len(supported) == 1:
        return supported[0]
    if table.delimiter == "," and not any("," in row.cells[column] for row in doubtful):
        notes.append("The point was taken as the decimal mark, since commas separate the cells.")
        return "."
    text = doubtful[0].cells[column]
    raise InputError(
        f"line {doubtful[0].line}: {shown(text)} is ambiguous. Give --decimal . "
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
    table: Table, rows: list[Row], column: int, mark: DecimalMark, notes: list[str]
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
