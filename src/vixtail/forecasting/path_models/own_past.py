"""What the adaptive model remembers of a series, for past days and simulated paths alike."""

from dataclasses import dataclass

import numpy as np

from vixtail.forecasting.path_models.by_day import ByDay
from vixtail.forecasting.smoothing import retention, running_mean
from vixtail.types import Floats

#: The features, each with the group under which an outlook explains it.
FEATURES = {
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
        """A row for each of `FEATURES`, and the activities' geometric mean.

        Changes and distances are in units of `scale`, which by default is that mean.
        """
        short, medium, long = np.log(self.activities + LEAST_ACTIVITY)
        rows = np.empty((len(FEATURES), len(short)), short.dtype)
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
