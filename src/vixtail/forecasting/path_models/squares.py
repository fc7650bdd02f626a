"""Exponential means of squared moves, for past days and simulated paths alike."""

from dataclasses import dataclass

import numpy as np

from vixtail.forecasting.bad_prints import RECENT_HALF_LIFE, move_limit, recent_sizes
from vixtail.forecasting.path_models.by_day import ByDay
from vixtail.forecasting.smoothing import retention, running_mean
from vixtail.types import Floats

#: Each mean's half-life in days. Falls and rises count double, so all are on one scale.
MEANS = {"falls_3": 3, "falls_20": 20, "rises_3": 3, "rises_20": 20, "moves_250": 250}
#: The fixed weights: 0.35, 0.45 and 0.2 on the three half-lives.
WEIGHTS = np.array([0.175, 0.225, 0.175, 0.225, 0.2])
#: In squared units. The scale would otherwise vanish over a run of unchanged closes.
LEAST_VARIANCE = 0.005
# The mean square of a variable with fairly heavy tails whose mean size is 1.
_START = 2.0
_FAST, _FAST_WEIGHT = 3, 0.35
_GAINS = np.array([[1 - retention(days)] for days in MEANS.values()], np.float32)


@dataclass
class Squares(ByDay):
    """In units of the series' typical move.

    An extreme move enters the means only up to its limit. The rest of it has a fast mean of its
    own, so it weighs fully on the next days and does not distort the next years.
    """

    #: A row for each of `MEANS`.
    means: Floats
    excess: Floats
    recent_size: Floats

    @classmethod
    def of(cls, changes: Floats) -> "Squares":
        """The means before each of the changes, and after the last."""
        recent = recent_sizes(changes)
        held = np.minimum(changes**2, move_limit(recent[:-1]) ** 2)
        rows = zip(_by_direction(held, changes), MEANS.values(), strict=True)
        means = np.array([running_mean(values, days, _START) for values, days in rows])
        return cls(means, running_mean(changes**2 - held, _FAST, 0), recent)

    def advance(self, changes: Floats) -> None:
        """Take in one more day on each path. It adds no excess, which would let paths run away."""
        sizes = np.minimum(np.abs(changes), move_limit(self.recent_size))
        self.means += _GAINS * (_by_direction(sizes * sizes, changes) - self.means)
        self.recent_size += (1 - retention(RECENT_HALF_LIFE)) * (sizes - self.recent_size)
        self.excess *= retention(_FAST)

    def scale(self, with_excess: bool = True) -> Floats:
        """The root of the mean of the means, under the fixed weights."""
        variance = WEIGHTS.astype(self.means.dtype) @ self.means + LEAST_VARIANCE
        return np.sqrt(variance + _FAST_WEIGHT * self.excess if with_excess else variance)


def _by_direction(squares: Floats, changes: Floats) -> Floats:
    doubled = 2 * squares
    falls = doubled * (changes < 0)
    rises = doubled - falls
    return np.array([falls, falls, rises, rises, squares])
