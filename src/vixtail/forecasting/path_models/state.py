"""What the adaptive model and its fallback model remember, on past and simulated days."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from vixtail.forecasting.extreme_moves import (
    RECENT_HALF_LIFE,
    Precedent,
    move_limit,
    recent_sizes,
    without_bad_prints,
)
from vixtail.forecasting.smoothing import retention, running_mean
from vixtail.types import Booleans, Floats

#: The features of `Memory`, each with the group under which an outlook explains it.
MEMORY_FEATURES = {
    "activity_3_over_20": "activity",
    "activity_20_over_250": "activity",
    "activity": "activity",
    "last_change": "direction",
    "recent_change": "direction",
    "distance_10": "direction",
    "distance_100": "level",
    "level": "level",
}
_ACTIVITY_HALF_LIVES, _LEVEL_HALF_LIVES, _CHANGE_HALF_LIFE = (3, 20, 250), (10, 100), 2
# In units. A bad print then fades within weeks, and no simulated path can run away.
_LARGEST_MOVE = 20
#: In units. The scale would otherwise vanish over a run of unchanged closes.
LEAST_ACTIVITY = 0.05

#: The half-life of each mean of `Squares`. Falls and rises count double, to be on one scale.
MEANS = {"falls_3": 3, "falls_20": 20, "rises_3": 3, "rises_20": 20, "moves_250": 250}
#: The fixed weights: 0.35, 0.45 and 0.2 on the three half-lives.
WEIGHTS = np.array([0.175, 0.225, 0.175, 0.225, 0.2])
#: In squared units. The scale would otherwise vanish over a run of unchanged closes.
LEAST_VARIANCE = 0.005
# The mean square of a variable with fairly heavy tails whose mean size is 1.
_START = 2.0
_FAST, _FAST_WEIGHT = 3, 0.35
_GAINS = np.array([[1 - retention(days)] for days in MEANS.values()], np.float32)

#: In days, of the means of the daily range from high to low.
RANGE_HALF_LIVES = (1, 5, 20)
#: With fewer training days that have a range, the highs and lows are not used.
FEWEST_RANGES = 60
# In typical moves. An absurd high then fades within days.
_LARGEST_RANGE = 40
# The means are used while most of the last week or two had a range.
_COVERAGE_HALF_LIFE, _LEAST_COVERAGE = 5, 0.5

#: The series' own features, each with the group under which an outlook explains it.
FEATURES = MEMORY_FEATURES | {"base_over_activity": "activity"}


class ByDay:
    """The base of a dataclass of arrays whose last axis runs over days or over paths."""

    def since(self, day: int) -> Self:
        """The values from position `day` on."""
        return type(self)(**{name: values[..., day:] for name, values in vars(self).items()})

    def spread_over(self, paths: int) -> Self:
        """The last day's values for each of many paths, in single precision."""
        last = {name: values[..., -1:].astype(np.float32) for name, values in vars(self).items()}
        return type(self)(**{name: values.repeat(paths, axis=-1) for name, values in last.items()})


@dataclass
class Memory(ByDay):
    """Exponential means of a series, in units of its typical move."""

    #: Means of |Δlog|, a row for each half-life.
    activities: Floats
    #: The log level less its mean, a row for each half-life.
    distances: Floats
    last_change: Floats
    recent_change: Floats
    #: The log level, from that of the first day.
    level: Floats

    @classmethod
    def of(cls, changes: Floats) -> "Memory":
        """The memory before each of the changes, and after the last."""
        moves = np.clip(changes, -_LARGEST_MOVE, _LARGEST_MOVE)
        level = np.append(0, np.cumsum(changes))
        return cls(
            np.array([running_mean(np.abs(moves), days, 1) for days in _ACTIVITY_HALF_LIVES]),
            np.array([level - running_mean(level[1:], days, 0) for days in _LEVEL_HALF_LIVES]),
            np.append(0, moves),
            running_mean(moves, _CHANGE_HALF_LIFE, 0),
            level,
        )

    def advance(self, changes: Floats) -> None:
        """Take in one more day on each path."""
        moves = self.last_change = np.clip(changes, -_LARGEST_MOVE, _LARGEST_MOVE)
        sizes = np.abs(moves)
        for mean, days in zip(self.activities, _ACTIVITY_HALF_LIVES, strict=True):
            mean += (1 - retention(days)) * (sizes - mean)
        for distance, days in zip(self.distances, _LEVEL_HALF_LIVES, strict=True):
            distance += changes
            distance *= retention(days)
        self.recent_change += (1 - retention(_CHANGE_HALF_LIFE)) * (moves - self.recent_change)
        self.level += changes

    def features(self, scale: Floats | None = None) -> tuple[Floats, Floats]:
        """A row for each of `MEMORY_FEATURES`, and the activities' geometric mean.

        Changes and distances are in units of `scale`, which by default is that mean.
        """
        short, medium, long = np.log(self.activities + LEAST_ACTIVITY)
        rows = np.empty((len(MEMORY_FEATURES), len(short)), short.dtype)
        np.subtract(short, medium, out=rows[0])
        np.subtract(medium, long, out=rows[1])
        np.divide(short + medium + long, 3, out=rows[2])
        activity = np.exp(rows[2])
        base = activity if scale is None else scale
        np.divide(self.last_change, base, out=rows[3])
        np.divide(self.recent_change, base, out=rows[4])
        np.divide(self.distances, base, out=rows[5:7])
        rows[7] = self.level
        return rows, activity


def typical_move(changes: Floats) -> float:
    """The mean of |Δlog|, with outliers pulled in."""
    sizes = np.abs(changes)
    return float(np.minimum(sizes, _LARGEST_MOVE * np.median(sizes[sizes > 0])).mean())


@dataclass
class Squares(ByDay):
    """Exponential means of the squared falls, rises and moves, in units of the typical move.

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
        steps = _by_direction(sizes * sizes, changes)
        steps -= self.means
        steps *= _GAINS
        self.means += steps
        self.recent_size += (1 - retention(RECENT_HALF_LIFE)) * (sizes - self.recent_size)
        self.excess *= retention(_FAST)

    def scale(self, with_excess: bool = True) -> Floats:
        """The volatility: the root of the fixed mix of the mean squares."""
        variance = WEIGHTS.astype(self.means.dtype) @ self.means + LEAST_VARIANCE
        return np.sqrt(variance + _FAST_WEIGHT * self.excess if with_excess else variance)


def _by_direction(squares: Floats, changes: Floats) -> Floats:
    doubled = 2 * squares
    falls = doubled * (changes < 0)
    rises = doubled - falls
    return np.array([falls, falls, rises, rises, squares])


def range_factor(ranges: Floats, moves: Floats) -> float | None:
    """The factor that gives the ranges the mean square of the moves; None if too few are known."""
    known = np.isfinite(ranges)
    if known.sum() < FEWEST_RANGES or not ranges[known].any():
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
        np.column_stack([running_mean(sizes**power, days, power) for days in RANGE_HALF_LIVES])
        for power in (1, 2)
    )
    means[~are_current(ranges)] = np.nan
    return means, squares


def are_current(ranges: Floats) -> Booleans:
    """For each day and the day after the last, whether most of the days just before had a range."""
    return running_mean(1.0 * np.isfinite(ranges), _COVERAGE_HALF_LIFE, 0) >= _LEAST_COVERAGE


@dataclass
class State:
    """All that the adaptive model knows of the past, by day or by path, in typical moves."""

    memory: Memory
    squares: Squares
    is_unprecedented: Booleans
    #: The largest move of all the days, bad prints apart.
    largest: float

    @classmethod
    def of(cls, changes: Floats, drift: float, trained: int) -> "State":
        """The state before each of the changes, and after the last, each from the days before."""
        cleaned, prints = without_bad_prints(changes)
        state = cls._believing(cleaned, drift, trained)
        for day in prints:
            # On its own day, a bad print cannot be told from a crash.
            then = cls._believing(np.append(cleaned[:day], changes[day]), drift, trained)
            for whole, part in zip(state._arrays(), then._arrays(), strict=True):
                whole[..., day + 1] = part[..., -1]
        return state

    def since(self, day: int) -> "State":
        """The state from position `day` on."""
        memory, squares = self.memory.since(day), self.squares.since(day)
        return State(memory, squares, self.is_unprecedented[day:], self.largest)

    def spread_over(self, paths: int) -> "State":
        """The last day's state for each of many paths, in single precision."""
        memory, squares = self.memory.spread_over(paths), self.squares.spread_over(paths)
        return replace(self, memory=memory, squares=squares)

    def features(self) -> tuple[Floats, Floats]:
        """A row for each of `FEATURES`, and the base scale."""
        base = self.squares.scale()
        rows, activity = self.memory.features(base)
        return np.vstack([rows, np.log(base / activity)]), base

    @classmethod
    def _believing(cls, changes: Floats, drift: float, trained: int) -> "State":
        moves, lacking = changes - drift, Precedent.of(changes, trained).lacking
        return cls(
            Memory.of(moves), Squares.of(moves), lacking, float(np.abs(changes).max(initial=0))
        )

    def _arrays(self) -> list[np.ndarray]:
        return [*vars(self.memory).values(), *vars(self.squares).values(), self.is_unprecedented]
