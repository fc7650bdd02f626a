"""The values in a result file, each under a key that finds the same value in another build."""

import csv
from pathlib import Path
from typing import Any

from vixtail.pipeline.results import read_json, read_rows
from vixtail.types import Record

SUFFIXES = (".csv", ".json")


def numbers(path: Path) -> Record:
    """The values of a CSV or JSON file by dotted keys. A file that cannot be read has none."""
    try:
        if not path.is_file():
            return {}
        return leaves(read_json(path)) if path.suffix == ".json" else _cells(read_rows(path))
    except (AttributeError, RecursionError, TypeError, ValueError, csv.Error):
        return {}


def leaves(value: Any, key: str = "") -> Record:
    """Nested objects and lists as one object, with keys such as `horizons.0.days`."""
    if not isinstance(value, dict | list):
        return {key: value}
    found: Record = {}
    for name, item in value.items() if isinstance(value, dict) else enumerate(value):
        found |= leaves(item, f"{key}.{name}" if key else str(name))
    return found


def is_number(value: Any) -> bool:
    """Whether the value is a number, which a truth value is not."""
    return type(value) in (float, int)


def is_within(found: Any, expected: Any, tolerance: float) -> bool:
    """Whether two numbers are at most `tolerance` apart, or two other values are equal."""
    if is_number(found) and is_number(expected):
        return bool(found == expected or abs(found - expected) <= tolerance)
    return type(found) is type(expected) and found == expected


def _cells(rows: list[Record]) -> Record:
    names, width = _row_names([list(row.values()) for row in rows])
    columns = list(rows[0])[width:] if rows else []
    return {
        f"{name}.{column}": row[column]
        for name, row in zip(names, rows, strict=True)
        for column in columns
    }


def _row_names(rows: list[list[Any]]) -> tuple[list[str], int]:
    """The first cells that tell the rows apart, such as a date and a model, and their number."""
    for width in range(1, min(map(len, rows), default=0)):
        if any(isinstance(row[width - 1], float) for row in rows):
            break
        names = [".".join(map(str, row[:width])) for row in rows]
        if len(set(names)) == len(rows):
            return names, width
    return [f"row {number + 1}" for number in range(len(rows))], 0
