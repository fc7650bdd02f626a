"""The models and the outlook of version 1.0.0, as adapters. New code calls `vixtail.fit`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np
import pandas as pd

from vixtail.backtest.design import REFERENCE
from vixtail.backtest.refit import fallback_note
from vixtail.errors import FitError, InputError, TooFewData
from vixtail.forecasting.fitted import PATHS
from vixtail.forecasting.history import History, impacts_of
from vixtail.forecasting.in_sample import (
    total_risk,
)
from vixtail.forecasting.path_models.base import PathModel
from vixtail.forecasting.path_models.benchmarks import (
    FilteredHistoricalSimulation,
    HistoricalSimulation,
    recent_windows,
)
from vixtail.forecasting.shock_models.base import DailyModel, model_named
from vixtail.shocks import ShockRule
from vixtail.types import Floats, Law, Record


class Entrant(ABC):
    """A forecaster whose parameters were fixed at a refit."""

    #: Why the fit did not converge; empty if it did.
    failure: str = ""
    #: False where the law that `totals` samples has an infinite mean.
    has_finite_mean: bool = True

    @abstractmethod
    def probabilities(self, history: History, start: int) -> Floats:
        """The chance of a shock on each day from position `start`, given the days before it."""

    @abstractmethod
    def totals(self, history: History, horizon: int, rng: np.random.Generator) -> Floats:
        """A sample of the total impact over the `horizon` days after `history`."""


class ModelEntrant(Entrant):
    """A daily model and a jump law, both fitted to the same days."""

    def __init__(self, model: DailyModel, jumps: Law) -> None:
        self._model, self._jumps = model, jumps
        self.failure = model.failure
        self.has_finite_mean = math.isfinite(jumps.mean())

    def probabilities(self, history: History, start: int) -> Floats:
        return self._model.probabilities(history)[start:]

    def totals(self, history: History, horizon: int, rng: np.random.Generator) -> Floats:
        return self._model.process(history).simulate_totals(self._jumps, horizon, PATHS, rng)


def fit_model(name: str, training: History) -> DailyModel:
    """The named model or, if it cannot be fitted, the reference model with a `failure` saying so.

    The stand-in keeps every entrant on the same days, so that scores stay comparable.
    """
    try:
        return model_named(name)(training)
    except (FitError, TooFewData) as error:
        stand_in = model_named(REFERENCE)(training)
        stand_in.failure = fallback_note(error)
        return stand_in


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


_MOST_ORIGINS = 200


def outlook(
    levels: pd.Series,
    rule: ShockRule,
    name: str,
    jumps: Law,
    shock_horizons: Sequence[int],
    risk_horizons: Sequence[int],
    level: float,
) -> Record:
    """What the named model expects after the last day, beside what it expects after any day.

    `intensity` is the chance of a shock on the next day. Horizons are in days.
    """
    if any(horizon < 1 or horizon % 1 for horizon in [*shock_horizons, *risk_horizons]):
        raise InputError("The horizons of the outlook must be whole numbers of days, from 1.")
    kind = model_named(name)
    if math.isfinite(kind.longest_horizon):
        raise InputError(
            f"The {name} model sees only {kind.longest_horizon:g} day ahead. "
            "Choose a model without covariates for the outlook."
        )
    history = History.from_levels(levels, rule)
    model = kind(history)
    if model.failure:
        raise FitError(f"The {name} fit failed. {model.failure}")
    longest = int(max(shock_horizons, default=1))
    now, usual = 1 - model.quiet_probabilities(history, longest), _usual_chances(model, longest)
    states = {"conditional": model.process(history), "unconditional": model.stationary_process()}
    return {
        "model": name,
        "label": kind.label,
        "description": kind.description,
        "converged": not model.failure,
        "note": model.failure,
        "date": f"{levels.index[-1]:%F}",
        "last_shock": f"{levels.index[history.shock_days[-1] + 1]:%F}",
        "threshold": history.threshold,
        "level": level,
        "intensity": float(now[0]),
        "average_intensity": float(usual[0]),
        "intensity_ratio": float(now[0] / usual[0]),
        "shock_chances": [
            {"horizon": h, "conditional": float(now[h - 1]), "unconditional": float(usual[h - 1])}
            for h in map(int, shock_horizons)
        ],
        "risk": [
            {"horizon": h}
            | {
                f"{state}_{key}": value
                for state, process in states.items()
                for key, value in total_risk(process, jumps, h, level).items()
            }
            for h in map(int, risk_horizons)
        ],
    }


def _usual_chances(model: DailyModel, days: int) -> Floats:
    """The stationary chance of a shock within k = 1, …, `days` days: rate × E[min(wait, k)].

    The law of the wait between shocks is averaged over the states that past shocks left behind.
    """
    past = model.past
    origins = past.shock_days[:: math.ceil(len(past.shock_days) / _MOST_ORIGINS)] + 1
    longer = np.mean([model.quiet_probabilities(past.head(day), days) for day in origins], axis=0)
    chances = model.stationary_process().mean_count(1) * np.cumsum([1, *longer[:-1]])
    return np.minimum(chances, 1)
