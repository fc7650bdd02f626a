"""The benchmarks of release 1.0, as adapters. New code calls `vixtail.fit`."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from vixtail.evaluation.backtest.entrants import PATHS, Entrant
from vixtail.forecasting.history import History, impacts_of
from vixtail.forecasting.path_models.base import PathModel
from vixtail.forecasting.path_models.garch import FilteredHistoricalSimulation
from vixtail.forecasting.path_models.historical import (
    HISTORICAL_DAYS,
    HistoricalSimulation,
    recent_windows,
)
from vixtail.shocks import ShockRule
from vixtail.types import Floats

__all__ = ["BENCHMARKS", "HISTORICAL_DAYS", "Benchmark", "FilteredHistorical", "Historical"]


class Benchmark(Entrant):
    """An entrant that needs only the training days and the rule for shocks."""

    label: ClassVar[str]
    description: ClassVar[str]

    def __init__(self, training: History, rule: ShockRule) -> None:
        self._training, self._rule = training, rule


class _Adapter(Benchmark):
    _kind: ClassVar[type[PathModel]]

    def __init__(self, training: History, rule: ShockRule) -> None:
        super().__init__(training, rule)
        self._model = self._kind(replace(training, side=rule.side))

    def probabilities(self, history: History, start: int) -> Floats:
        return self._model.probabilities(replace(history, side=self._rule.side))[start:]

    def totals(self, history: History, horizon: int, rng: np.random.Generator) -> Floats:
        changes = self._model.simulate(history, horizon, PATHS, rng).astype(float)
        return impacts_of(changes, self._rule.side, self._training.threshold).sum(axis=0)


class Historical(_Adapter):
    """The `historical` model."""

    _kind = HistoricalSimulation
    label, description = _kind.label, _kind.description

    def totals(self, history: History, horizon: int, rng: np.random.Generator) -> Floats:
        return recent_windows(history.impacts, horizon).sum(axis=1)


class FilteredHistorical(_Adapter):
    """The `filtered-historical` model."""

    _kind = FilteredHistoricalSimulation
    label, description = _kind.label, _kind.description


BENCHMARKS: dict[str, type[Benchmark]] = {
    "historical": Historical,
    "filtered-historical": FilteredHistorical,
}
