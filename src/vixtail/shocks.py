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
            raise InputError(self._too_few_moves(changes))
        return threshold

    def _too_few_moves(self, changes: pd.Series) -> str:
        """Why the quantile of the moves is not positive."""
        days, count = len(changes), int((self.moves(changes) > 0).sum())
        verb = {"up": "rises", "down": "falls", "both": "moves"}[self.side]
        if not (changes.abs() > 0).any():
            return (
                "The series is constant, so no quantile of its moves is a shock. Check its closes."
            )
        share = f"{100 * (1 - self.quantile):.3g}%"
        if count > days / 10:
            return (
                f"The series {verb} on {count:,} of its {days:,} days, but a quantile of "
                f"{self.quantile:g} would make {share} of the days shocks. Raise the quantile."
            )
        fixes = ["raise the quantile"] * (count >= FEWEST_SHOCKS)
        if (changes.abs() > 0).mean() > 1 - self.quantile:
            fixes.append("set the side to both")
        return (
            f"The series hardly ever {verb}: it does so on {count:,} of its {days:,} days, and "
            f"the {self.quantile:g} quantile needs shocks on {share} of them. "
            f"{(', or '.join(fixes) or 'check that the closes are daily').capitalize()}."
        )

    def jumps(self, changes: pd.Series, threshold: float) -> pd.Series:
        """The size of each shock, by date."""
        moves = self.moves(changes)
        return moves[moves >= threshold].rename("size")

    def impacts(self, changes: pd.Series, threshold: float) -> pd.Series:
        """For every day, the size of its shock, or 0 if it has none."""
        moves = self.moves(changes)
        return moves.where(moves >= threshold, 0.0).rename("impact")
