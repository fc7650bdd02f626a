"""Columns that pass for closes and are not: returns, and prices across an unadjusted split."""

import math
from datetime import date
from itertools import pairwise
from statistics import fmean, median

from vixtail.data.closes import rough_value
from vixtail.data.table import shown
from vixtail.errors import InputError

# Not 3-for-2: a fall of a third is more often a crash.
_SPLIT_RATIOS = (2, 3, 4, 5, 7, 8, 10, 15, 20, 25, 30, 40, 50)
# In multiples of the 95% move. The VIX's largest day, which more than doubled it, is about 5.
_SPLIT_MULTIPLE = 7
# A dividend parts the close from the adjusted close by less than this; a 5-for-4 split by more.
_LARGEST_DIVIDEND = math.log(1.2)
_FIX = "Name a column of prices with --column, or compound the returns into an index."


def as_percent(log_change: float) -> str:
    """A move with enough digits that it shows neither as 0% nor as a total loss."""
    move = 100 * math.expm1(min(log_change, 700))
    smallest = min(abs(move), 100 + move)
    decimals = 1 - math.floor(math.log10(smallest)) if smallest else 0
    text = f"{move:+.{min(max(decimals, 0), 10)}f}"
    return (text.rstrip("0").rstrip(".") if "." in text else text) + "%"


def keeps_changing_sign(cells: list[str]) -> bool:
    """As returns do. A price that dips below zero does not."""
    values = _signed_values(cells)
    negative = sum(value < 0 for value in values)
    sign_changes = sum(earlier * later < 0 for earlier, later in pairwise(values))
    return min(sign_changes, negative) >= max(2, len(values) / 5)


def _signed_values(cells: list[str]) -> list[float]:
    return [value for cell in cells if (value := rough_value(cell.rstrip("% ")))]


def check_not_returns(label: str, cells: list[str]) -> None:
    """Refuse values that keep changing sign, and percentages."""
    if keeps_changing_sign(cells):
        negative = sum(value < 0 for value in _signed_values(cells))
        raise InputError(
            f"{shown(label)} holds returns or changes, not prices: {negative} of its "
            f"{len(cells)} values are negative. {_FIX}"
        )
    if 2 * sum(cell.endswith("%") for cell in cells) > len(cells):
        raise InputError(
            f"{shown(label)} holds percentages, as returns do, not prices. {_FIX} "
            "If they are a rate's levels, remove the % signs."
        )


def gross_return_warnings(label: str, closes: list[float], fix: str = _FIX) -> list[str]:
    """A price remembers the day before. One plus a return does not, and stays near 1."""
    if len(closes) < 50 or abs(median(closes) - 1) > 0.01:
        return []
    mean = fmean(closes)
    variation = sum((close - mean) * (close - mean) for close in closes)
    memory = sum((earlier - mean) * (later - mean) for earlier, later in pairwise(closes))
    if memory >= 0.25 * variation:
        return []
    return [f"{shown(label)} scatters around 1, like gross returns and unlike prices. {fix}"]


def split_name(change: float, usual: float) -> str | None:
    """The split that a log change looks like, in a series whose 95% move is `usual`."""
    if abs(change) > _SPLIT_MULTIPLE * usual:
        for ratio in _SPLIT_RATIOS:
            if abs(abs(change) - math.log(ratio)) < min(2 * usual, 0.05):
                return f"{ratio}-for-1" if change < 0 else f"1-for-{ratio}"
    return None


def split_warnings(label: str, days: list[date], closes: list[float]) -> list[str]:
    """Lone moves by the ratio of a common split, where nothing else in the file can tell."""
    changes = [math.log(later) - math.log(earlier) for earlier, later in pairwise(closes)]
    sizes = sorted(abs(change) for change in changes if change)
    if len(sizes) < 20:
        return []
    usual = sizes[int(0.95 * (len(sizes) - 1))]
    padded = [0.0, *changes, 0.0]
    return [
        f"{shown(label)} moves by {as_percent(change)} on {day}, as at a {name} split. "
        "If it was a split, use adjusted closes. Otherwise it counts as a shock."
        for day, before, change, after in zip(days[1:], padded, changes, padded[2:], strict=False)
        if (name := split_name(change, usual)) and max(abs(before), abs(after)) < abs(change) / 2
    ][:3]


def parting_warnings(
    label: str, adjusted_label: str, rows: list[tuple[date, float, float]], how: str = "--column"
) -> list[str]:
    """The days on which the close jumps and the adjusted close does not. Rows hold both."""
    partings = []
    for (_, close_before, adjusted_before), (day, close, adjusted) in pairwise(rows):
        change = math.log(close) - math.log(close_before)
        adjusted_change = math.log(adjusted) - math.log(adjusted_before)
        if abs(change) > abs(adjusted_change) and abs(change - adjusted_change) > _LARGEST_DIVIDEND:
            partings.append((day, close / close_before - 1, adjusted / adjusted_before - 1))
    if not partings:
        return []
    day, move, adjusted_move = partings[0]
    more = f", the first of {len(partings)} such days" if len(partings) > 1 else ""
    return [
        f"{shown(label)} and {shown(adjusted_label)} diverge on {day} ({move:+.0%} against "
        f"{adjusted_move:+.0%}{more}). A split or a payout that is not adjusted for would "
        f"count as a shock. Give {how} {shown(adjusted_label)}."
    ]
