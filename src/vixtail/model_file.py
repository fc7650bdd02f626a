"""The file of a saved model: strict JSON with a format number and a checksum."""

import hashlib
import json
import math
import os
from pathlib import Path

import pandas as pd

from vixtail.errors import InputError
from vixtail.files import write_atomically
from vixtail.types import Record

#: Raised when a saved model would mean something else to an earlier release. Format 2 added the
#: highs and lows, and the present adaptive model.
FORMAT = 2
_KIND = "vixtail model"


def write_model(content: Record, path: str | os.PathLike[str]) -> None:
    """Write the content under its checksum."""
    document = {"kind": _KIND, "format": FORMAT, "sha256": _digest(content), **content}
    target = Path(path).expanduser()
    if not target.name:
        raise InputError(f"{str(path)!r} cannot be written. Give the name of a file.")
    try:
        write_atomically(target, json.dumps(document, allow_nan=False, default=float) + "\n")
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}).") from None


def read_model(path: str | os.PathLike[str]) -> Record:
    """The content that was written, in any format up to the present one."""
    try:
        text = Path(path).expanduser().read_bytes()
        content = json.loads(text, parse_float=_finite, parse_constant=_finite)
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}).") from None
    except (ValueError, RecursionError):
        raise damaged(path) from None
    if not isinstance(content, dict) or content.pop("kind", None) != _KIND:
        raise damaged(path)
    version, digest = content.pop("format", None), content.pop("sha256", None)
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{path} has format {version}, from a newer vixtail; this one reads up to {FORMAT}. "
            "Upgrade vixtail, or fit the model again."
        )
    if version not in range(1, FORMAT + 1) or digest != _digest(content):
        raise damaged(path)
    return content


def damaged(path: str | os.PathLike[str]) -> InputError:
    """The error for a file that holds no usable model."""
    return InputError(f"{path} is damaged, or is not a saved vixtail model. Fit and save it again.")


def as_columns(table: pd.DataFrame | None) -> Record | None:
    """A table by date in JSON's types, with null for a missing value."""
    if table is None:
        return None
    values = table.astype(object).where(table.notna(), None).to_dict("list")
    return {"dates": table.index.strftime("%Y-%m-%d").tolist(), "values": list(values.items())}


def as_table(columns: Record) -> pd.DataFrame:
    """The inverse of `as_columns`."""
    dates = pd.DatetimeIndex(columns["dates"], name="date").as_unit("s")
    return pd.DataFrame(dict(columns["values"]), dates, dtype=float)


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(f"{text} is not a finite number")
    return number


def _digest(content: Record) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=float).encode()).hexdigest()
