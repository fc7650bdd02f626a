"""The bytes of an .xlsx workbook to a table."""

import datetime
import io
import warnings
import zipfile
from typing import Any

from vixtail.data.date_forms import is_date
from vixtail.data.delimited import is_packed, split_lines, unpacked_lines
from vixtail.data.table import (
    MAX_UNPACKED_BYTES,
    Row,
    StoredNumber,
    Table,
    check_row_count,
    listed,
    shown,
)
from vixtail.data.vocabulary import date_parts, folded
from vixtail.errors import InputError

MAX_CELLS = 5_000_000


def read_workbook(content: bytes, sheet: str | None) -> Table:
    """Read the named sheet, or the only one that holds a dated table."""
    try:
        _check_archive(content)
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions, which have no bearing on values.
            warnings.simplefilter("ignore")
            sheets, counts_from_1904 = _load(content, sheet)
    except (InputError, ImportError):
        raise
    except Exception as error:  # A damaged part surfaces as any of a dozen unrelated types.
        raise InputError("it is a damaged or incomplete workbook. Save it again.") from error
    title = _sheet_with_data(sheets)
    rows = sheets[title]
    notes = [f"The sheet {shown(title)} was read."] if len(sheets) > 1 else []
    if is_packed(rows):
        return split_lines(unpacked_lines(rows), notes)
    return Table(rows, counts_from_1904=counts_from_1904, notes=notes)


def _check_archive(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(
                "it is a zip archive, but not an .xlsx workbook. Unpack it, or save it as .xlsx."
            )
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"it unpacks to more than {MAX_UNPACKED_BYTES // 10**6} MB, the limit. "
                "Save the dates and closes alone."
            )


def _load(content: bytes, wanted: str | None) -> tuple[dict[str, list[Row]], bool]:
    import openpyxl  # Slow to import, and most files are text.

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    if wanted is None:
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    else:
        sheets = [sheet for sheet in book.worksheets if folded(sheet.title) == folded(wanted)]
        if not sheets:
            raise InputError(
                f"it has no sheet {shown(wanted)}. Give --sheet one of {listed(book.sheetnames)}."
            )
    return {sheet.title: _rows(sheet) for sheet in sheets}, book.epoch.year == 1904


def _rows(sheet: Any) -> list[Row]:
    # Some writers declare too small a range, which would silently drop the rest.
    sheet.reset_dimensions()
    rows: list[Row] = []
    cell_count = 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cell_count += len(values) + 1
        if cell_count > MAX_CELLS:
            raise InputError(f"a sheet has more than {MAX_CELLS:,} cells, the limit.")
        cells = [_as_text(value) for value in values]
        if any(cells):
            rows.append(Row(line, cells))
            check_row_count(len(rows))
    return rows


def _as_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(repr(value).removesuffix(".0"))
    return str(value).strip()


def _sheet_with_data(sheets: dict[str, list[Row]]) -> str:
    dated = [title for title, rows in sheets.items() if _holds_series(rows)]
    if len(dated) > 1:
        raise InputError(f"several sheets hold dates: {listed(dated)}. Choose one with --sheet.")
    return dated[0] if dated else max(sheets, key=lambda title: len(sheets[title]))


def _holds_series(rows: list[Row]) -> bool:
    """More dated rows than the first and last date that a cover sheet may give."""
    if any(date_parts(row.cells) for row in rows[:20]):
        return True
    return sum(row.filled_width() > 1 and any(map(is_date, row.cells)) for row in rows[:200]) > 2
