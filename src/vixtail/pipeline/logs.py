"""A job's log: what the rule was given, what it wrote, and any warning.

It holds no time and no path of a machine, so logs repeat byte for byte like the results.
"""

import contextlib
import csv
import io
import json
import logging
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from vixtail.errors import visible_lines
from vixtail.results.formats import flatten, plain, without_folders

# The manifest has all of a rule's inputs and settings, and its files all that it found.
_MOST_ITEMS = 12
_LONGEST_VALUE = 70


class _Visible(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return visible_lines(super().format(record))


def start_log(path: Path | None) -> None:
    """Send the job's messages and Python's warnings to a new file, or else to standard error."""
    if path and path.is_file():
        path.unlink()  # it may be a link to another folder's log
    handler = logging.FileHandler(path, "w", encoding="utf-8") if path else logging.StreamHandler()
    handler.setFormatter(_Visible("%(levelname)s: %(message)s"))
    logging.raiseExceptions = False  # on a full disk, the job's own failure gives the cause
    logging.getLogger().addHandler(handler)
    log = logging.getLogger("vixtail")
    log.setLevel(logging.INFO)

    def show(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        log.warning("%s: %s", category.__name__, message)

    warnings.showwarning = show


def log_given(log: logging.Logger, inputs: Sequence[str], settings: Mapping[str, Any]) -> None:
    """Log a rule's input files and its settings."""
    if inputs:
        log.info("Inputs: %s", _first_few(inputs))
    if settings:
        log.info("Settings: %s", _pairs(flatten(plain(without_folders(settings)))))


def describe(path: Path, content: str | bytes) -> str:
    """What a result file holds, in one line: its first values, or a table's size and one row."""
    with contextlib.suppress(ValueError, csv.Error):  # a user's script may write any text
        if isinstance(content, str) and path.suffix == ".csv":
            return _describe_table(content)
        if path.suffix == ".json" and isinstance(found := json.loads(content), dict):
            return _pairs(flatten(found))
    return f"{len(content.encode() if isinstance(content, str) else content):,} bytes"


def _describe_table(content: str) -> str:
    # Without quotes each line is a row, so a long table need not be parsed.
    lines = [] if '"' in content else content.removesuffix("\n").split("\n")
    ends = [*lines[:2], lines[-1]] if len(lines) > 2 else io.StringIO(content)
    header, *rows = list(csv.reader(ends)) or [[]]
    if not rows:
        return "no rows"
    count = max(len(lines) - 1, len(rows))
    place, row = ("last", rows[-1]) if header[:1] == ["date"] else ("first", rows[0])
    size = f"{count:,} rows, the {place} with" if count > 1 else "one row with"
    return f"{size} {_pairs(dict(zip(header, map(_cell, row), strict=False)))}"


def _cell(text: str) -> Any:
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        return {"": None, "True": True, "False": False}.get(text, text)


def _pairs(values: Mapping[str, Any]) -> str:
    return _first_few([f"{key} = {_value(value)}" for key, value in values.items()]) or "no values"


def _value(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, list) and any(isinstance(item, dict | list) for item in value):
        return f"a list of {len(value):,}"
    if isinstance(value, list):
        text = f"[{', '.join(map(_value, value[:_LONGEST_VALUE]))}]"
    else:
        text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}..."


def _first_few(items: Sequence[str]) -> str:
    more = f", and {len(items) - _MOST_ITEMS:,} more" if len(items) > _MOST_ITEMS else ""
    return ", ".join(items[:_MOST_ITEMS]) + more
