"""A grid of cells, which is what text files and workbooks have in common."""

from dataclasses import dataclass, field
from typing import NamedTuple

from vixtail.errors import InputError

MAX_FILE_BYTES = 20_000_000
MAX_UNPACKED_BYTES = 100_000_000
MAX_ROWS = 200_000
MAX_LINE_LENGTH = 100_000
# How far the header and the first dates are looked for.
SEARCHED_ROWS = 200
SEARCHED_COLUMNS = 50
HEADER_DEPTH = 6


class StoredNumber(str):
    """A workbook's number as text. Its point is a decimal point in every locale."""


class Row(NamedTuple):
    """The trimmed cells of a line that is not empty."""

    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    def filled_width(self) -> int:
        """The number of cells up to the last one that holds something."""
        width = len(self.cells)
        while width and not self.cells[width - 1]:
            width -= 1
        return width


@dataclass(frozen=True)
class Table:
    """Rows, with what their container tells about how to read them."""

    rows: list[Row]
    delimiter: str | None = None
    counts_from_1904: bool = False
    unterminated_line: int | None = None
    notes: list[str] = field(default_factory=list)


def shown(text: str) -> str:
    """Quote a cell for a message: short, on one line and without control characters."""
    return repr(text if len(text) <= 40 else text[:39] + "…")


def listed(names: list[str]) -> str:
    """Quote the first few names for a message."""
    more = f" and {len(names) - 6} more" if len(names) > 6 else ""
    return ", ".join(map(shown, names[:6])) + more


def check_row_count(count: int) -> None:
    if count > MAX_ROWS:
        raise InputError(f"it has more than {MAX_ROWS:,} rows, the limit. Keep one row a day.")
