"""The same chance of a shock on every day."""

import math

import numpy as np

from vixtail.arrivals.estimation import parameter_row
from vixtail.arrivals.poisson import Poisson
from vixtail.forecasting.history import History
from vixtail.forecasting.shock_models.base import DailyModel
from vixtail.types import Floats, Record


class ConstantRate(DailyModel):
    """A constant chance of a shock: pₜ = shocks / days."""

    name = "poisson"
    label = "Poisson"
    description = "Shocks arrive at a constant rate, whatever happened before."
    fewest_shocks = 1
    follows_present = False

    def _fit(self) -> str | None:
        self.rate = self.past.rate
        return None

    def _predict(self, history: History) -> Floats:
        return np.full(len(history) + 1, self.rate)

    def process(self, history: History) -> Poisson:
        return Poisson(self.rate)

    def stationary_process(self) -> Poisson:
        return Poisson(self.rate)

    def parameters(self) -> list[Record]:
        error = math.sqrt(self.rate * (1 - self.rate) / len(self.past))
        return [parameter_row("rate", self.rate, error)]
