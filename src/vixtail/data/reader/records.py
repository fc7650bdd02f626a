"""Reading a table that holds no closes, such as holdings or losses, by its columns' headings."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, Literal, NamedTuple

from vixtail.data.reader.closes import DecimalMark, is_missing, is_number, read_numbers
from vixtail.data.reader.dates import DateCell, DateOrder, is_date, parse_date, read_dates
from vixtail.data.reader.formats import file_content, possible_grids
from vixtail.data.reader.table import SEARCHED_ROWS, Grid, Row, folded, listed, shown
from vixtail.errors import InputError, visible

_TOTAL = re.compile(r"(grand |sub)?totals?|sum|summe|gesamt|mean|average|合[计計]")
_FILE = re.compile(r"\.(csv|tsv|txt|xlsx)$", re.IGNORECASE)


class Column(NamedTuple):
    """A column to look for, with the words or phrases that may head it, the likeliest first.

    `option` is the command's option that names the column, for messages.
    """

    kind: Literal["text", "date", "number"]
    headings: tuple[str, ...]
    required: bool = True
    option: str | None = None


@dataclass(frozen=True)
class Records:
    """The rows of a table in the order of the file, with None for each empty cell.

    `headings` and `values` have a key for each column that was found. Per cents are divided by 100.
    """

    lines: list[int]
    headings: dict[str, str]
    values: dict[str, list[Any]]
    #: Sentences on how the file was understood, which name every row that was left out.
    notes: list[str]


class _Header(NamedTuple):
    grid: Grid
    position: int
    #: For each column that was found, the positions of the headings that fit it best.
    found: dict[str, list[int]]

    @property
    def row(self) -> Row:
        return self.grid.rows[self.position]


def read_records(
    path: Path,
    columns: Mapping[str, Column],
    *,
    chosen: Mapping[str, str | None] | None = None,
    sheet: str | None = None,
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
) -> Records:
    """Read some columns of delimited text or of an .xlsx workbook, under any titles.

    A heading fits a column if it equals one of its phrases, or else contains one, whatever the
    case and punctuation. Earlier columns choose first. `chosen` has the headings that the user
    named. `InputError` names the file, the line and the fix.
    """
    columns = dict(columns)
    for key, heading in (chosen or {}).items():
        if heading is not None:
            # What the user named chooses before the rest.
            named = columns.pop(key)._replace(headings=(heading,), required=True)
            columns = {key: named, **columns}
    try:
        header = _find_header(possible_grids(file_content(path), sheet), columns)
        return _records(header, columns, decimal, date_order)
    except InputError as error:
        raise InputError(f"{visible(path)}: {error}") from error.__cause__


def fitting_headings(
    path: Path, columns: Mapping[str, Column], sheet: str | None = None
) -> dict[str, list[str]]:
    """For each column that the file has, the headings that fit it. Empty if it is unreadable."""
    try:
        headers = _likeliest_headers(possible_grids(file_content(path), sheet), columns)
    except InputError:
        return {}
    return {key: [h.row.cells[p] for p in h.found[key]] for h in headers[:1] for key in h.found}


def _likeliest_headers(grids: list[Grid], columns: Mapping[str, Column]) -> list[_Header]:
    """The rows that name the most columns, under any delimiter and in any sheet."""
    headers = [
        _Header(grid, position, _matches(row, columns))
        for grid in grids
        for position, row in enumerate(grid.rows[:SEARCHED_ROWS])
        if not any(map(is_number, row.cells[:2]))
    ]

    def merit(header: _Header) -> tuple[int, int, bool]:
        required = sum(columns[key].required for key in header.found)
        return required, len(header.found), header.row.filled_width() > 1

    best = max(map(merit, headers), default=None)
    return [header for header in headers if merit(header) == best]


def _find_header(grids: list[Grid], columns: Mapping[str, Column]) -> _Header:
    if not (headers := _likeliest_headers(grids, columns)):
        wanted = [key for key, column in columns.items() if column.required]
        raise InputError(f"it has no header. Add a first line that names {listed(wanted)}.")
    best = headers[0]
    headings = [cell for cell in best.row.cells if cell]
    for key, column in columns.items():
        option = f", or name it with {column.option}" if column.option else ""
        if column.required and key not in best.found:
            raise InputError(
                f"it has no column headed {shown(column.headings[0])}. Line {best.row.line} has "
                f"{listed(headings)}. Give the column that heading{option}."
            )
        if len(best.found.get(key, [])) > 1:
            rivals = listed([best.row.cells[position] for position in best.found[key]])
            raise InputError(
                f"line {best.row.line}: several columns could be {shown(column.headings[0])}: "
                f"{rivals}. Keep one{option}."
            )
    sheets = {each.grid.sheet for each in headers if each.grid.sheet}
    if len(sheets) > 1:
        raise InputError(
            f"several sheets hold such a table: {listed(sorted(sheets))}. Choose one with --sheet."
        )
    return best


def _words(heading: str) -> str:
    """A heading's words and numbers between spaces, so that `VaR_99` contains `var`."""
    return " {} ".format(" ".join(re.findall(r"[^\W\d_]+|\d+", folded(heading))))


def _matches(row: Row, columns: Mapping[str, Column]) -> dict[str, list[int]]:
    free = {position: _words(cell) for position, cell in enumerate(row.cells) if cell}
    found: dict[str, list[int]] = {}
    for whole in (True, False):
        for key, column in columns.items():
            for phrase in map(_words, () if key in found else column.headings):
                fitting = [
                    position
                    for position, words in free.items()
                    if (words.replace(" ", "") == phrase.replace(" ", ""))
                    or (not whole and phrase in words)
                ]
                if fitting:
                    found[key] = fitting
                    free = {p: words for p, words in free.items() if p not in fitting}
                    break
    # pandas and R leave the first heading empty.
    for key, column in columns.items():
        if found and column.kind == "date" and key not in found and not row.cells[0]:
            found[key] = [0]
    return found


def _records(
    header: _Header,
    columns: Mapping[str, Column],
    decimal: DecimalMark | None,
    date_order: DateOrder | None,
) -> Records:
    grid, notes = header.grid, list(header.grid.notes)
    places = {key: header.found[key][0] for key in columns if key in header.found}
    headings = {key: header.row.cell(place) for key, place in places.items()}
    numeric = [place for key, place in places.items() if columns[key].kind == "number"]
    rows = list(_body(header, numeric, notes))
    if not rows:
        raise InputError(f"it has no rows below the header on line {header.row.line}.")
    numbers = read_numbers(grid, rows, numeric, decimal, notes)
    values: dict[str, list[Any]] = {}
    for key, place in places.items():
        if columns[key].kind == "date":
            values[key] = _days(grid, rows, place, date_order, notes)
        elif columns[key].kind == "text":
            values[key] = [str(row.cell(place)) or None for row in rows]
        else:
            values[key] = numbers[place]
            for row, value in zip(rows, numbers[place], strict=True):
                if value is not None and not math.isfinite(value):
                    raise InputError(
                        f"line {row.line}: {shown(row.cell(place))} under {shown(headings[key])} "
                        "is not a number. Correct it."
                    )
    return Records([row.line for row in rows], headings, values, notes)


def _body(header: _Header, numeric: list[int], notes: list[str]) -> Iterator[Row]:
    """The rows below the header, without totals, comments, footnotes and repeats of the header."""
    width = len(header.row.cells)
    for row in header.grid.rows[header.position + 1 :]:
        if row.cells == header.row.cells or all(map(is_missing, row.cells)):
            continue
        first = next(filter(None, row.cells))
        has_numbers = any(re.match(r"\D{0,5}\d", row.cell(place)) for place in numeric)
        has_file = any(map(_FILE.search, row.cells))
        is_prose = " " in first and not (has_file or any(map(is_date, row.cells)))
        is_remark = (is_prose and not has_numbers) or re.match(r"#(?![#N]\S)|```", first)
        if is_remark or (_TOTAL.fullmatch(folded(first).rstrip(": ")) and not has_file):
            notes.append(f"Line {row.line} was left out as a total or a remark: {shown(first)}.")
        elif header.grid.delimiter and row.filled_width() > width:
            raise InputError(
                f"line {row.line} has {row.filled_width()} cells where {width} are expected. "
                "A number with a comma in it needs quotes, and each column a heading."
            )
        else:
            yield row


def _days(
    grid: Grid, rows: list[Row], place: int, order: DateOrder | None, notes: list[str]
) -> list[date]:
    cells = []
    for row in rows:
        text = row.cell(place)
        if (form := parse_date(text)) is None:
            problem = f"{shown(text)} is not a date" if text else "the date is missing"
            raise InputError(f"line {row.line}: {problem}. Correct or remove the line.")
        cells.append(DateCell(row.line, text, form))
    return read_dates(cells, order, grid.counts_from_1904, notes)
