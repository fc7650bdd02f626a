"""The chance of a shock depends only on the days since the last."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vixtail.arrivals.estimation import Likelihood, Parameter
from vixtail.arrivals.renewal import SHAPE_RANGE, Renewal
from vixtail.forecasting.history import History
from vixtail.forecasting.model import log_likelihood
from vixtail.forecasting.shock_models.base import LikelihoodModel
from vixtail.types import Floats


class DailyRenewal(LikelihoodModel):
    """A renewal process with Weibull waits, in daily steps.

    pₜ = 1 − S(q + 1) / S(q) after q quiet days, with the Weibull S(q) = exp(−(q / scale)^shape).

    Up to the first shock q is unknown, and the chance is the observed rate.
    """

    name = "renewal"
    label = "Weibull renewal"
    description = "Only the days since the last shock matter. Shocks cluster at a shape below 1."

    def _likelihood(self) -> Likelihood:
        past = self.past
        return Likelihood(
            lambda *values: log_likelihood(self._hazard(past, *values), past),
            (Parameter("shape", *SHAPE_RANGE), Parameter("scale", 0.1, 1e5)),
            len(past.shock_days),
        )

    def _starts(self) -> Sequence[Sequence[float]]:
        return [(shape, 1 / self.past.rate) for shape in (0.7, 1)]

    def _long_run_rate(self, *values: float) -> float:
        return 1 / Renewal(values[0], values[1], whole_days=True).mean_wait

    def _predict(self, history: History) -> Floats:
        return self._hazard(history, *self._optimum.values)

    def _hazard(self, history: History, shape: float, scale: float) -> Floats:
        earlier, quiet = history.spells
        by_age = -np.expm1(-np.diff((np.arange(quiet.max() + 2) / scale) ** shape))
        return np.where(earlier > 0, by_age[quiet], self.past.rate)

    def process(self, history: History) -> Renewal:
        earlier, quiet = history.spells
        return replace(self.stationary_process(), age=int(quiet[-1]) if earlier[-1] else None)

    def stationary_process(self) -> Renewal:
        shape, scale = self._optimum.values
        return Renewal(shape, scale, age=None, whole_days=True)
