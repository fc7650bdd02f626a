"""Deciding which days' highs and lows can be trusted, for files and for DataFrames alike.

The decision about a day uses no later day, so that a backtest sees what was known at the time.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

# Vendors round closes and ranges differently. A close may be outside by this share of the range.
_ROUNDING = 0.05
# A close outside its range on 5 of the last 20 days shows that the two are on different scales.
# The days on which it then happens to lie inside are no more reliable than the others.
_RECENT_DAYS, _MOST_OUTSIDE = 20, 4
# Some vendors make up the high and the low from the open and the close.
_LONGEST_RUN_AT_AN_END = 10
# How far a high or low may reach beyond both the day's close and the one before, in multiples of
# the mean daily move of the last quarter. The S&P 500's flash crash of 6 May 2010 reached about 9.
_FURTHEST_REACH, _QUARTER, _FEWEST_MOVES = 20, 63, 5
# A slipped decimal mark is a factor of 10, however much the series usually moves.
_FURTHEST_EVER = np.log(5)
# Fewer reliable days than this cannot inform a model.
_FEWEST_DAYS = 20


@dataclass(frozen=True)
class CheckedBars:
    """The columns `high`, `low` and `close`, with NaN for each high and low that is unreliable."""

    table: pd.DataFrame
    #: A sentence on how many days are usable, and why the others are not.
    note: str

    @property
    def days(self) -> int:
        """The number of days with a usable high and low."""
        return int(self.table["high"].count())

    @property
    def usable(self) -> pd.DataFrame | None:
        """The table, or None if only its closes are left."""
        return self.table if self.days else None


def check_bars(prices: pd.DataFrame) -> CheckedBars:
    """Put the highs and lows on the scale of the closes, and blank the unreliable ones.

    `prices` has one row a day, oldest first, with a positive `close`, and any numbers or NaN for
    `high` and `low`. Where the closes are adjusted, it may also have the `unadjusted` ones.
    """
    close = prices["close"]
    high, low, unadjusted = (
        column.where((column > 0) & np.isfinite(column))
        for _, column in prices.reindex(columns=["high", "low", "unadjusted"]).items()
    )
    scale = (close / unadjusted).where(_holds(high, low, unadjusted), 1.0)
    high, low = high * scale, low * scale
    faults = pd.DataFrame(_faults(high, low, close))
    reliable = ~faults.any(axis=1)
    # A day with several faults counts towards the first.
    reasons = faults[~reliable].idxmax(axis=1)
    if reliable.sum() < min(_FEWEST_DAYS, len(close) / 2):
        reliable[:] = False
    table = pd.DataFrame({"high": np.maximum(high, close), "low": np.minimum(low, close)})
    table = table.where(reliable, axis=0).assign(close=close)
    return CheckedBars(table, _note(reliable, reasons, rescaled=(scale[reliable] != 1).any()))


def study_bars(prices: pd.DataFrame, closes_only: bool) -> tuple[pd.DataFrame | None, str | None]:
    """The bars that a study uses, if any, and a sentence on them if the `prices` have highs."""
    if "high" not in prices:
        return None, None
    if closes_only:
        return None, "Only the closes are used, as requested, and not the highs and lows."
    checked = check_bars(prices)
    return checked.usable, checked.note


def _holds(high: pd.Series, low: pd.Series, close: pd.Series) -> pd.Series:
    slack = _ROUNDING * (high - low)
    return (low - slack <= close) & (close <= high + slack)


def _faults(high: pd.Series, low: pd.Series, close: pd.Series) -> dict[str, pd.Series]:
    """For each reason to distrust a high and low, the days to which it applies."""
    outside = (high > low) & ~_holds(high, low, close)
    at_an_end = (high > low) & ((close >= high) | (close <= low))
    return {
        "the high or the low is missing or not positive": high.isna() | low.isna(),
        "the high equals the low": high == low,
        "the high is below the low": high < low,
        "the close is above the high or below the low": outside,
        "the recent closes are too often outside their range, as adjusted closes are": (
            outside.rolling(_RECENT_DAYS, min_periods=1).sum() > _MOST_OUTSIDE
        ),
        "the high or the low only repeats the close, day after day": (
            at_an_end.rolling(_LONGEST_RUN_AT_AN_END + 1).min() == 1
        ),
        "the prices repeat those of the day before": (
            (high.diff() == 0) & (low.diff() == 0) & (close.diff() == 0)
        ),
        "the high or the low is implausibly far from the close": _reaches_too_far(high, low, close),
    }


def _reaches_too_far(high: pd.Series, low: pd.Series, close: pd.Series) -> pd.Series:
    before = close.shift().fillna(close)
    reach = np.log(np.maximum(high / np.maximum(close, before), np.minimum(close, before) / low))
    moves = pd.Series(np.log(close / before)).abs()
    usual = moves.where(moves > 0).rolling(_QUARTER, min_periods=_FEWEST_MOVES).mean()
    # On the first day of a crash, the day's own move says more than the quarter before it.
    limit = np.fmin(np.maximum(_FURTHEST_REACH * usual, 2 * moves), _FURTHEST_EVER)
    return pd.Series(reach > limit)


def _note(reliable: pd.Series, reasons: pd.Series, rescaled: bool) -> str:
    days, usable = len(reliable), int(reliable.sum())
    how = ", after scaling them to the adjusted closes" if rescaled else ""
    if reasons.empty:
        return f"The highs and lows of all {days:,} days are usable{how}."
    counts = reasons.value_counts()
    reason, count = counts.index[0], int(counts.iloc[0])
    if not usable:
        return f"Only the closes are used, because on {count:,} of the {days:,} days {reason}."
    which = "On the others" if count == len(reasons) else f"On {count:,} of the others"
    if len(reasons) == 1:
        which = f"On {reasons.index[0]:%F}"
    return (
        f"The highs and lows of {usable:,} of the {days:,} days are usable{how}. {which} {reason}."
    )
