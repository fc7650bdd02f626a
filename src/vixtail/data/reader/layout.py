"""Finding the dates, the headings and the observations among the titles and footers of a file."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import compress, pairwise
from statistics import median_low

from vixtail.data.reader import table
from vixtail.data.reader.closes import is_missing, is_number
from vixtail.data.reader.dates import (
    DAY,
    Calendar,
    Count,
    DateCell,
    Fault,
    UnixTime,
    is_date,
    is_possible,
    parse_date,
)
from vixtail.data.reader.table import (
    HEADER_DEPTH,
    SEARCHED_COLUMNS,
    SEARCHED_ROWS,
    Grid,
    Row,
    folded,
    listed,
    shown,
)
from vixtail.errors import InputError

_WHOLE_NUMBER = re.compile(r"(-?\d{1,19})(?:\.\d*)?", re.ASCII)
_TICKS_A_SECOND = (1, 10**3, 10**6, 10**9)
_LATEST_SECOND = 10**10  # in the year 2286

# Central banks put a title, a description, units, a source and a code above each series.
_STACK_DEPTH = 15

_PERIOD = re.compile(
    r"[12]\d{3}[01]\d|\d{4}[-/ MQW]+\d\d?|\d\d?[-/.]\d{4}|[a-z]{3,9}(-\d\d|[- ]\d{4})", re.I
)

_STARTS_LIKE_A_DATE = re.compile(r"-?\d+$|\d{1,4}[-/.]\w+([-/.]|$)")


@dataclass(frozen=True)
class Layout:
    """The dated rows of a table. A column without a heading has an empty name.

    ``stacks`` has all that is written above each column, where a header takes several rows.
    """

    names: list[str]
    date_column: int
    rows: list[Row]
    dates: list[DateCell]
    stacks: list[list[str]] = field(default_factory=list)
    #: Whether each column holds labels, kept because every column of a wide file asks it.
    holds_labels: dict[int, bool] = field(default_factory=dict, init=False, compare=False)

    def label(self, column: int) -> str:
        return self.names[column] or f"column {column + 1}"

    def value_columns(self) -> list[int]:
        return [column for column in range(len(self.names)) if column != self.date_column]

    def keeping(self, kept: list[bool]) -> "Layout":
        """The same table with only the rows that are marked."""
        rows, dates = list(compress(self.rows, kept)), list(compress(self.dates, kept))
        return replace(self, rows=rows, dates=dates)


def layout_and_faults(
    table: Grid, date_column: str | None, notes: list[str]
) -> tuple[Layout, list[Fault]]:
    """Separate the observations from the rest, and list each row that might be a damaged one."""
    start, column = find_dates(table.rows[:SEARCHED_ROWS], date_column)
    above = table.rows[:start]
    header = find_header(above, column)
    faults = list(_preamble_faults(above, header, column))

    rows, dates, undated = [], [], []
    for row in table.rows[start:]:
        text = row.cell(column)
        form = parse_date(text)
        if form is None:
            undated.append(row)
        elif is_possible(form):
            rows.append(row)
            dates.append(DateCell(row.line, text, form))
        else:
            faults.append(Fault(row.line, f"line {row.line}: {shown(text)} is not a date."))
    if not rows:
        raise InputError(faults[0].message)
    faults += _undated_faults(undated, above, column, rows[-1].line)
    if undated:
        notes.append(
            f"Lines without a date were ignored: {len(undated)}, from line {undated[0].line}."
        )
    if table.delimiter is not None:
        faults += _width_faults(rows, header, table)
    names = column_names(above, header, column) if header else []
    names += [""] * (max(len(row.cells) for row in rows) - len(names))
    return Layout(names, column, rows, dates, stacked_headings(above, len(names), column)), faults


def _resembles_observation(row: Row, column: int) -> bool:
    text = row.cell(column)
    has_number = any(is_number(cell) for i, cell in enumerate(row.cells) if i != column)
    return has_number and len(re.findall(r"\d", text)) >= 3 and not text.startswith("#")


def _lost_its_date(row: Row, column: int) -> bool:
    """Whether a row has only numbers, and no date or the #### of a narrow column."""
    cells = [cell for cell in row.cells if not is_missing(cell) and cell.strip("#")]
    return bool(cells) and row.cell(column) not in cells and all(map(is_number, cells))


def _unreadable_date(row: Row, column: int) -> Fault:
    text = row.cell(column)
    if is_date(text):
        message = f"line {row.line} has a date, but lies outside the table. Remove it."
        return Fault(row.line, message)
    problem = f"{shown(text)} is not a date" if text else "the date is missing"
    return Fault(row.line, f"line {row.line}: {problem}. Correct or remove the line.")


def _preamble_faults(above: list[Row], header: Row | None, column: int) -> Iterator[Fault]:
    """A fault for each row above the table that looks like an observation and not a title."""
    datelike = [row for row in above if _STARTS_LIKE_A_DATE.match(row.cell(column))]
    for row in above:
        text = row.cell(column)
        in_table = header is None or row.line > header.line
        if (
            (_resembles_observation(row, column) and (in_table or is_date(text)))
            or (in_table and _lost_its_date(row, column))
            # A title or two may start with a date.
            or (
                row in datelike
                and (len(datelike) > 2 or (header and in_table and not is_date(text)))
            )
        ):
            yield _unreadable_date(row, column)


def _undated_faults(
    undated: list[Row], above: list[Row], column: int, last_line: int
) -> Iterator[Fault]:
    # One number without a date may be a total; more are observations.
    orphans = [row for row in undated if _lost_its_date(row, column)]
    if len(orphans) > 1 or any(row.cell(column) for row in orphans):
        yield from (_unreadable_date(row, column) for row in orphans)
    repeatable = {tuple(row.cells) for row in above}
    for row in undated:
        if tuple(row.cells) in repeatable or all(map(is_missing, row.cells)):
            continue
        is_comment = row.cells[0].startswith("#") and not any(map(is_number, row.cells))
        is_remark = row.filled_width() == 1 and not re.search(r"\d", row.cells[0])
        if (
            _resembles_observation(row, column)
            or _STARTS_LIKE_A_DATE.match(row.cell(column))
            or (row.line < last_line and not (is_comment or is_remark))
        ):
            yield _unreadable_date(row, column)


def _width_faults(rows: list[Row], header: Row | None, table: Grid) -> Iterator[Fault]:
    """A fault for each row whose cells may have moved to another column."""
    widths = Counter([len(row.cells) for row in rows])
    usual = widths.most_common(1)[0][0]
    expected = len(header.cells) if header else usual
    is_spaced = table.delimiter in (" ", "  ")
    if widths.keys() == {expected} and not is_spaced:
        return
    filled = Counter(row.filled_width() for row in rows).most_common(1)[0][0]
    if header and is_spaced and header.filled_width() > filled:
        raise InputError(
            f"line {header.line} has more headings than the rows have cells. "
            "Separate the columns with commas or tabs."
        )
    for row in rows:
        width = len(row.cells)
        if width == expected == usual:
            continue
        spilled = any(map(is_number, row.cells[expected:]))
        pushed = width > max(expected, usual) and any(map(is_number, row.cells[filled:]))
        if spilled or pushed:
            yield Fault(
                row.line,
                f"line {row.line} has {width} cells where {expected} are expected. "
                "A number with a comma in it needs quotes, and each column a heading.",
            )
        cut = row.line == table.unterminated_line
        if width < filled and (cut or row.filled_width() > 1):
            cause = "the file seems cut short" if row is rows[-1] else "correct or remove it"
            yield Fault(row.line, f"line {row.line} has only {width} of {usual} cells: {cause}.")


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
    return [column for column, name in enumerate(cells) if table.DATE.search(folded(name))]


def _below_date_heading(rows: list[Row]) -> tuple[int, int] | None:
    """The row and column of the first date under a heading such as Date.

    A summary above the table may have such a heading too, so the one over the most dates counts.
    """
    headers: dict[int, dict[int, int]] = {}
    for index, row in enumerate(rows):
        below = rows[index + 1 : index + 1 + HEADER_DEPTH]
        starts = {
            column: index + 1 + first
            for column in _date_headings(row)
            if (first := _first_observation(below, column)) is not None
        }
        is_repeat = any(rows[earlier].cells == row.cells for earlier in headers)
        if starts and not is_repeat and not any(_is_observation(row, c) for c in starts):
            headers[index] = starts
    if not headers:
        return None
    counts = {
        index: max(sum(_is_observation(row, c) for row in rows[index:end]) for c in headers[index])
        for index, end in pairwise([*headers, len(rows)])
    }
    index = max(counts, key=lambda index: counts[index])
    starts = headers[index]
    column = _one_date_column(list(starts), rows[index], rows[max(starts.values()) :])
    return starts[column], column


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
        if start is None or (start and table.names_a_field(rows[start - 1].cell(column))):
            continue
        numbers = [row.cell(column) for row in rows[start:] if is_number(row.cell(column))]
        if len(numbers) > 2 and not is_date(numbers[-1]):
            numbers.pop()  # a total
        cells = [cell for cell in numbers if is_date(cell)]
        if len(set(cells)) < min(2, len(rows) - start):
            continue
        if 10 * len(cells) >= 9 * len(numbers) and (_run_as_days(cells) or ticks_a_second(cells)):
            evident[column] = len(cells)
        elif column == 0 and not (start and table.is_identifier(rows[start - 1].cell(0))):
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


def find_header(above: list[Row], date_column: int) -> Row | None:
    """The row that names the columns: not a title above it, nor tickers or units below."""
    candidates = [
        row
        for row in reversed(above[-HEADER_DEPTH:])
        if not is_date(row.cell(date_column))
        and any(c and not is_number(c) for i, c in enumerate(row.cells) if i != date_column)
    ]

    def heads_dates(row: Row) -> bool:
        return bool(table.DATE.fullmatch(folded(row.cell(date_column)).strip("<>#: ")))

    def merit(row: Row) -> tuple[bool, bool]:
        names_a_close = any(table.CLOSE.fullmatch(folded(cell)) for cell in row.cells)
        return heads_dates(row), names_a_close

    if candidates:
        return max(candidates, key=merit)
    # Some series are named by a number, as Asian tickers are.
    return next((row for row in above[-1:] if heads_dates(row) and row.filled_width() > 1), None)


def column_names(above: list[Row], header: Row, date_column: int) -> list[str]:
    """The heading of each column, extended from nearby rows where headings repeat."""
    names = [" ".join(cell.split()) for cell in header.cells]
    named = [i for i, name in enumerate(names) if name and i != date_column]
    position = above.index(header)
    neighbours = above[position + 1 :] + above[:position][::-1]
    for row in neighbours[:_STACK_DEPTH]:
        cells = _spread(row, len(names), date_column)
        distinct = len({names[i] for i in named})
        adds_to_all = distinct < len(named) and all(cells[i] for i in named)
        if adds_to_all and len({(names[i], cells[i]) for i in named}) > distinct:
            names = [f"{name} {cells[i]}" if i in named else name for i, name in enumerate(names)]
    return names


def stacked_headings(above: list[Row], width: int, date_column: int) -> list[list[str]]:
    """For each column, all that is written above it, from the top down."""
    rows = [row for row in above[-_STACK_DEPTH:] if row.filled_width() > 1]
    if not rows:
        return [[] for _ in range(width)]
    # The lowest row has no merged cells: an empty one there is a column without a name.
    stack = [_spread(row, width, date_column) for row in rows[:-1]]
    stack.append([rows[-1].cell(column) for column in range(width)])
    return [[cells[column] for cells in stack if cells[column]] for column in range(width)]


def _spread(row: Row, width: int, date_column: int) -> list[str]:
    """A row's cells, with the text of each merged cell repeated across its columns."""
    cells = [row.cell(column) for column in range(width)]
    if row.cell(date_column + 1):
        cells[date_column] = ""  # the row's own label, such as Ticker
    if len(row.cells) < width - 1 or sum(map(bool, cells)) < 2:
        return cells
    for column in range(1, width):
        cells[column] = cells[column] or cells[column - 1]
    return cells


def reshape(table: Grid, date_column: str | None, notes: list[str]) -> tuple[Grid, str | None]:
    """The grid with each date in a single cell, and the name of the column that holds them."""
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
    """The rows with the cells of any column of Unix times marked as such.

    Before March 1973 a Unix time is negative or too short to be known by its digits.
    """
    top = rows[:SEARCHED_ROWS]
    for column in range(min(SEARCHED_COLUMNS, max((len(row.cells) for row in top), default=0))):
        cells = [row.cell(column) for row in top]
        ticks = ticks_a_second(cells)
        if ticks is None or any(table.names_a_field(cell) for cell in cells[:10]):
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
    """The rows with an empty heading over R's row names, for which R writes none."""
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
    starts_with_field = table.names_a_field(header.cells[0]) and header.cells[0] != "Price"
    return starts_with_field and all(len(row.cells) == len(header.cells) + 1 for row in body)


def _starts_with_row_names(header: Row, first: Row) -> bool:
    """Whether the first cell is the one too many, and not a note or half of 21,5 at the end."""
    for column, name in enumerate(header.cells):
        if table.DATE.search(folded(name)):
            return isinstance(parse_date(first.cell(column + 1)), Calendar) and (
                first.cell(column) == first.cell(column + 1) or not is_date(first.cell(column))
            )
    if not is_date(first.cells[0]):
        return False
    if table.names_a_field(header.cells[0]):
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
        if not (parts := table.date_parts(header.cells[:SEARCHED_COLUMNS])):
            continue
        has_whole_date = any(
            isinstance(form := parse_date(cell), Calendar)
            or (form and (column == 0 or table.DATE.search(folded(header.cell(column)))))
            for column, cell in enumerate(first.cells)
            if not (is_number(cell) and _heads_numbers(header.cell(column)))
        )
        return None if has_whole_date else parts
    return None


def _heads_numbers(heading: str) -> bool:
    return table.names_a_field(heading) or table.is_identifier(heading)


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
    """The row with its whole date in the year's cell, and the month and day emptied."""
    if len(row.cells) <= max(parts):
        return row
    year, month, day = (row.cells[column].removesuffix(".0") for column in parts)
    month = str(table.MONTHS.get(folded(month).rstrip("."), month))
    if any(part.isdecimal() for part in (year, month, day)) and not year.isalpha():
        joined = f"{year}-{month:0>2}-{day:0>2}"
    else:
        joined = "Date" if year and month and day and not day.isdecimal() else year
    cells = ["" if column in parts else cell for column, cell in enumerate(row.cells)]
    cells[parts[0]] = joined
    return Row(row.line, cells)
