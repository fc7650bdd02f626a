"""Daily Hawkes models: each shock raises the chance of the next, and the effect decays."""

import math
from dataclasses import replace

import numpy as np

from vixtail.arrivals.estimation import AT_BOUND, Likelihood, Optimum, Parameter, parameter_row
from vixtail.arrivals.hawkes import Hawkes
from vixtail.arrivals.marked_hawkes import MarkedHawkes
from vixtail.arrivals.recursion import decayed_sum
from vixtail.errors import FitError
from vixtail.forecasting.history import History
from vixtail.forecasting.model import log_likelihood
from vixtail.forecasting.shock_models.base import LikelihoodModel, continuous_reversion
from vixtail.types import Floats, Record

BRANCHING_RATIO = Parameter("branching_ratio", 0, 0.95)
# Faster decay is over within a day, and slower decay cannot be told from a trend.
DECAY = Parameter("decay", 0.004, 2)
STARTING_DECAYS = (0.02, 0.1, 0.5)
_LARGEST_ELASTICITY = 1.0


class DailyHawkes(LikelihoodModel):
    """A Hawkes process in daily steps.

    pₜ = μ + n(1 − d) Σ dᵗ⁻ˢ⁻¹ over the earlier shocks s, with d = exp(−decay).
    """

    name = "hawkes"
    label = "Hawkes"
    description = "Each shock raises the rate by the same amount, which then decays."
    _searched: tuple[Parameter, ...] = (Parameter("baseline", 1e-5, 0.9), BRANCHING_RATIO, DECAY)

    def _likelihood(self) -> Likelihood:
        past = self.past
        return Likelihood(
            lambda *values: log_likelihood(self._hazard(past, *values), past),
            self._searched,
            len(past.shock_days),
        )

    def _starts(self) -> list[tuple[float, ...]]:
        starts = [(0.75 * self.past.rate, 0.25, decay, 0.5) for decay in STARTING_DECAYS]
        return [start[: len(self._searched)] for start in starts]

    def _long_run_rate(self, *values: float) -> float:
        baseline, branching = values[:2]
        return baseline / (1 - branching)

    def _predict(self, history: History) -> Floats:
        return self._hazard(history, *self._optimum.values)

    def _hazard(
        self, history: History, baseline: float, branching: float, decay: float, *marks: float
    ) -> Floats:
        kept = math.exp(-decay)
        kicks = np.zeros(len(history) + 1)
        kicks[history.shock_days + 1] = branching * (1 - kept) * self._weights(history, *marks)
        return baseline + decayed_sum(kept, kicks)

    def _weights(self, history: History, *marks: float) -> Floats | float:
        """The excitation of each shock, relative to the mean."""
        return 1.0

    def process(self, history: History) -> Hawkes:
        process, ratio = self._in_continuous_time()
        mean = process.baseline / (1 - process.branching_ratio)
        return replace(process, intensity=mean + ratio * (float(self._predict(history)[-1]) - mean))

    def stationary_process(self) -> Hawkes:
        return self._in_continuous_time()[0].stationary()

    def _in_continuous_time(self) -> tuple[Hawkes, float]:
        baseline, branching, decay = self._optimum.values[:3]
        reversion, ratio = continuous_reversion(1 + (1 - branching) * math.expm1(-decay))
        continuous_decay = reversion / (1 - branching)
        return Hawkes(baseline, branching * continuous_decay, continuous_decay), ratio


class DailyMarkedHawkes(DailyHawkes):
    """A daily Hawkes process in which larger shocks excite more.

    A shock of size J excites in proportion to 1 − γ + γM, and its excess scales as pₜ^η.

    M is log(J / threshold) over its mean: standard exponential if sizes are Pareto. η comes from an
    exponential regression of the excesses on log pₜ, which is consistent under any size
    distribution.
    """

    name = "marked-hawkes"
    label = "Marked Hawkes"
    description = "Larger shocks raise the rate more, and shock sizes move with the rate."
    _searched = (*DailyHawkes._searched, Parameter("mark_share", 0, 1))

    def _likelihood(self) -> Likelihood:
        past = self.past
        self._mean_log_size = float(np.log(past.sizes / past.threshold).mean())
        if not self._mean_log_size > 0:
            raise FitError("Every shock has the size of the threshold, so none carries a mark.")
        return super()._likelihood()

    def _adopt(self, optimum: Optimum) -> None:
        # Slow to import, and the default forecaster needs none.
        from scipy.optimize import minimize_scalar

        super()._adopt(optimum)
        past = self.past
        self._log_rates = np.log(self.probabilities(past)[past.shock_days])
        self._elasticity, self._reference = 0.0, past.rate
        if self._rate_varies():
            centred, excesses = (
                self._log_rates - self._log_rates.mean(),
                past.sizes - past.threshold,
            )
            self._elasticity = float(
                minimize_scalar(
                    lambda slope: np.mean(excesses * np.exp(-slope * centred)),
                    bounds=(-_LARGEST_ELASTICITY, _LARGEST_ELASTICITY),
                    method="bounded",
                ).x
            )
        if self._elasticity:
            # The scale averages 1 over past shocks, so the mean jump stays that of the jump
            # distribution.
            mean_power = np.exp(self._elasticity * self._log_rates).mean()
            self._reference = float(mean_power ** (1 / self._elasticity))

    def _weights(self, history: History, *marks: float) -> Floats:
        (share,) = marks
        return 1 - share + share * np.log(history.sizes / history.threshold) / self._mean_log_size

    def parameters(self) -> list[Record]:
        error, problem = math.nan, "the fitted rate does not vary"
        if self._rate_varies():
            error = 1 / (math.sqrt(len(self._log_rates)) * float(self._log_rates.std()))
            problem = ""
        if abs(self._elasticity) > 0.999 * _LARGEST_ELASTICITY:
            error, problem = math.nan, AT_BOUND
        elasticity = parameter_row("size_elasticity", self._elasticity, error, problem)
        return [*super().parameters(), elasticity]

    @property
    def parameter_count(self) -> int:
        """The number of parameters without η, which has no part in the chance of a shock."""
        return len(self._searched)

    def _rate_varies(self) -> bool:
        return bool(self._log_rates.std() > 1e-3)

    def _in_continuous_time(self) -> tuple[Hawkes, float]:
        plain, ratio = super()._in_continuous_time()
        marked = MarkedHawkes(
            plain.baseline,
            plain.excitation,
            plain.decay,
            mark_share=self._optimum.values[3],
            size_elasticity=self._elasticity,
            reference_intensity=self._reference,
            threshold=self.past.threshold,
        )
        return marked, ratio
