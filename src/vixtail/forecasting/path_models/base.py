"""What a model of paths provides."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import ClassVar

import numpy as np

from vixtail.errors import InputError
from vixtail.forecasting.history import History
from vixtail.forecasting.model import REGISTERED, Model
from vixtail.forecasting.path_models.state import typical_move
from vixtail.types import Floats

# How far the moves of a year ahead may be from those observed, as a factor.
_LONG_RUN_FACTOR = 3
_YEAR, _MONTH, _CHECKED_PATHS = 252, 21, 100
#: A model whose paths go wrong within a year still forecasts up to this many days.
SHORT_HORIZON = 10
#: No simulated day moves further than this multiple of the largest move seen.
MOVE_LIMIT = 2


def largest_simulated_move(history: History) -> float:
    """Twice the largest move seen. One wilder day would decide the mean of the close."""
    return MOVE_LIMIT * float(np.abs(history.changes).max())


def with_limited_rises(quantiles: Floats, history: History, start: int) -> Floats:
    """Next-day quantiles from position `start`, with no rise beyond that of a simulated day.

    After a spike, the far tail would otherwise make a short position's shortfall astronomical.
    Falls keep their whole tail, since they cannot cost more than the position.
    """
    largest = np.maximum.accumulate(np.abs(np.append(0, history.changes)))[start:, None]
    return np.minimum(quantiles, np.where(largest > 0, MOVE_LIMIT * largest, np.inf))


class PathModel(Model):
    """The distribution of each day's Δlog, given the days before it."""

    has_paths = True
    fewest_shocks = 1
    fallback_model = "volatility-weighted"
    #: Whether its fitted volatility feeds on itself, so that its paths must be checked.
    may_run_away: ClassVar[bool] = False

    @abstractmethod
    def next_day_quantiles(self, history: History, start: int, levels: Floats) -> Floats:
        """Quantiles of Δlog: a row for each day from position `start`, and one more."""

    @abstractmethod
    def simulate(self, history: History, days: int, paths: int, rng: np.random.Generator) -> Floats:
        """Δlog after `history`, with a row for each day and a column for each path."""

    @cached_property
    def fallback(self) -> "PathModel":
        """The model that `fallback_model` names, fitted to the same days."""
        found = REGISTERED[self.fallback_model](self.past)
        assert isinstance(found, PathModel)
        return found

    @cached_property
    def long_run_fault(self) -> str | None:
        """Why the paths are absurd: their moves are unlike those of all days and of recent days."""
        if not self.may_run_away:
            return None
        paths = self.simulate(self.past, _YEAR, _CHECKED_PATHS, np.random.default_rng(0))
        usual, wild = np.quantile(np.abs(paths[_YEAR // 2 :]).mean(axis=0), [0.5, 0.95])
        sizes = np.abs(self.past.changes)
        # One bad print can make most of the mean, so the lower limit is set without outliers.
        least = min(typical_move(self.past.changes), sizes[-_YEAR:].mean())
        most = max(sizes.mean(), sizes[-_YEAR:].mean(), sizes[-_MONTH:].mean())
        if not least / _LONG_RUN_FACTOR < usual < most * _LONG_RUN_FACTOR:
            return f"its moves a year ahead are {usual / sizes.mean():.2g} times those observed"
        if wild > most * _LONG_RUN_FACTOR**2:
            return f"some of its paths run away, with {wild / most:.0f} times the moves observed"
        return None

    def with_residuals(self, change: Callable[[Floats], Floats]) -> "PathModel":
        """The same model, with `change` applied to the quantiles of its residuals."""
        raise InputError(f"The residuals of the {self.name} model cannot be changed.")

    def reasons(self, history: History) -> dict[str, float]:
        """The factor by which each group of inputs moves the next day's odds of a shock."""
        return {}
