"""Finding the observations among titles, headers and footers."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import compress

from vixtail.data.closes import is_missing, is_number
from vixtail.data.date_column import find_dates
from vixtail.data.date_forms import is_date, is_possible, parse_date
from vixtail.data.dates import DateCell
from vixtail.data.headings import column_names, find_header, stacked_headings
from vixtail.data.table import SEARCHED_ROWS, Row, Table, shown
from vixtail.data.window import Fault
from vixtail.errors import InputError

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

    def label(self, column: int) -> str:
        return self.names[column] or f"column {column + 1}"

    def value_columns(self) -> list[int]:
        return [column for column in range(len(self.names)) if column != self.date_column]

    def keeping(self, kept: list[bool]) -> "Layout":
        """The same table with only the rows that are marked."""
        rows, dates = list(compress(self.rows, kept)), list(compress(self.dates, kept))
        return replace(self, rows=rows, dates=dates)


def find_layout(table: Table, notes: list[str]) -> Layout:
    """Separate the observations from the rest, refusing any row that might be a damaged one."""
    layout, faults = layout_and_faults(table, None, notes)
    if faults:
        raise InputError(faults[0].message)
    return layout


def layout_and_faults(
    table: Table, date_column: str | None, notes: list[str]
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
    """Observations that would otherwise pass for titles."""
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


def _width_faults(rows: list[Row], header: Row | None, table: Table) -> Iterator[Fault]:
    """Rows whose cells may have moved to another column."""
    usual = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    filled = Counter(row.filled_width() for row in rows).most_common(1)[0][0]
    expected = len(header.cells) if header else usual
    if header and table.delimiter in (" ", "  ") and header.filled_width() > filled:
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
