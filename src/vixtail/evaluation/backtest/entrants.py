"""The entrants of release 1.0, as adapters. New code calls `vixtail.fit`."""

import math
from abc import ABC, abstractmethod

import numpy as np

from vixtail.backtest.design import REFERENCE
from vixtail.backtest.refit import stand_in_note
from vixtail.errors import FitError, TooFewData
from vixtail.forecasting.fitted import PATHS
from vixtail.forecasting.history import History
from vixtail.forecasting.shock_models.base import DailyModel, model_named
from vixtail.types import Floats, Law

__all__ = ["PATHS", "Entrant", "ModelEntrant", "fit_model", "stand_in_note"]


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
        stand_in.failure = stand_in_note(error)
        return stand_in
