"""Whether a series has gone far beyond anything that a model could have learnt from."""

from typing import NamedTuple

import numpy as np

from vixtail.types import Floats, Integers

# The last days are no precedent for themselves: a quarter of a year, or a tenth of a short series.
_PRESENT_DAYS, _PRESENT_SHARE = 63, 10
_FEWEST_EARLIER_DAYS = 60
#: A move has no precedent at this multiple of the largest earlier one.
MOVE_FACTOR = 2
#: So many days after such a move count as being without precedent too.
AFTERMATH_DAYS = 21
#: A log level has no precedent once it is outside the earlier range by this share of that range.
LEVEL_SHARE = 0.5


class Precedent(NamedTuple):
    """Each field has a value for the state before each change, and for that after the last."""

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
