"""`vixtail.read_bars`: a file's highs, lows and closes as a DataFrame."""

import os
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from vixtail.data.bars import check_bars
from vixtail.data.read import read_series
from vixtail.errors import DataWarning, InputError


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
    for warning in reading.warnings + ([] if bars.days else [bars.note]):
        warnings.warn(warning, DataWarning, stacklevel=2)
    bars.table.attrs["notes"] = [*reading.notes, bars.note]
    return bars.table
