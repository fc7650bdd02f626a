"""Where a study's closes come from: a file, a data folder, a download or the `arch` package."""

import hashlib
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from vixtail.data.download import fetch_history
from vixtail.data.reader.read import Reading, read_series
from vixtail.errors import DataUnavailable, DataWarning, InputError, visible
from vixtail.paths import ARCHIVED_INPUTS
from vixtail.settings import Asset, SourceSettings
from vixtail.types import Record

if TYPE_CHECKING:
    import pandas as pd

CACHE = Path("cache")
READ_OPTIONS = ("column", "date_order", "decimal", "duplicates", "sheet", "date_column", "timezone")
_IN_ARCH = {"VIX": ("vix", "vix"), "SPX": ("sp500", "Close")}


@dataclass(frozen=True)
class Obtained:
    """A series, and where it came from in words that hold no path of this machine."""

    reading: Reading
    origin: str


def data_folder() -> str:
    """The folder that replaces downloads, if any: an archive's own, or else VIXTAIL_DATA_DIR."""
    if ARCHIVED_INPUTS.is_dir():
        return str(ARCHIVED_INPUTS)
    return os.environ.get("VIXTAIL_DATA_DIR", "")


def local_file(symbol: str) -> Path | None:
    """The file that is used in place of a download, if there is a data folder."""
    folder = data_folder()
    return Path(folder) / f"{symbol}_History.csv" if folder else None


def is_at_hand(symbol: str) -> bool:
    """Whether the data folder, or else the cache, has a file for the symbol."""
    path = local_file(symbol)
    return path.is_file() if path else bool(_cached_files(symbol))


def locate(symbol: str) -> tuple[Path, str]:
    """The file with a symbol's history, downloaded if need be, and its origin."""
    path = local_file(symbol)
    if path is None:
        history = fetch_history(symbol, CACHE, waits=CACHE)
        return history.path, history.origin
    if path.parent == ARCHIVED_INPUTS:
        if not path.is_file():
            raise DataUnavailable(f"{path.name} is not in {ARCHIVED_INPUTS.name}. See README.md.")
        if (url := path.with_suffix(".url")).is_file():  # the archive's author downloaded it
            return path, url.read_text("utf-8").strip()
    if not path.is_file():
        raise DataUnavailable(
            f"VIXTAIL_DATA_DIR is set, but {path} does not exist. "
            "Put Cboe's file there, or unset the variable to download it."
        )
    return path, f"{path.name} in VIXTAIL_DATA_DIR"


def obtain_symbol(symbol: str, bundled: bool) -> Obtained:
    """A Cboe symbol's whole history."""
    if not (bundled or local_file(symbol)):
        history = fetch_history(symbol, CACHE, waits=CACHE)
        return Obtained(history.reading or read_series(history.path), history.origin)
    if not bundled:
        path, origin = locate(symbol)
        return Obtained(read_series(path), origin)
    if symbol not in _IN_ARCH:
        raise InputError(
            f"Only VIX and SPX are bundled, not {symbol}. Set series.bundled to false."
        )
    module, column = _IN_ARCH[symbol]
    closes = import_module(f"arch.data.{module}").load()[column]
    missing = [(day.date(), "missing value") for day in closes.index[closes.isna()]]
    closes = closes.dropna()
    reading = Reading([day.date() for day in closes.index], closes.tolist(), column, [], missing)
    return Obtained(reading, f"arch.data.{module}")


def symbol_of(series: SourceSettings) -> str:
    """The symbol, which the `series` settings must have if they name no file."""
    if series["symbol"] is None:
        raise InputError("Give series.symbol or series.file.")
    return series["symbol"]


def obtain(series: SourceSettings) -> Obtained:
    """The history that a study's `series` settings name: all of a symbol's, a file's window."""
    if series["file"] is None:
        return obtain_symbol(symbol_of(series), series["bundled"])
    path = Path(series["file"])
    options: Record = {key: series.get(key) for key in (*READ_OPTIONS, "start", "end")}
    return Obtained(read_series(path, **options), visible(path.name))


def within(day: date, series: SourceSettings) -> bool:
    """Whether a day lies in the window that the `series` settings give."""
    return (series["start"] or "0000") <= day.isoformat() <= (series["end"] or "9999")


def refresh(symbol: str) -> str:
    """Download a symbol again, unless a data folder stands in for that. Returns its origin."""
    if local_file(symbol):
        return locate(symbol)[1]
    return fetch_history(symbol, CACHE, refresh=True, waits=CACHE).origin


def market_name(series: SourceSettings) -> str | None:
    """The name of the market index, as documents and commands print it."""
    return "S&P 500" if series["market"] == "SPX" else series["market"]


def stamp(series: SourceSettings) -> list[str | None]:
    """Digests of a study's data files, which change with the data and need no connection."""
    files = [[Path(series["file"])]] if series["file"] else []
    for symbol in (None if series["file"] else series["symbol"], series["market"]):
        if symbol and not series["bundled"]:
            path = local_file(symbol)
            files.append([path] if path else _cached_files(symbol))
    return [" ".join(_digest(path) for path in paths if path.is_file()) or None for paths in files]


def _cached_files(symbol: str) -> list[Path]:
    return sorted(CACHE.glob(f"{symbol.upper()}.*.csv"))


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def find_asset(file: str) -> Path | None:
    """The file as given or else in VIXTAIL_DATA_DIR, or None if it is in neither place."""
    folders = ["", data_folder()]
    return next((Path(folder, file) for folder in folders if Path(folder, file).is_file()), None)


def asset_name(asset: Asset) -> str:
    """The name that the config gives an asset, or else that of its file."""
    return asset.get("name") or Path(asset["file"]).stem


def read_holdings(
    assets: Mapping[str, Asset], market_name: str | None, market: "pd.Series"
) -> "tuple[dict[str, pd.Series], list[str]]":
    """The closes of the market, if it is named, and of each asset, and why any is left out."""
    holdings, left_out = {}, []
    if market_name and len(market):
        holdings[market_name] = market
    elif market_name:
        left_out.append(f"The {market_name} could not be had for the study's dates.")
    for name, asset in assets.items():
        try:
            holdings[name] = read_asset(asset)
        except DataUnavailable as error:
            left_out.append(f"{name} is left out. {error}")
    return holdings, left_out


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
