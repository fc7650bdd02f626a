"""What a model of paths provides."""

from abc import abstractmethod

import numpy as np

from vixtail.forecasting.history import History
from vixtail.forecasting.model import Model
from vixtail.forecasting.path_models.own_past import typical_move
from vixtail.types import Floats

# How far the moves of a year ahead may be from those observed, as a factor.
_LONG_RUN_FACTOR = 3
_YEAR, _CHECKED_PATHS = 252, 100


def largest_simulated_move(history: History) -> float:
    """Twice the largest move seen. One wilder day would decide the mean of the close."""
    return 2 * float(np.abs(history.changes).max())


class PathModel(Model):
    """The law of each day's Δlog, given the days before it."""

    has_paths = True
    fewest_shocks = 1
    stand_in = "historical"

    @abstractmethod
    def next_day_quantiles(self, history: History, start: int, levels: Floats) -> Floats:
        """Quantiles of Δlog: a row for each day from position `start`, and one more."""

    @abstractmethod
    def simulate(self, history: History, days: int, paths: int, rng: np.random.Generator) -> Floats:
        """Δlog after `history`, with a row for each day and a column for each path."""

    def _long_run_fault(self) -> str | None:
        """Why the paths are absurd: their moves are unlike those of all days and of recent days."""
        paths = self.simulate(self.past, _YEAR, _CHECKED_PATHS, np.random.default_rng(0))
        usual, wild = np.quantile(np.abs(paths[_YEAR // 2 :]).mean(axis=0), [0.5, 0.95])
        sizes = np.abs(self.past.changes)
        # One bad print can make most of the mean, so the lower limit is set without outliers.
        least = min(typical_move(self.past.changes), sizes[-_YEAR:].mean())
        most = max(sizes.mean(), sizes[-_YEAR:].mean())
        if not least / _LONG_RUN_FACTOR < usual < most * _LONG_RUN_FACTOR:
            return f"Its moves a year ahead are {usual / sizes.mean():.2g} times those observed."
        if wild > most * _LONG_RUN_FACTOR**2:
            return f"Some of its paths run away, with {wild / most:.0f} times the moves observed."
        return None

    def reasons(self, history: History) -> dict[str, float]:
        """The factor by which each group of inputs moves the next day's odds of a shock."""
        return {}
