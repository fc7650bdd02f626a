"""Finding the column of dates, and the row at which they start."""

import re
from collections import Counter
from datetime import date, timedelta
from itertools import pairwise

from vixtail.data import vocabulary
from vixtail.data.closes import is_number
from vixtail.data.date_forms import Calendar, Count, is_date, parse_date
from vixtail.data.reshape import ticks_a_second
from vixtail.data.table import HEADER_DEPTH, SEARCHED_COLUMNS, Row, listed, shown
from vixtail.data.vocabulary import folded
from vixtail.errors import InputError

_PERIOD = re.compile(
    r"[12]\d{3}[01]\d|\d{4}[-/ MQW]+\d\d?|\d\d?[-/.]\d{4}|[a-z]{3,9}(-\d\d|[- ]\d{4})", re.I
)


def find_dates(rows: list[Row], wanted: str | None) -> tuple[int, int]:
    """The row and column of the first date. ``wanted`` is a heading or a position from 1."""
    if wanted is not None:
        return _in_named_column(rows, wanted)
    return _below_date_heading(rows) or _first_unnamed_date(rows)


def _is_observation(row: Row, column: int) -> bool:
    return len(row.cells) > 1 and is_date(row.cell(column))


def _first_observation(rows: list[Row], column: int) -> int | None:
    return next((i for i, row in enumerate(rows) if _is_observation(row, column)), None)


def _in_named_column(rows: list[Row], wanted: str) -> tuple[int, int]:
    key = folded(wanted)
    places = [
        (index + 1, column)
        for index, row in enumerate(rows)
        for column, cell in enumerate(row.cells)
        if folded(cell) == key and not is_number(cell) and not is_date(row.cell(column + 1))
    ]
    if position := re.fullmatch(r"(?:column )?([1-9]\d{0,3})", key):
        below_titles = _below_heading_of(rows, int(position[1]) - 1)
        places.append((below_titles, int(position[1]) - 1))
    for below, column in places:
        if (first := _first_observation(rows[below:], column)) is not None:
            return below + first, column
    header = next((row for row in rows if row.filled_width() > 1), None)
    choices = f", such as {listed([cell for cell in header.cells if cell])}" if header else ""
    raise InputError(
        f"it has no dates in a column {shown(wanted)}. Give --date-column a position counted "
        f"from 1, or a heading{choices}."
    )


def _below_heading_of(rows: list[Row], column: int) -> int:
    headed = (i + 1 for i, row in enumerate(rows) if column in _date_headings(row))
    below = next(headed, 0)
    # A header that is only repeated further down must not hide the rows above it.
    return below if sum(_is_observation(row, column) for row in rows[:below]) <= 2 else 0


def _date_headings(row: Row) -> list[int]:
    cells = row.cells[:SEARCHED_COLUMNS]
    if len(cells) < 2 or any(isinstance(parse_date(cell), Calendar) for cell in cells):
        return []
    return [column for column, name in enumerate(cells) if vocabulary.DATE.search(folded(name))]


def _below_date_heading(rows: list[Row]) -> tuple[int, int] | None:
    """The row and column of the first date under a heading such as Date."""
    for index, row in enumerate(rows):
        below = rows[index + 1 : index + 1 + HEADER_DEPTH]
        starts = {
            column: index + 1 + first
            for column in _date_headings(row)
            if (first := _first_observation(below, column)) is not None
        }
        if starts:
            column = _one_date_column(list(starts), row, rows[max(starts.values()) :])
            return starts[column], column
    return None


def _one_date_column(columns: list[int], header: Row | None, rows: list[Row]) -> int:
    """Choose among columns of dates, unless they disagree and none is plainly the date."""
    if len({tuple(row.cell(column)[:10] for row in rows[:50]) for column in columns}) == 1:
        return columns[0]
    names = {column: header.cell(column) if header else "" for column in columns}
    plain = [c for c in columns if re.fullmatch(r"(trade.?)?date|datum|fecha", folded(names[c]))]
    if len(plain) == 1:
        return plain[0]
    readings = [[_possible_days(row.cell(column)) for column in columns] for row in rows]
    readings = [days for days in readings if all(days)]
    if readings and all(set.intersection(*days) for days in readings):
        # The column that leaves the least doubt about the order of day and month.
        doubt = [sum(map(len, days)) for days in zip(*readings, strict=True)]
        return columns[doubt.index(min(doubt))]
    labels = list(names.values())
    if not all(labels) or len(set(labels)) < len(labels):
        labels = [f"column {column + 1}" for column in columns]
    raise InputError(
        f"several columns hold different dates: {listed(labels)}. Choose one with --date-column."
    )


def _possible_days(text: str) -> set[tuple[int, int, int]]:
    """Each year within its century, month and day that a cell may mean."""
    form = parse_date(text)
    if isinstance(form, Count):
        origin = date(1970, 1, 1) if form.clock == "unix" else date(1899, 12, 30)
        counted = origin + timedelta(form.days)
        return {(counted.year % 100, counted.month, counted.day)}
    meanings = form.meanings.values() if form else []
    return {(year % 100, month, day) for year, month, day in meanings if month <= 12}


def _first_unnamed_date(rows: list[Row]) -> tuple[int, int]:
    counts = Counter(
        column
        for row in rows
        for column, cell in enumerate(row.cells[:SEARCHED_COLUMNS])
        if len(row.cells) > 1 and isinstance(parse_date(cell), Calendar) and not is_number(cell)
    )
    numeric = _numeric_dates(rows)
    if numeric and max(numeric.values()) > 2 * counts.total():
        counts = numeric
    if not counts:
        raise _no_dates(rows)
    columns = [column for column, count in counts.items() if 2 * count > max(counts.values())]
    start = _first_observation(rows, columns[0]) or 0
    column = _one_date_column(columns, rows[start - 1] if start else None, rows[start:])
    return start, column


def _numeric_dates(rows: list[Row]) -> Counter[int]:
    """The columns of bare numbers that are dates, with how many each holds.

    A price, a volume or an identifier can look like one, so the whole column must bear it out.
    """
    evident: Counter[int] = Counter()
    plausible: Counter[int] = Counter()
    for column in range(min(SEARCHED_COLUMNS, max((len(row.cells) for row in rows), default=0))):
        start = _first_observation(rows, column)
        if start is None or (start and vocabulary.names_a_field(rows[start - 1].cell(column))):
            continue
        numbers = [row.cell(column) for row in rows[start:] if is_number(row.cell(column))]
        if len(numbers) > 2 and not is_date(numbers[-1]):
            numbers.pop()  # a total
        cells = [cell for cell in numbers if is_date(cell)]
        if len(set(cells)) < min(2, len(rows) - start):
            continue
        if 10 * len(cells) >= 9 * len(numbers) and (_run_as_days(cells) or ticks_a_second(cells)):
            evident[column] = len(cells)
        elif column == 0 and not (start and vocabulary.is_identifier(rows[start - 1].cell(0))):
            values = [float(re.split("[.,]", cell)[0]) for cell in cells if cell[0].isdecimal()]
            if values and values in (sorted(values), sorted(values, reverse=True)):
                plausible[column] = len(cells)
    if 0 in evident:
        return Counter({0: evident[0]})
    return evident or plausible


def _run_as_days(cells: list[str]) -> bool:
    """Whether numbers such as 20240311 are all possible days, and mostly share a month."""
    if not all(isinstance(parse_date(cell), Calendar) for cell in cells):
        return False
    days = [{(y, m) for y, m, d in _possible_days(cell) if m and 0 < d <= 31} for cell in cells]
    in_one_month = sum(bool(earlier & later) for earlier, later in pairwise(days))
    return all(days) and 2 * in_one_month >= len(days) - 1


def _no_dates(rows: list[Row]) -> InputError:
    periods = [row for row in rows if _PERIOD.fullmatch(re.split("[,;]", row.cells[0])[0])]
    if 2 * len(periods) > len(rows):
        return InputError(
            f"line {periods[0].line}: {shown(periods[0].cells[0])} names no day. Daily closes "
            "with full dates are needed, not weekly, monthly or quarterly ones."
        )
    example = f" Line {rows[:2][-1].line} is {listed(rows[:2][-1].cells)}." if rows else ""
    return InputError(
        f"no row has a date, such as 2024-01-31, with a close beside it.{example} "
        "If a column does hold dates, name it with --date-column."
    )
