"""Historical simulation: the future is drawn from the recent past as it was."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vixtail.errors import TooFewData
from vixtail.forecasting.history import History
from vixtail.forecasting.path_models.base import PathModel
from vixtail.types import Floats, Record

HISTORICAL_DAYS = 1000


class HistoricalSimulation(PathModel):
    """The paths are the overlapping windows that end in the last 1,000 days, so none is random."""

    name = "historical"
    label = "Historical simulation"
    description = f"The future is drawn from the last {HISTORICAL_DAYS:,} days."
    follows_present = False

    def _fit(self) -> str | None:
        return None

    def parameters(self) -> list[Record]:
        return []

    def _predict(self, history: History) -> Floats:
        so_far = np.append(0, np.cumsum(history.shocks))
        day = np.arange(len(so_far))
        first = np.maximum(day - HISTORICAL_DAYS, 0)
        # Half a shock is added, so that no day is declared impossible.
        return (so_far - so_far[first] + 0.5) / (day - first + 1)

    def next_day_quantiles(self, history: History, start: int, levels: Floats) -> Floats:
        rows = []
        for day in range(start, len(history) + 1):
            recent = np.sort(history.changes[max(day - HISTORICAL_DAYS, 0) : day])
            rows.append(recent[(levels * len(recent)).astype(int)])
        return np.array(rows)

    def simulate(self, history: History, days: int, paths: int, rng: np.random.Generator) -> Floats:
        return recent_windows(history.changes, days).T


def recent_windows(values: Floats, days: int) -> Floats:
    """A row for each of the last 1,000 runs of `days` values."""
    if len(values) < days:
        raise TooFewData(f"Windows of {days} days need at least as many days of training.")
    return sliding_window_view(values[-(HISTORICAL_DAYS + days - 1) :], days)
