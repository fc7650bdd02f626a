"""A series of changes in, dated jumps out."""

from dataclasses import dataclass

import pandas as pd

from vixtail.errors import InputError
from vixtail.types import Side as Side

#: Below this the model of a year is not worth reporting.
FEWEST_SHOCKS = 10


@dataclass(frozen=True)
class ShockRule:
    """A shock is a move on `side` at or above the `quantile` of all such moves.

    Parameters
    ----------
    quantile
        A probability such as 0.95.
    side
        "up", "down" or "both".

    Examples
    --------
    >>> ShockRule(0.5, "down").threshold(pd.Series([-0.3, -0.1, 0.2]))
    0.1
    """

    quantile: float
    side: Side = "up"

    def moves(self, changes: pd.Series) -> pd.Series:
        """The changes, signed so that larger means more of a shock."""
        return {"up": changes, "down": -changes, "both": changes.abs()}[self.side]

    def threshold(self, changes: pd.Series) -> float:
        """The smallest move that counts as a shock."""
        threshold = float(self.moves(changes).quantile(self.quantile))
        if not threshold > 0:
            raise InputError(
                f"The {self.quantile:g} quantile of the moves is {threshold:.3g}, so days without "
                "a move would count as shocks. Raise shocks.quantile, or check that the series "
                "is not constant."
            )
        return threshold

    def jumps(self, changes: pd.Series, threshold: float) -> pd.Series:
        """The size of each shock, by date."""
        moves = self.moves(changes)
        return moves[moves >= threshold].rename("size")

    def impacts(self, changes: pd.Series, threshold: float) -> pd.Series:
        """For every day, the size of its shock, or 0 if it has none."""
        moves = self.moves(changes)
        return moves.where(moves >= threshold, 0.0).rename("impact")
