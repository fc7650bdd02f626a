"""The closes of things that can be held, from the files that the config names."""

import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from vixtail.data.read import read_series
from vixtail.data.sources import READ_OPTIONS
from vixtail.errors import DataUnavailable, DataWarning
from vixtail.settings import Asset
from vixtail.types import Record

if TYPE_CHECKING:
    import pandas as pd


def find_asset(file: str) -> Path | None:
    """The file as given or else in VIXTAIL_DATA_DIR, or None if it is in neither place."""
    folders = ["", os.environ.get("VIXTAIL_DATA_DIR", "")]
    return next((Path(folder, file) for folder in folders if Path(folder, file).is_file()), None)


def read_asset(asset: Asset) -> "pd.Series":
    """The closes in `asset["file"]`, read with any of the reader's options that `asset` has.

    Raises `DataUnavailable` if the file is absent, and `InputError` if it cannot be used.
    """
    path = find_asset(asset["file"])
    if path is None:
        raise DataUnavailable(f"The file {Path(asset['file']).name} was not found.")
    options: Record = {key: asset.get(key) for key in READ_OPTIONS}
    reading = read_series(path, **options)
    for warning in reading.warnings:
        warnings.warn(f"{path.name}: {warning}", DataWarning, stacklevel=2)
    return reading.to_series()
