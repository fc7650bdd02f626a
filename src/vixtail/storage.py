"""The library's files: reading closes, highs and lows, and saved models."""

import os
import warnings
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from vixtail.data.bars import check_bars
from vixtail.data.cleaning import close_warnings
from vixtail.data.reader.read import read_series
from vixtail.errors import DataWarning, InputError, VixtailError
from vixtail.model_file import as_table, damaged, read_model
from vixtail.types import Record

if TYPE_CHECKING:
    from vixtail.forecasting.fitted import Fitted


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
    for warning in close_warnings(closes) + reading.warnings:
        warnings.warn(warning, DataWarning, stacklevel=2)
    closes.attrs["notes"] = reading.notes
    return closes


def read_bars(path: str | os.PathLike[str], **options: Any) -> pd.DataFrame:
    """Read each day's high, low and close from delimited text or an .xlsx workbook.

    `vixtail.fit` takes the result in place of the closes, and then also learns from the days'
    ranges. Highs and lows beside adjusted closes are scaled to them.

    Parameters
    ----------
    path
        The file.
    **options
        As for `vixtail.read`. `column` names the closes, and the highs and lows go with it.

    Returns
    -------
    pandas.DataFrame
        The columns `high`, `low` and `close` by date, oldest first. The high and the low are NaN
        on a day where they are unreliable, as when the high is below the close.
        `attrs["notes"]` says how the file was understood.

    Raises
    ------
    InputError
        If the file is unusable or ambiguous, or has no columns of highs and lows.

    Warns
    -----
    DataWarning
        If none of the highs and lows can be used, or the closes are suspect.

    Examples
    --------
    >>> import pathlib, vixtail
    >>> text = "Date,High,Low,Close\\n2024-01-30,10.5,10,10.25\\n2024-01-31,11,10.2,11.5\\n"
    >>> _ = pathlib.Path("bars.csv").write_text(text)
    >>> vixtail.read_bars("bars.csv").to_numpy().tolist()
    [[10.5, 10.0, 10.25], [nan, nan, 11.5]]
    """
    reading = read_series(Path(path).expanduser(), **options)
    if not reading.high_low:
        raise InputError(
            f"{path}: it has no columns of highs and lows that go with {reading.column!r}. "
            "Read the closes alone with vixtail.read."
        )
    bars = check_bars(reading.to_frame())
    suspects = close_warnings(bars.table["close"])
    for warning in suspects + reading.warnings + ([] if bars.days else [bars.note]):
        warnings.warn(warning, DataWarning, stacklevel=2)
    bars.table.attrs["notes"] = [*reading.notes, bars.note]
    return bars.table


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
    content = read_model(path)
    try:
        with np.errstate(all="ignore"):
            return _restored(content)
    except VixtailError as error:
        raise InputError(f"{path}: {error}") from None
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        raise damaged(path) from None


def _restored(content: Record) -> "Fitted":
    """The fitted model in a saved file. Content that makes no sense raises a built-in error."""
    # Imported here so that reading a series does not wait for the models.
    from vixtail.forecasting.fitted import Fitted
    from vixtail.forecasting.options import Options
    from vixtail.forecasting.registry import built_in_model

    # Format 1 had no such option, and knew one trading week only.
    given: Record = {"one_week_until": content["closes"]["dates"][-1], **content["options"]}
    given["events"] = tuple(given["events"])
    options = Options(**given)
    closes, estimates = as_table(content["closes"])["close"], content["estimates"]
    covariates, bars = (content.get(k) and as_table(content[k]) for k in ("covariates", "bars"))
    if not (closes > 0).all() or not _all_given(estimates):
        raise ValueError
    kind, training = built_in_model(content["model"]), closes.iloc[: content["fitted_closes"]]
    fitted = Fitted.estimate(kind, training, options, covariates, estimates, bars=bars)
    fitted = replace(fitted, closes=closes)
    if not np.isfinite(fitted.model.next_probability(fitted.history)):
        raise ValueError
    return fitted


def _all_given(value: Any) -> bool:
    """Whether a JSON value holds no null, which NumPy would read as NaN."""
    if isinstance(value, dict | list):
        return all(map(_all_given, value.values() if isinstance(value, dict) else value))
    return value is not None
