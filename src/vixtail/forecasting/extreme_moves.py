"""Extreme moves: how much of one a model should believe, and whether it has any precedent."""

from typing import NamedTuple

import numpy as np

from vixtail.forecasting.smoothing import running_mean
from vixtail.types import Floats, Integers

#: A move is extreme beyond this many typical ones, by the larger of the usual and the recent size.
EXTREME = 20
#: In days, of the recent size.
RECENT_HALF_LIFE = 20
# A bad print is an extreme move of which less than this share is left a day later.
_LEFT = 0.1
# It may have been a real price, so it still counts as a move of this share of the limit.
_BELIEVED = 0.25

# The last days are no precedent for themselves: a quarter of a year, or a tenth of a short series.
_PRESENT_DAYS, _PRESENT_SHARE = 63, 10
_FEWEST_EARLIER_DAYS = 60
#: A move has no precedent at this multiple of the largest earlier one.
MOVE_FACTOR = 2
#: So many days after such a move count as being without precedent too.
AFTERMATH_DAYS = 21
#: A log level has no precedent once it is outside the earlier range by this share of that range.
LEVEL_SHARE = 0.5


def recent_sizes(changes: Floats) -> Floats:
    """The mean of recent |Δlog| before each day and after the last, each move held to its limit.

    `changes` and the result are in units of the typical move.
    """
    sizes, held = np.abs(changes), np.minimum(np.abs(changes), EXTREME)
    # A day's limit depends on the earlier days alone, so each pass settles one more extreme day.
    while True:
        recent = running_mean(held, RECENT_HALF_LIFE, 1)
        earlier, held = held, np.minimum(sizes, move_limit(recent[:-1]))
        if np.allclose(held, earlier, rtol=1e-12, atol=0):
            return recent


def move_limit(recent: Floats) -> Floats:
    """The largest move that is not extreme."""
    return EXTREME * np.maximum(recent, 1)


def without_bad_prints(changes: Floats) -> tuple[Floats, Integers]:
    """The changes with each bad print pulled in, and the days of those prints.

    A print is known to be bad only a day later, when the close has come back.
    """
    cleaned, days = changes.copy(), []
    if np.abs(changes).max(initial=0) > EXTREME:
        limits = move_limit(recent_sizes(changes))
        for day in np.flatnonzero(np.abs(changes[:-1]) > limits[:-2]):
            left = cleaned[day] + cleaned[day + 1]
            if abs(cleaned[day]) > limits[day] and abs(left) < _LEFT * abs(cleaned[day]):
                cleaned[day] = np.copysign(_BELIEVED * limits[day], cleaned[day])
                cleaned[day + 1] = left - cleaned[day]
                days.append(day)
    return cleaned, np.array(days, dtype=int)


class Precedent(NamedTuple):
    """Whether the state before each change, and that after the last, has any precedent."""

    #: How many of the first changes serve as precedent.
    earlier: Integers
    #: The position of a recent move without precedent, or −1.
    move: Integers
    #: Whether the level has no precedent.
    level: np.ndarray

    @classmethod
    def of(cls, changes: Floats, trained: int) -> "Precedent":
        """Compare each day with the days well before it, but with none after the `trained` ones."""
        days = np.arange(len(changes) + 1)
        earlier = np.minimum(days - np.minimum(days // _PRESENT_SHARE, _PRESENT_DAYS), trained)
        enough = earlier >= _FEWEST_EARLIER_DAYS

        sizes = np.append(0, np.abs(changes))
        is_giant = enough & (sizes > MOVE_FACTOR * np.maximum.accumulate(sizes)[earlier])
        latest = np.maximum.accumulate(np.where(is_giant, days, 0))
        move = np.where(days - latest < AFTERMATH_DAYS, latest - 1, -1)

        levels = np.append(0, np.cumsum(changes))
        low, high = np.minimum.accumulate(levels)[earlier], np.maximum.accumulate(levels)[earlier]
        beyond = np.maximum(levels - high, low - levels)
        return cls(earlier, move, enough & (beyond > LEVEL_SHARE * (high - low)))

    @property
    def lacking(self) -> np.ndarray:
        """Whether a recent move or the level has no precedent."""
        return (self.move >= 0) | self.level
