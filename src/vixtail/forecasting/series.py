"""Checking a pandas Series or DataFrame as a file of closes is checked."""

import warnings
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from vixtail.data.bars import check_bars
from vixtail.data.cleaning import (
    FEWEST_CLOSES,
    LONG_GAP_DAYS,
    check_recent_dates,
    flag_warnings,
    flags,
)
from vixtail.data.reader import table
from vixtail.data.reader.closes import (
    Observation,
    check_steps,
    gross_return_warnings,
    one_a_day,
    parting_warnings,
)
from vixtail.data.reader.dates import check_utc
from vixtail.data.reader.table import folded, high_low_columns, listed
from vixtail.errors import DataWarning, InputError
from vixtail.types import Booleans, Floats

# Adjusted closes are recomputed for each download, and often given to six significant digits.
_RECOMPUTED = 2e-5
_MOST_DECIMALS = 8

# In multiples of the 95% move. `flags` suspects nothing this small, and is too slow for every day.
_ORDINARY_MOVE = 3
_ZONE_FIX = (
    "Convert the {} to the market's time zone, as with .tz_convert('Asia/Tokyo'), or use "
    ".tz_localize(None) to keep the dates."
)


def _price_columns(frame: pd.DataFrame) -> dict[str, pd.Series]:
    """The `close`, and those of `high`, `low`, `unadjusted` and `adjusted` that the frame has.

    Headings mean what they do in a file, so "Close" is preferred to "Adj Close".
    """
    if frame.shape[1] == 1:
        return {"close": frame.iloc[:, 0]}
    headings = dict(enumerate(_headings(frame.columns)))
    names = {column: folded(heading) for column, heading in headings.items()}
    dates = [column for column, name in names.items() if table.DATE.fullmatch(name)]
    if len(dates) == 1 and pd.api.types.is_integer_dtype(frame.index):
        frame = frame.set_axis(pd.Index(frame.iloc[:, dates[0]]))
    levels = [column for column, name in names.items() if not table.DERIVED.search(name)]
    closes = [column for column in levels if table.CLOSE.search(names[column])]
    adjusted = [column for column in closes if table.ADJUSTED.search(names[column])]
    candidates = (
        [column for column in closes if column not in adjusted]
        or closes
        or [column for column in levels if table.PRICE.fullmatch(names[column])]
    )
    if len(candidates) != 1:
        problem = (
            f"closes of several series: {listed([headings[column] for column in candidates])}"
            if candidates
            else f"no column named close among {listed(list(headings.values()))}"
        )
        raise InputError(
            f"The DataFrame has {problem}. Choose one column, or the high, low and close of one "
            "series."
        )
    found = {"close": candidates[0], **high_low_columns(headings, candidates[0])}
    if len(adjusted) == 1 and adjusted != candidates:
        found["adjusted"] = adjusted[0]
    return {role: frame.iloc[:, column] for role, column in found.items()}


def _headings(columns: pd.Index) -> list[str]:
    """The columns' names, without the level that yfinance adds for a single ticker."""
    levels = [list(map(str, columns.get_level_values(level))) for level in range(columns.nlevels)]
    telling = [level for level in levels if len(set(level) - {""}) > 1] or levels
    return [" ".join(parts).strip() for parts in zip(*telling, strict=True)]


def _revised(old: Floats, new: Floats) -> Booleans:
    """Which closes differ by more than one factor for the whole series and its rounding explain."""
    differs = ~np.isclose(new, old, 1e-9, 0)
    # A new factor or rounding touches most closes. A few changed ones are corrections.
    if differs.mean() < 0.1:
        return differs
    factor = np.median(new / old)
    allowed = _last_digit(new) + factor * _last_digit(old) + _RECOMPUTED * new
    return np.abs(new - factor * old) > allowed


def _last_digit(closes: Floats) -> float:
    """The unit to which the closes are rounded, such as 0.01, also after single precision."""
    for decimals in range(_MOST_DECIMALS + 1):
        if np.allclose(closes.round(decimals), closes, 1e-7, 0):
            return 10.0**-decimals
    return 0.0


def daily_closes(closes: pd.Series, fewest: int = FEWEST_CLOSES) -> pd.Series:
    """One positive close a day, oldest first, without a time zone.

    Missing values and exact repeats are dropped. Anything that would need a guess is refused.
    """
    if isinstance(closes, pd.DataFrame) and closes.shape[1] == 1:
        closes = closes.iloc[:, 0]
    if not isinstance(closes, pd.Series):
        raise _not_pandas(closes, "The closes must be a pandas Series or DataFrame")
    times, values = _market_times(closes.index, "closes"), _numbers(closes, "closes")
    present = ~np.isnan(values)
    times, values = times[present], values[present]
    days = times.astype("datetime64[D]")
    if not (np.diff(days) > np.timedelta64(0, "D")).all():
        clock = (times - days).astype(str).tolist()
        rows = map(
            Observation, (np.flatnonzero(present) + 1).tolist(), days.tolist(), clock, values
        )
        kept = _as_for_a_file(one_a_day, list(rows), None, [])
        days = np.array([row.day for row in kept], "datetime64[D]")
        values = np.array([row.close for row in kept])
    unusable = np.flatnonzero((values <= 0) | np.isinf(values))
    if len(unusable):
        raise InputError(
            f"The close of {days[unusable[0]]} is {values[unusable[0]]:g}, which is not a positive "
            "number. Correct it, or drop it if it is missing. Give prices, and not returns."
        )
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
    columns = _price_columns(data)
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
    if "adjusted" in columns:
        both = prices.loc[prices["adjusted"] > 0, ["close", "adjusted"]]
        triples = [(day.date(), close, adjusted) for day, close, adjusted in both.itertuples()]
        _warn(parting_warnings("Close", "Adj Close", triples, "a frame whose only close is"))
    if "high" not in prices:
        return closes, None
    bars = check_bars(prices)
    # A frame without any highs comes from `read_bars`, which has already said why.
    if not bars.days and prices["high"].notna().any():
        _warn([bars.note])
    return closes, bars.usable


def check_regular(closes: pd.Series, known: int = 0, calendar: str | None = None) -> None:
    """Refuse data that is not daily, and warn of suspect closes after the `known` ones."""
    if known and _ordinary(closes, known):
        return
    days, values = closes.index.to_numpy("datetime64[D]").tolist(), closes.tolist()
    notes: list[str] = []
    _as_for_a_file(check_steps, range(1, len(closes) + 1), days, values, notes)
    check_recent_dates(pd.DatetimeIndex(closes.index))
    suspects = flags(closes, calendar)
    suspects = suspects[suspects["date"] >= closes.index[known]]
    notes = flag_warnings(suspects, closes.index[-1]) + notes
    if not known:
        fix = "If they are returns, compound them into an index with cumprod()."
        notes += gross_return_warnings(str(closes.name or "close"), values, fix)
    _warn(notes)


def check_continues(known: pd.Series, closes: pd.Series) -> None:
    """Refuse closes that do not begin with the `known` ones, rescaled or re-rounded at most."""
    shared = min(len(known), len(closes))
    old, new = known.iloc[:shared], closes.iloc[:shared]
    differs = old.index != new.index
    if not differs.any():
        differs = _revised(old.to_numpy(), new.to_numpy())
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
        f"The series does not continue the one fitted: {cause}. Past closes may be rescaled, but "
        "their dates and daily changes must stay. Give the whole series so far, or fit again."
    )


def continued_bars(
    known: pd.DataFrame, bars: pd.DataFrame | None, closes: pd.Series, last_known: pd.Timestamp
) -> pd.DataFrame:
    """The `known` ranges, on the scale of the `closes`, followed by those of the later days."""
    known = known[known.index <= last_known]
    table = known.mul(closes.reindex(known.index) / known["close"], axis=0)
    if bars is not None:
        return pd.concat([table, bars[bars.index > last_known]])
    if closes.index[-1] > last_known:
        _warn(["The model uses highs and lows, but has none for the new days. Pass them too."])
    return table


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
        raise _not_pandas(covariates, "The covariates must be a pandas DataFrame")
    days = _market_times(covariates.index, "covariates").astype("datetime64[D]")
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


def _warn(messages: list[str]) -> None:
    """Warn on behalf of whoever called `fit` or `update`."""
    for message in messages:
        warnings.warn(message, DataWarning, stacklevel=4)


def _not_pandas(data: object, rule: str) -> InputError:
    library, kind = type(data).__module__.partition(".")[0], type(data).__name__
    if library == "polars":
        return InputError(
            f"{rule} indexed by date, not a polars {kind}. Convert the polars DataFrame that "
            'holds the dates, as in frame.to_pandas().set_index("date").'
        )
    name = kind if library == "builtins" else f"{library} {kind}"
    return InputError(
        f"{rule} indexed by date, not a {name}. Make one with pandas.Series(values, index=dates), "
        "or read a file with vixtail.read."
    )


def _market_times(index: pd.Index, what: str) -> np.ndarray:
    """The index as local times, with times in UTC checked as a file's are."""
    dates = _dates(index, what)
    local = dates.tz_localize(None).to_numpy()
    if dates.tz is not None and (local == dates.tz_convert(None).to_numpy()).all():
        doubts: list[str] = []
        seconds = np.sort(local.astype("datetime64[s]").astype(int)).tolist()
        _as_for_a_file(check_utc, seconds, doubts, lambda _: _ZONE_FIX.format(what))
        _warn(doubts)
    return local


def _times(index: pd.Index, what: str) -> np.ndarray:
    """The index as local times. A time zone is dropped, so each date stays as it is written."""
    return _dates(index, what).tz_localize(None).to_numpy()


def _dates(index: pd.Index, what: str) -> pd.DatetimeIndex:
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    elif index.dtype.kind == "M" and not isinstance(index, pd.DatetimeIndex):  # held by Arrow
        index = pd.DatetimeIndex(index.tolist())
    elif index.inferred_type in ("string", "date", "datetime", "mixed"):
        index = _parsed(index)
    if not isinstance(index, pd.DatetimeIndex) or index.hasnans:
        raise InputError(
            f"The {what} need dates, such as 2024-01-31. Convert them with pandas.to_datetime."
        )
    return index


def _parsed(index: pd.Index) -> pd.DatetimeIndex:
    """The index as times, with NaT for what is no date. Offsets may differ, as in summer."""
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
