"""Checking a pandas Series as a file of closes is checked."""

import warnings
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from vixtail.data.bars import check_bars
from vixtail.data.cleaning import FEWEST_CLOSES
from vixtail.data.frequency import Observation, check_daily, one_a_day
from vixtail.data.quality import LONG_GAP_DAYS, flag_warnings, flags
from vixtail.errors import DataWarning, InputError
from vixtail.forecasting.frames import price_columns

# In multiples of the 95% move. `flags` suspects nothing this small, and is too slow for every day.
_ORDINARY_MOVE = 3


def daily_closes(closes: pd.Series, fewest: int = FEWEST_CLOSES) -> pd.Series:
    """One positive close a day, oldest first, without a time zone.

    Missing values and exact repeats are dropped. Anything that would need a guess is refused.
    """
    if isinstance(closes, pd.DataFrame) and closes.shape[1] == 1:
        closes = closes.iloc[:, 0]
    if not isinstance(closes, pd.Series):
        raise InputError(
            f"The closes must be a pandas Series indexed by date, not a {type(closes).__name__}. "
            "Choose one column of a table, or get the series from vixtail.read."
        )
    times, values = _times(closes.index, "closes"), _numbers(closes, "closes")
    present = ~np.isnan(values)
    times, values = times[present], values[present]
    days = times.astype("datetime64[D]")
    unusable = np.flatnonzero((values <= 0) | np.isinf(values))
    if len(unusable):
        raise InputError(
            f"The close of {days[unusable[0]]} is {values[unusable[0]]:g}, which is not a positive "
            "number. Correct it, or drop it if it is missing. Give prices, and not returns."
        )
    if not (np.diff(days) > np.timedelta64(0, "D")).all():
        clock = (times - days).astype(str).tolist()
        rows = map(
            Observation, (np.flatnonzero(present) + 1).tolist(), days.tolist(), clock, values
        )
        kept = _as_for_a_file(one_a_day, list(rows), None, [])
        days = np.array([row.day for row in kept], "datetime64[D]")
        values = np.array([row.close for row in kept])
    if len(values) < fewest:
        raise InputError(
            f"The series has {len(values)} closes and needs at least {fewest}. Use a longer series."
        )
    index = pd.DatetimeIndex(days.astype("datetime64[s]"), name="date")
    return pd.Series(values, index, name=closes.name)


def closes_and_bars(
    data: pd.Series | pd.DataFrame, fewest: int = FEWEST_CLOSES
) -> tuple[pd.Series, pd.DataFrame | None]:
    """The checked closes and, from a frame that has them, each day's high, low and close."""
    if not isinstance(data, pd.DataFrame):
        return daily_closes(data, fewest), None
    columns = price_columns(data)
    written = columns.pop("close")
    closes = daily_closes(written, fewest)
    if not columns:
        return closes, None
    # Of a day's repeated rows, the first with a close is the one that was kept.
    rows = np.flatnonzero(written.notna())
    days = _times(written.index, "closes").astype("datetime64[D]")[rows]
    rows = rows[np.unique(days, return_index=True)[1]]
    prices = closes.to_frame("close")
    for name, column in columns.items():
        prices[name] = _numbers(pd.to_numeric(column, errors="coerce"), name)[rows]
    if "high" not in prices:
        return closes, None
    bars = check_bars(prices)
    # A frame without any highs comes from `read_bars`, which has already said why.
    if not bars.days and prices["high"].notna().any():
        warnings.warn(bars.note, DataWarning, stacklevel=3)
    return closes, bars.usable


def check_regular(closes: pd.Series, known: int = 0, calendar: str | None = None) -> None:
    """Refuse data sparser than daily, and warn of suspect closes after the `known` ones."""
    notes: list[str] = []
    if known and _ordinary(closes, known):
        return
    rows = map(
        Observation, range(1, len(closes) + 1), closes.index.date, [""] * len(closes), closes
    )
    _as_for_a_file(check_daily, list(rows), notes)
    suspects = flags(closes, calendar)
    suspects = suspects[suspects["date"] >= closes.index[known]]
    notes += flag_warnings(suspects)
    for note in notes:
        warnings.warn(note, DataWarning, stacklevel=3)


def check_continues(known: pd.Series, closes: pd.Series) -> None:
    """Refuse closes that do not begin with the `known` ones."""
    shared = min(len(known), len(closes))
    old, new = known.iloc[:shared], closes.iloc[:shared]
    differs = (old.index != new.index) | ~np.isclose(old.to_numpy(), new.to_numpy(), 1e-9, 0)
    if differs.any():
        first = differs.argmax()
        cause = (
            f"it has {new.iloc[first]:.12g} on {new.index[first]:%F} "
            f"in place of {old.iloc[first]:.12g} on {old.index[first]:%F}"
        )
    elif shared < len(known):
        cause = f"it ends on {closes.index[-1]:%F}, before {known.index[-1]:%F}"
    else:
        return
    raise InputError(
        f"The series does not continue the one fitted: {cause}. "
        "Give the whole series so far, or fit again."
    )


def _ordinary(closes: pd.Series, known: int) -> bool:
    """Whether the closes after the `known` ones plainly have no gap, spike or frozen stretch."""
    steps = np.diff(closes.index[known - 1 :].to_numpy()) // np.timedelta64(1, "D")
    sizes = np.abs(np.diff(np.log(closes.to_numpy())))
    new, usual = sizes[known - 1 :], np.quantile(sizes[sizes > 0], 0.95)
    return bool(
        steps.max() < LONG_GAP_DAYS and new.max() < _ORDINARY_MOVE * usual and (new == 0).sum() < 2
    )


def daily_covariates(covariates: pd.DataFrame | pd.Series | None) -> pd.DataFrame | None:
    """The table with one row a day, oldest first, and names that are text."""
    if covariates is None:
        return None
    if isinstance(covariates, pd.Series):
        covariates = covariates.to_frame(covariates.name or "covariate")
    if not isinstance(covariates, pd.DataFrame):
        raise InputError("The covariates must be a pandas DataFrame indexed by date.")
    days = _times(covariates.index, "covariates").astype("datetime64[D]")
    columns = {str(n): _numbers(column, f"covariate {n}") for n, column in covariates.items()}
    if len(columns) < covariates.shape[1]:
        raise InputError("Two covariates share a name. Rename one.")
    table = pd.DataFrame(columns, pd.DatetimeIndex(days.astype("datetime64[s]"), name="date"))
    if np.isinf(table.to_numpy()).any():
        raise InputError("A covariate is infinite on some day. Use NaN where a value is missing.")
    if not table.index.is_unique:
        by_day = table.groupby(level=0)
        clashes = (by_day.nunique() > 1).any(axis=1)
        if clashes.any():
            raise InputError(f"The covariates have two values for {clashes.idxmax():%F}. Keep one.")
        table = by_day.first()
    return table.sort_index()


def continued_covariates(
    known: pd.DataFrame, covariates: pd.DataFrame, last_fitted: pd.Timestamp
) -> pd.DataFrame:
    """The days that were fitted keep their `known` values, so that a saved model is the same."""
    given = daily_covariates(covariates)
    assert given is not None
    if absent := [name for name in known if name not in given]:
        raise InputError(f"The covariates lack {absent[0]}, which the model was fitted to.")
    later = given.loc[given.index > last_fitted, known.columns]
    return pd.concat([known[known.index <= last_fitted], later])


def event_days(events: Iterable[Any] | None) -> tuple[str, ...]:
    """The dates in ISO form, in order, each once."""
    given = list(events) if pd.api.types.is_list_like(events) else [events]  # type: ignore[arg-type]
    if events is None or not given:
        return ()
    days = _times(pd.Index(given), "events").astype("datetime64[D]")
    return tuple(np.unique(days).astype(str).tolist())


def _times(index: pd.Index, what: str) -> np.ndarray:
    """The index as local times. A time zone is dropped, so each date stays as it is written."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    elif index.inferred_type in ("string", "date", "datetime", "mixed"):
        index = _parsed(index)
    if not isinstance(index, pd.DatetimeIndex) or index.hasnans:
        raise InputError(
            f"The {what} need dates, such as 2024-01-31. Convert them with pandas.to_datetime."
        )
    return index.tz_localize(None).to_numpy()


def _parsed(index: pd.Index) -> pd.DatetimeIndex:
    """NaT for anything that is no date. Offsets may differ, as they do under daylight saving."""
    parse = partial(pd.to_datetime, format="ISO8601", errors="coerce")
    with suppress(ValueError):
        if not (times := parse(index)).hasnans:
            return times
    return pd.DatetimeIndex([parse(str(each)).tz_localize(None) for each in index])


def _numbers(column: pd.Series, what: str) -> np.ndarray:
    if column.dtype.kind in "mM":
        raise InputError(f"The {what} must hold numbers. Dates belong in the index.")
    try:
        return column.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"The {what} must hold numbers: {error}.") from None


def _as_for_a_file(check: Any, *arguments: Any) -> Any:
    """Run one of the file reader's checks, with its refusal reworded for a Series."""
    try:
        return check(*arguments)
    except InputError as error:
        message = str(error).replace("line", "row")
        message = message.replace("Give --duplicates first or last.", "Keep one of the duplicates.")
        raise InputError(f"The series cannot be used: {message}") from None
