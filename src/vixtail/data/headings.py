"""What each column is called, in a header of one row or of several."""

from vixtail.data import vocabulary
from vixtail.data.closes import is_number
from vixtail.data.date_forms import is_date
from vixtail.data.table import HEADER_DEPTH, Row
from vixtail.data.vocabulary import folded

# Central banks put a title, a description, units, a source and a code above each series.
_STACK_DEPTH = 15


def find_header(above: list[Row], date_column: int) -> Row | None:
    """The row that names the columns: not a title above it, nor tickers or units below."""
    candidates = [
        row
        for row in reversed(above[-HEADER_DEPTH:])
        if not is_date(row.cell(date_column))
        and any(c and not is_number(c) for i, c in enumerate(row.cells) if i != date_column)
    ]

    def heads_dates(row: Row) -> bool:
        return bool(vocabulary.DATE.fullmatch(folded(row.cell(date_column)).strip("<>#: ")))

    def merit(row: Row) -> tuple[bool, bool]:
        names_a_close = any(vocabulary.CLOSE.fullmatch(folded(cell)) for cell in row.cells)
        return heads_dates(row), names_a_close

    if candidates:
        return max(candidates, key=merit)
    # Some series are named by a number, as Asian tickers are.
    return next((row for row in above[-1:] if heads_dates(row) and row.filled_width() > 1), None)


def column_names(above: list[Row], header: Row, date_column: int) -> list[str]:
    """The headings. Where they repeat, the nearest rows that tell them apart are added."""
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
    """A merged cell is saved as its text and then empty cells. Give each of them the text."""
    cells = [row.cell(column) for column in range(width)]
    if row.cell(date_column + 1):
        cells[date_column] = ""  # the row's own label, such as Ticker
    if len(row.cells) < width - 1 or sum(map(bool, cells)) < 2:
        return cells
    for column in range(1, width):
        cells[column] = cells[column] or cells[column - 1]
    return cells
