"""Rewriting a table so that each row has a date in one cell, under its own heading."""

import re
from dataclasses import replace
from itertools import pairwise
from statistics import median_low

from vixtail.data import vocabulary
from vixtail.data.closes import is_number
from vixtail.data.date_forms import Calendar, Count, UnixTime, is_date, parse_date
from vixtail.data.table import SEARCHED_COLUMNS, SEARCHED_ROWS, Row, Table, shown
from vixtail.data.timezones import DAY
from vixtail.data.vocabulary import folded
from vixtail.errors import InputError

_WHOLE_NUMBER = re.compile(r"(-?\d{1,19})(?:\.\d*)?", re.ASCII)
_TICKS_A_SECOND = (1, 10**3, 10**6, 10**9)
_LATEST_SECOND = 10**10  # in the year 2286


def reshape(table: Table, date_column: str | None, notes: list[str]) -> tuple[Table, str | None]:
    """The table with a date in one cell of each row, and what `date_column` now stands for."""
    rows = _with_early_unix_times(table.rows)
    if table.delimiter is not None:
        rows = _with_row_names_headed(rows, notes)
    if parts := _date_parts(rows, date_column):
        rows = [_with_joined_date(row, parts) for row in rows]
        date_column = f"column {parts[0] + 1}"
        notes.append("The dates were put together from columns of years, months and days.")
    return replace(table, rows=rows), date_column


def ticks_a_second(cells: list[str]) -> int | None:
    """The unit of a column of Unix times, known by its steps of whole days. None if it is not."""
    numbers = [int(match[1]) for cell in cells if (match := _WHOLE_NUMBER.fullmatch(cell))]
    steps = [later - earlier for earlier, later in pairwise(numbers) if later != earlier]
    if not steps:
        return None
    for ticks in _TICKS_A_SECOND:
        days = [step / ticks / DAY for step in steps]
        typical = median_low(days)
        # Summer time and early closes move the hour.
        whole = sum(abs(step - round(step)) < 0.05 and step * typical > 0.5 for step in days)
        if 0.9 < abs(typical) < 32 and whole >= 0.75 * len(days):
            return ticks
    return None


def _with_early_unix_times(rows: list[Row]) -> list[Row]:
    """Before March 1973 a Unix time is negative or too short to be known by its digits."""
    top = rows[:SEARCHED_ROWS]
    for column in range(min(SEARCHED_COLUMNS, max((len(row.cells) for row in top), default=0))):
        cells = [row.cell(column) for row in top]
        ticks = ticks_a_second(cells)
        if ticks is None or any(vocabulary.names_a_field(cell) for cell in cells[:10]):
            continue
        numbers = [_WHOLE_NUMBER.fullmatch(row.cell(column)) for row in rows]
        if all(_is_plain_unix_time(number[0]) for number in numbers if number):
            continue
        rows = [Row(row.line, list(row.cells)) for row in rows]
        for row, number in zip(rows, numbers, strict=True):
            if number and abs(seconds := int(number[1]) // ticks) < _LATEST_SECOND:
                row.cells[column] = UnixTime(number[0], seconds)
    return rows


def _is_plain_unix_time(text: str) -> bool:
    form = parse_date(text)
    return isinstance(form, Count) and form.clock == "unix"


def _with_row_names_headed(rows: list[Row], notes: list[str]) -> list[Row]:
    """R writes no heading over its row names, which leaves the header one cell short."""
    top = rows[:SEARCHED_ROWS]
    dated = [any(map(is_date, row.cells[:3])) for row in top]
    # A title may hold a date too, but not with a header below it.
    starts = [i for i in range(1, min(len(top), 30)) if dated[i] and not dated[i - 1]]
    for start in starts:
        header, body = top[start - 1], top[start : start + 20]
        if _is_one_short(header, body) and _starts_with_row_names(header, body[0]):
            notes.append(f"Line {header.line} has no heading for the first column, as R writes it.")
            moved = ["", *header.cells]
            return [Row(row.line, moved) if row.cells == header.cells else row for row in rows]
    return rows


def _is_one_short(header: Row, body: list[Row]) -> bool:
    if not header.cells[0] or any(map(is_number, header.cells)):
        return False
    if median_low(row.filled_width() for row in body) == header.filled_width() + 1:
        return True
    # The last column may be empty. yfinance writes Price over its dates, and is not one short.
    starts_with_field = vocabulary.names_a_field(header.cells[0]) and header.cells[0] != "Price"
    return starts_with_field and all(len(row.cells) == len(header.cells) + 1 for row in body)


def _starts_with_row_names(header: Row, first: Row) -> bool:
    """Whether the first cell is the one too many, and not a note or half of 21,5 at the end."""
    for column, name in enumerate(header.cells):
        if vocabulary.DATE.search(folded(name)):
            return isinstance(parse_date(first.cell(column + 1)), Calendar) and (
                first.cell(column) == first.cell(column + 1) or not is_date(first.cell(column))
            )
    if not is_date(first.cells[0]):
        return False
    if vocabulary.names_a_field(header.cells[0]):
        return True
    may_be_split = any(
        re.fullmatch(r"-?\d+", left) and re.fullmatch(r"\d+|\d{3}\.\d+", right)
        for left, right in pairwise(first.cells[1:])
    )
    last = first.cells[first.filled_width() - 1]
    return header.filled_width() > 1 and is_number(last) and not may_be_split


def _date_parts(rows: list[Row], date_column: str | None) -> list[int] | None:
    """The columns of the year, the month and the day, if named or if there is no whole date."""
    top = rows[:SEARCHED_ROWS]
    if date_column is not None:
        names = [folded(name) for name in date_column.split(",")]
        is_heading = any(folded(date_column) in map(folded, row.cells) for row in top)
        return _named_parts(top, names) if len(names) == 3 and not is_heading else None
    for header, first in pairwise(top):
        if any(map(is_date, header.cells[:3])):
            continue
        if not (parts := vocabulary.date_parts(header.cells[:SEARCHED_COLUMNS])):
            continue
        has_whole_date = any(
            isinstance(form := parse_date(cell), Calendar)
            or (form and (column == 0 or vocabulary.DATE.search(folded(header.cell(column)))))
            for column, cell in enumerate(first.cells)
            if not (is_number(cell) and _heads_numbers(header.cell(column)))
        )
        return None if has_whole_date else parts
    return None


def _heads_numbers(heading: str) -> bool:
    return vocabulary.names_a_field(heading) or vocabulary.is_identifier(heading)


def _named_parts(rows: list[Row], names: list[str]) -> list[int]:
    if all(name.isdecimal() and 0 < int(name) <= SEARCHED_COLUMNS for name in names):
        return [int(name) - 1 for name in names]
    for row in rows:
        headings = [folded(cell) for cell in row.cells]
        if set(names) <= set(headings):
            return [headings.index(name) for name in names]
    raise InputError(
        f"it has no columns {shown(','.join(names))}. Give --date-column the headings or "
        "positions of the year, the month and the day."
    )


def _with_joined_date(row: Row, parts: list[int]) -> Row:
    """The date takes the year's cell and the other two are emptied, so no column moves."""
    if len(row.cells) <= max(parts):
        return row
    year, month, day = (row.cells[column].removesuffix(".0") for column in parts)
    month = str(vocabulary.MONTHS.get(folded(month).rstrip("."), month))
    if any(part.isdecimal() for part in (year, month, day)) and not year.isalpha():
        joined = f"{year}-{month:0>2}-{day:0>2}"
    else:
        joined = "Date" if year and month and day and not day.isdecimal() else year
    cells = ["" if column in parts else cell for column, cell in enumerate(row.cells)]
    cells[parts[0]] = joined
    return Row(row.line, cells)
