"""The day's high and low as inputs, through exponential means of the true range."""

import numpy as np

from vixtail.forecasting.smoothing import running_mean
from vixtail.types import Booleans, Floats

HALF_LIVES = (1, 5, 20)
#: With fewer training days that have a range, the highs and lows are not used.
FEWEST_DAYS = 60
# In typical moves. An absurd high then fades within days.
_LARGEST_RANGE = 40
# The means are used while most of the last week or two had a range.
_COVERAGE_HALF_LIFE, _LEAST_COVERAGE = 5, 0.5


def range_factor(ranges: Floats, moves: Floats) -> float | None:
    """What gives the ranges the mean square of the moves, or None if too few are known."""
    known = np.isfinite(ranges)
    if known.sum() < FEWEST_DAYS or not ranges[known].any():
        return None
    held = np.minimum([np.abs(moves[known]), ranges[known]], _LARGEST_RANGE)
    return float(np.sqrt((held[0] ** 2).sum() / (held[1] ** 2).sum()))


def range_means(ranges: Floats, moves: Floats, factor: float) -> tuple[Floats, Floats]:
    """Means of the range and of its square, a row for each day and for the day after the last.

    A day without a range counts as the size of its move. Where most days lack one, rows are NaN.
    """
    known = np.isfinite(ranges)
    sizes = np.where(known, factor * ranges, np.abs(moves)).clip(max=factor * _LARGEST_RANGE)
    means, squares = (
        np.column_stack([running_mean(sizes**power, days, power) for days in HALF_LIVES])
        for power in (1, 2)
    )
    means[~are_current(ranges)] = np.nan
    return means, squares


def are_current(ranges: Floats) -> Booleans:
    """For each day and the day after the last, whether most of the days just before had a range."""
    return running_mean(1.0 * np.isfinite(ranges), _COVERAGE_HALF_LIFE, 0) >= _LEAST_COVERAGE
