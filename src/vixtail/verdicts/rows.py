"""Selecting from the rows of result files, for the verdicts and for the templates."""

import math
from collections.abc import Iterable, Sequence
from statistics import NormalDist
from typing import Any

from vixtail.backtest.significance import is_significant
from vixtail.types import Record


def computed(results: Record, name: str) -> Any:
    """The named result, or an empty list if its stage was skipped."""
    result = results[name]
    return [] if is_skipped(result) else result


def is_skipped(result: Any) -> bool:
    """Whether a result holds only the reason why its stage was skipped."""
    return isinstance(result, dict) and "skipped" in result


def find(rows: Iterable[Record], **cells: Any) -> Any:
    """The first row with these cells, or None."""
    return next(iter(having(rows, **cells)), None)


def having(rows: Iterable[Record], **cells: Any) -> list[Record]:
    """The rows with these cells."""
    return [row for row in rows if all(row[key] == value for key, value in cells.items())]


def part(row: Record, *keys: str) -> Record:
    """The row with these keys alone."""
    return {key: row[key] for key in keys}


def extent(rows: Sequence[Record], key: str) -> Record:
    """The `low` and the `high` end of a column."""
    return {"low": min(row[key] for row in rows), "high": max(row[key] for row in rows)}


def is_finite(value: float | None) -> bool:
    """Whether a result exists and is finite."""
    return value is not None and math.isfinite(value)


def z_test(z: float) -> bool:
    """Whether a standard normal statistic differs significantly from zero."""
    return is_significant(2 * NormalDist().cdf(-abs(z)))
