"""The two formats that every result passes through: strict JSON and CSV.

Infinity is the text `inf` in both, and a missing value is `null` or an empty cell. A stage that the
series is too short for writes the single key or column `skipped`, with the reason.
"""

import csv
import io
import json
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

from vixtail.types import Record

SKIPPED = "skipped"
#: The result that records a study's data, its versions and, under the key `config`, its settings.
PROVENANCE = "provenance.json"
# Cells of these columns are text even where they look like numbers, as a regime "2020" does.
TEXT_COLUMNS = ("name", "label", "regime", "study", "published")
_NUMBER = re.compile(r"-?(\d+\.?\d*(e[-+]?\d+)?|inf)")
_FORMULA_STARTS = tuple("=+-@\t\r'")


def plain(value: Any) -> Any:
    """The value in built-in types, with None for NaN and text for dates and infinities."""
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, date):
        return f"{value.year:04}-{value.month:02}-{value.day:02}"
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def without_folders(settings: Any) -> Any:
    """The settings with each file as its name alone, so that they hold no path of a machine."""
    if isinstance(settings, dict):
        return {
            key: Path(value).name
            if key in ("file", "manuscript") and isinstance(value, str)
            else without_folders(value)
            for key, value in settings.items()
        }
    return list(map(without_folders, settings)) if isinstance(settings, list) else settings


def to_json(record: Record) -> str:
    """Strict JSON, indented for reading."""
    return json.dumps(plain(record), indent=2, allow_nan=False, ensure_ascii=False) + "\n"


def read_json(path: Path) -> Record:
    """A JSON file's object, with its infinities restored."""

    def restore(record: Record) -> Record:
        return {
            key: float(value) if value in ("inf", "-inf") and key not in TEXT_COLUMNS else value
            for key, value in record.items()
        }

    return json.loads(path.read_text("utf-8"), object_hook=restore)


def to_csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """CSV in which no text can act as a spreadsheet formula: such text gets a leading quote."""

    def cell(value: Any) -> Any:
        if type(value) is float:
            return value if value == value else None
        return remembered(value) if isinstance(value, str | date) else written(value)

    def written(value: Any) -> Any:
        value = plain(value)
        risky = isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS)
        return f"'{value}" if risky and not _NUMBER.fullmatch(value) else value

    remembered = cache(written)  # the long tables repeat their dates and names
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(cell, row) for row in (header, *rows))
    return text.getvalue()


def read_rows(path: Path) -> list[Record]:
    """A CSV file's rows, with numbers, truth values and missing values restored."""

    @cache  # the long tables repeat their dates, names and many of their numbers
    def value(column: str, cell: str) -> Any:
        if column in TEXT_COLUMNS or cell.startswith("'"):
            return cell.removeprefix("'")
        if _NUMBER.fullmatch(cell):
            return int(cell) if cell.lstrip("-").isdigit() else float(cell)
        return {"": None, "True": True, "False": False}.get(cell, cell)

    with path.open(encoding="utf-8", newline="") as file:
        return [
            {key: value(key, cell) for key, cell in row.items()} for row in csv.DictReader(file)
        ]


def read_result(path: Path) -> Record | list[Record]:
    """A JSON file's object or a CSV file's rows; `{"skipped": reason}` for either if skipped."""
    if path.suffix == ".json":
        return read_json(path)
    rows = read_rows(path)
    return rows[0] if rows and SKIPPED in rows[0] else rows


def row_names(rows: Sequence[Record]) -> tuple[list[str], int]:
    """A name for each row, and the number of columns that it joins.

    These are the first columns that tell the rows apart, such as a date and a model. If there are
    none, the rows are numbered from 1. A cell's key is its row's name, a dot and its column.
    """
    cells = [list(row.values()) for row in rows]
    for width in range(1, min(map(len, cells), default=0)):
        if any(isinstance(row[width - 1], float) for row in cells):
            break
        names = [".".join(map(str, row[:width])) for row in cells]
        if len(set(names)) == len(cells):
            return names, width
    return [f"row {number + 1}" for number in range(len(cells))], 0


def flatten(record: Record, prefix: str = "") -> Record:
    """Nested objects as one, with dotted keys."""
    flat: Record = {}
    for key, value in record.items():
        flat |= (
            flatten(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
        )
    return flat


def leaves(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Each value within nested objects and lists, with a key such as `horizons.0.days`."""
    if isinstance(value, dict | list | tuple):
        for name, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, f"{key}.{name}" if key else str(name))
    else:
        yield key, value


def unflatten(flat: Record) -> Record:
    """An object with dotted keys as nested objects."""
    nested: Record = {}
    for key, value in flat.items():
        *parents, last = key.split(".")
        place = nested
        for parent in parents:
            place = place.setdefault(parent, {})
        place[last] = value
    return nested


def merge_stage(paths: Iterable[Path], read: Callable[[Path], Any] = read_result) -> Record:
    """A stage's files as one object, in which a table's rows are keyed by their first cell."""
    merged: Record = {}
    for result in map(read, paths):
        if isinstance(result, list):
            result = {next(iter(row.values())): dict(list(row.items())[1:]) for row in result}
        merged |= result
    return merged
