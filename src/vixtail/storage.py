"""The library's files: a series of closes in, and fitted models in and out."""

import hashlib
import json
import os
import warnings
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from vixtail.data.read import read_series
from vixtail.errors import DataWarning, InputError, VixtailError
from vixtail.files import write_atomically
from vixtail.types import Record

if TYPE_CHECKING:
    from vixtail.forecasting.fitted import Fitted

#: Raised when a saved model would mean something else to an earlier release.
FORMAT = 1
_KIND = "vixtail model"


def read(path: str | os.PathLike[str], **options: Any) -> pd.Series:
    """Read daily closes from delimited text or an .xlsx workbook.

    Parameters
    ----------
    path
        The file.
    **options
        Those of `vixtail read`: `column`, `date_column`, `date_order`, `decimal`, `duplicates`,
        `sheet`, `timezone`, `start` and `end`. Most are needed only where a file is ambiguous.

    Returns
    -------
    pandas.Series
        The closes by date, oldest first. `attrs["notes"]` says how the file was understood.

    Raises
    ------
    InputError
        If the file is unusable or ambiguous. The message names the line and the fix.

    Examples
    --------
    >>> import pathlib, vixtail
    >>> text = "Day;Close\\n30.01.2024;10,25\\n31.01.2024;11,5\\n"
    >>> _ = pathlib.Path("closes.csv").write_text(text)
    >>> vixtail.read("closes.csv").tolist()
    [10.25, 11.5]
    """
    reading = read_series(Path(path).expanduser(), **options)
    closes = reading.to_series()
    for warning in reading.warnings:
        warnings.warn(warning, DataWarning, stacklevel=2)
    closes.attrs["notes"] = reading.notes
    return closes


def save(fitted: "Fitted", path: str | os.PathLike[str]) -> None:
    """Write a fitted model as JSON; see `Fitted.save`."""
    covariates = fitted.covariates
    content = {
        "model": fitted.model.name,
        "options": asdict(fitted.options),
        "estimates": fitted.model.estimates(),
        "fitted_closes": fitted.fitted_closes,
        "closes": _columns(fitted.closes.to_frame("close")),
        "covariates": None if covariates is None else _columns(covariates),
    }
    document = {"kind": _KIND, "format": FORMAT, "sha256": _digest(content), **content}
    target = Path(path).expanduser()
    if not target.name:
        raise InputError(f"{str(path)!r} cannot be written. Give the name of a file.")
    try:
        write_atomically(target, json.dumps(document, allow_nan=False, default=float) + "\n")
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}).") from None


def load(path: str | os.PathLike[str]) -> "Fitted":
    """Read a model that `Fitted.save` wrote. It gives the same forecasts as the one saved.

    Parameters
    ----------
    path
        The JSON file. Nothing in it is run as code.

    Returns
    -------
    Fitted

    Raises
    ------
    InputError
        If the file is damaged, is no saved model, or comes from a newer release.

    Examples
    --------
    >>> import vixtail
    >>> from arch.data import vix
    >>> vixtail.fit(vix.load()["vix"]).save("vix.json")
    >>> vixtail.load("vix.json")
    <adaptive model as of 2019-01-03>
    """
    damaged = f"{path} is damaged, or is not a saved vixtail model. Fit and save it again."
    try:
        content = json.loads(Path(path).expanduser().read_bytes())
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}).") from None
    except (ValueError, RecursionError):
        raise InputError(damaged) from None
    if not isinstance(content, dict) or content.pop("kind", None) != _KIND:
        raise InputError(damaged)
    version, digest = content.pop("format", None), content.pop("sha256", None)
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{path} has format {version}, from a newer vixtail; this one reads up to {FORMAT}. "
            "Upgrade vixtail, or fit the model again."
        )
    if version != FORMAT or digest != _digest(content):
        raise InputError(damaged)
    try:
        return _restored(content)
    except VixtailError as error:
        raise InputError(f"{path}: {error}") from None
    except (KeyError, TypeError, ValueError):
        raise InputError(damaged) from None


def _restored(content: Record) -> "Fitted":
    # Imported here so that reading a series does not wait for the models.
    from vixtail.forecasting.fitted import Fitted
    from vixtail.forecasting.options import Options

    options = Options(**content["options"] | {"events": tuple(content["options"]["events"])})
    closes = _table(content["closes"])["close"]
    covariates = None if content["covariates"] is None else _table(content["covariates"])
    training = closes.iloc[: content["fitted_closes"]]
    fitted = Fitted.estimate(content["model"], training, options, covariates, content["estimates"])
    return replace(fitted, closes=closes)


def _columns(table: pd.DataFrame) -> Record:
    values = table.astype(object).where(table.notna(), None).to_dict("list")
    return {"dates": table.index.strftime("%Y-%m-%d").tolist(), "values": list(values.items())}


def _table(columns: Record) -> pd.DataFrame:
    dates = pd.DatetimeIndex(columns["dates"], name="date").as_unit("s")
    return pd.DataFrame(dict(columns["values"]), dates, dtype=float)


def _digest(content: Record) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=float).encode()).hexdigest()
