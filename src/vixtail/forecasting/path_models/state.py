"""What `adaptive` and its fallback model know of a series on each day."""

from dataclasses import dataclass, replace

import numpy as np

from vixtail.forecasting.bad_prints import without_bad_prints
from vixtail.forecasting.path_models.own_past import FEATURES as REMEMBERED
from vixtail.forecasting.path_models.own_past import Memory
from vixtail.forecasting.path_models.squares import Squares
from vixtail.forecasting.precedent import Precedent
from vixtail.types import Booleans, Floats

#: The series' own features, each with the group under which an outlook explains it.
FEATURES = REMEMBERED | {"base_over_activity": "activity"}


@dataclass
class State:
    """In units of the series' typical move. The last axis runs over days or over paths."""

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
