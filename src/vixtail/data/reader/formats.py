"""The bytes of a text file or of an .xlsx workbook, as a grid of cells."""

import codecs
import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from vixtail.data.reader import table
from vixtail.data.reader.dates import is_date
from vixtail.data.reader.table import (
    MAX_FILE_BYTES,
    MAX_LINE_LENGTH,
    MAX_UNPACKED_BYTES,
    Grid,
    Row,
    StoredNumber,
    check_row_count,
    date_parts,
    folded,
    listed,
    shown,
)
from vixtail.errors import InputError

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "mac_roman", "cp850", "cp1250", "cp1251", "gbk", "big5", "cp932", "cp949")
_FOREIGN_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an .xls or password-protected workbook. Save it as .xlsx or CSV",
    b"\x1f\x8b": "a gzip archive. Unpack it first",
    b"%PDF": "a PDF document. Export the data as CSV",
    b"PAR1": "a Parquet file. Export the data as CSV",
}
_GARBLED_MARK = codecs.BOM_UTF8.decode("cp1252")
_INVISIBLE = re.compile("[\ufeff\u200b-\u200f\u202a-\u202e\u2060\x1a]")
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[,;\s]*', re.IGNORECASE)
# In order of preference: a comma is often part of a number or a date.
_DELIMITERS = ("\t", ";", "|", ",")
_SAMPLE_LINES = 200
_WHOLE_NUMBER = re.compile(r"(-?\d{6,}|[12]\d{3})(\.0+)?\s*")

MAX_CELLS = 5_000_000


def file_content(path: Path) -> bytes:
    """The bytes of a file, unless it is too large."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror}).") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(
            f"it is larger than {MAX_FILE_BYTES // 10**6} MB, the limit. "
            "Keep only the dates and daily closes."
        )
    return content


def read_grid(content: bytes, sheet: str | None) -> Grid:
    """The cells of the dated table in a text file or a workbook."""
    return (
        read_workbook(content, sheet) if _is_workbook(content, sheet) else read_delimited(content)
    )


def possible_grids(content: bytes, sheet: str | None) -> list[Grid]:
    """The cells of each sheet, or of a text under each delimiter, where no dates can decide."""
    if not _is_workbook(content, sheet):
        return _under_each_delimiter(*_lines(content))
    sheets, counts_from_1904 = _sheets(content, sheet)
    grids = []
    for title, rows in sheets.items():
        notes = _sheet_notes(title, sheets)
        if rows and all(row.filled_width() == 1 for row in rows):
            grids += _under_each_delimiter(unpacked_lines(rows), notes)
        else:
            grids.append(Grid(rows, None, counts_from_1904, notes=notes, sheet=title))
    return grids


def _under_each_delimiter(lines: list[str], notes: list[str]) -> list[Grid]:
    delimiters: tuple[str, ...] = (*_DELIMITERS, "  ")
    if declared := _DECLARED_DELIMITER.fullmatch(lines[0]):
        delimiters, lines = (declared[1],), ["", *lines[1:]]
    grids = []
    for delimiter in [d for d in delimiters if any(d in line for line in lines)] or [","]:
        rows = [row for row in _rows(lines, delimiter) if any(row.cells)]
        grids.append(Grid(rows, delimiter, notes=notes))
        # A spreadsheet in another locale saves each line as one quoted cell.
        if rows and all(row.filled_width() == 1 and delimiter in row.cells[0] for row in rows):
            grids += _under_each_delimiter(unpacked_lines(rows), notes)
    return grids


def _is_workbook(content: bytes, sheet: str | None) -> bool:
    is_workbook = content.startswith(b"PK\x03\x04")
    if sheet is not None and not is_workbook:
        raise InputError("it is not an .xlsx workbook, so it has no sheets. Leave out --sheet.")
    return is_workbook


def read_delimited(content: bytes) -> Grid:
    """Split a CSV, TSV or space-aligned file into cells."""
    return split_lines(*_lines(content))


def _lines(content: bytes) -> tuple[list[str], list[str]]:
    """The lines of a text file, and a note on its encoding if that was guessed."""
    text, notes = _decode(content)
    text = _INVISIBLE.sub("", text.removeprefix(_GARBLED_MARK))
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError("it is empty.")
    if re.match(r"\s*<(!doctype|!--|\?xml|html|head|body|table|div|h1|meta|script)", text, re.I):
        raise InputError("it is an HTML or XML page, not a table. Export the data as CSV.")
    if re.match(r'\s*(\{\s*"|\[\s*[\[{])', text):
        raise InputError("it is JSON, not a table. Export the data as CSV.")
    check_row_count(text.count("\n"))
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE_LENGTH:
            raise InputError(f"line {number} has over {MAX_LINE_LENGTH:,} characters, the limit.")
    return lines, notes


def split_lines(lines: list[str], notes: list[str]) -> Grid:
    """Split lines at their delimiter. A last line that is not empty had no line break."""
    if declared := _DECLARED_DELIMITER.fullmatch(lines[0]):
        delimiter, lines = declared[1], ["", *lines[1:]]
    else:
        delimiter = _likely_delimiter(lines)
    rows = [row for row in _rows(lines, delimiter) if any(row.cells)]
    if is_packed(rows):
        return split_lines(unpacked_lines(rows), notes)
    if lines[-1].count('"') % 2 and _dated_lines(lines[-1:], delimiter):
        raise InputError(f"line {len(lines)} ends inside quotes: the file seems cut short.")
    unterminated = len(lines) if lines[-1] else None
    return Grid(rows, delimiter, unterminated_line=unterminated, notes=notes)


def is_packed(rows: list[Row]) -> bool:
    """Whether first cells hold whole lines, as after opening a CSV in the wrong locale."""
    if any(row.filled_width() > 1 for row in rows):
        return False
    sample = [row.cells[0][:2000] for row in rows[:_SAMPLE_LINES]]
    return any(2 * _dated_lines(sample, delimiter) > len(sample) for delimiter in ",;")


def unpacked_lines(rows: list[Row]) -> list[str]:
    """The first cells of the rows, each at its own line number."""
    lines = [""] * (rows[-1].line + 1)
    for row in rows:
        lines[row.line - 1] = row.cells[0].replace("\n", " ")
    return lines


def _decode(content: bytes) -> tuple[str, list[str]]:
    for signature, description in _FOREIGN_FORMATS.items():
        if content.startswith(signature):
            raise InputError(f"it is {description}.")
    if encoding := _wide_encoding(content):
        try:
            return content.decode(encoding), []
        except UnicodeDecodeError:
            raise InputError(f"it is damaged or cut short: not valid {encoding.upper()}.") from None
    if b"\0" in content:
        raise InputError("it is a binary file, not a table. Export the data as CSV or .xlsx.")
    content = content.removeprefix(codecs.BOM_UTF8)
    try:
        return content.decode(), []
    except UnicodeDecodeError:
        # Digits are the same in all these code pages, so a wrong pick can only garble words.
        page = max(_CODE_PAGES, key=lambda name: _known_words(content[:20_000], name))
        return content.decode(page, "replace"), [f"The file is not UTF-8; it was read as {page}."]


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _known_words(content: bytes, code_page: str) -> int:
    text = content.decode(code_page, "replace")
    words = {table.folded(word) for word in re.findall(r"[^\W\d]+", text) if not word.isascii()}
    names = (table.DATE, table.CLOSE, table.PRICE)
    known = sum(word in table.MONTHS or any(n.search(word) for n in names) for word in words)
    return known + bool(re.search(r"\d\xa0\d{3}", text))


def _likely_delimiter(lines: list[str]) -> str:
    sample = [line[:2000] for line in lines if line.strip()][:_SAMPLE_LINES]
    # Where each line has a proper delimiter, splitting at spaces would cut up an odd date.
    delimited = any(all(mark in line for line in sample) for mark in _DELIMITERS)
    candidates = _DELIMITERS if delimited else (*_DELIMITERS, "  ", " ")
    text = "".join(sample)
    dated = {c: _dated_lines(sample, c) if c in text or c == "  " else 0 for c in candidates}
    best = max(dated, key=lambda candidate: dated[candidate])
    if 2 * dated[best] > len(sample):
        return best
    # Years, months and days in columns of their own, and early Unix times, are not yet dates.
    for candidate in candidates:
        if any(table.date_parts(cells) for _, cells in _records(sample[:10], candidate)):
            return candidate
    numeric = max(candidates, key=lambda candidate: _numeric_lines(sample, candidate))
    return numeric if _numeric_lines(sample, numeric) > 2 * dated[best] else best


def _numeric_lines(lines: list[str], delimiter: str) -> int:
    """Count the lines that the delimiter splits into a whole number and something else."""
    rows = (next(_records([line], delimiter))[1] for line in lines)
    return sum(len(cells) > 1 and any(map(_WHOLE_NUMBER.fullmatch, cells[:8])) for cells in rows)


def _dated_lines(lines: list[str], delimiter: str) -> int:
    """Count the lines that the delimiter splits into a date and something else."""
    rows = (next(_records([line], delimiter))[1] for line in lines)
    return sum(len(cells) > 1 and any(is_date(_trimmed(c)) for c in cells[:8]) for cells in rows)


def _records(lines: list[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each record with the number of its last line."""
    if delimiter == "  ":
        yield from enumerate((re.split(r"\s{2,}", line.strip()) for line in lines), 1)
        return
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    last_complete = 0
    try:
        for cells in reader:
            last_complete = reader.line_num
            yield last_complete, cells
    except csv.Error:
        raise InputError(f"line {last_complete + 1} has a quote that is never closed.") from None


def _rows(lines: list[str], delimiter: str) -> Iterator[Row]:
    first = 1
    trim = _trimmed if any("=" in line or "'" in line for line in lines) else str.strip
    for last, cells in _records(lines, delimiter):
        # A cell may span lines, but one that swallows dated lines would hide observations.
        if last > first and _dated_lines(lines[first:last], delimiter):
            raise InputError(f"line {first} has a quote that is not closed on that line.")
        yield Row(first, list(map(trim, cells)))
        first = last + 1


def _trimmed(cell: str) -> str:
    cell = cell.strip()
    # Spreadsheets write ="17.24" or '17.24 to keep a value as text.
    if cell.startswith(('="', "'")):
        return cell.lstrip("=").strip("\"' ")
    return cell


def read_workbook(content: bytes, sheet: str | None) -> Grid:
    """Read the named sheet, or the only one that holds a dated table."""
    sheets, counts_from_1904 = _sheets(content, sheet)
    title = _sheet_with_data(sheets)
    rows = sheets[title]
    notes = _sheet_notes(title, sheets)
    if is_packed(rows):
        return split_lines(unpacked_lines(rows), notes)
    return Grid(rows, counts_from_1904=counts_from_1904, notes=notes)


def _sheet_notes(title: str, sheets: dict[str, list[Row]]) -> list[str]:
    return [f"The sheet {shown(title)} was read."] if len(sheets) > 1 else []


def _sheets(content: bytes, sheet: str | None) -> tuple[dict[str, list[Row]], bool]:
    """The rows of the named sheet or of each visible one, and whether dates count from 1904."""
    try:
        _check_archive(content)
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions, which have no bearing on values.
            warnings.simplefilter("ignore")
            return _load(content, sheet)
    except (InputError, ImportError):
        raise
    except Exception as error:  # A damaged part surfaces as any of a dozen unrelated types.
        raise InputError("it is a damaged or incomplete workbook. Save it again.") from error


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
    return {sheet.title: _sheet_rows(sheet) for sheet in sheets}, book.epoch.year == 1904


def _sheet_rows(sheet: Any) -> list[Row]:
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
    """Whether a sheet has more dated rows than the two that a cover sheet may have."""
    if any(date_parts(row.cells) for row in rows[:20]):
        return True
    return sum(row.filled_width() > 1 and any(map(is_date, row.cells)) for row in rows[:200]) > 2
