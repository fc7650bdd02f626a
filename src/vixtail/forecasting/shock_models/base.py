"""What a model of shocks alone provides, and the checks that its fit must pass."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from vixtail.arrivals.base import ArrivalProcess
from vixtail.arrivals.estimation import Likelihood, Optimum
from vixtail.errors import InputError
from vixtail.forecasting.history import History
from vixtail.forecasting.model import Model, log_likelihood
from vixtail.types import Floats, Law, Record

#: The models of shocks that need nothing but the series.
MODELS: dict[str, type["DailyModel"]] = {}

# A fit that also weighs sizes, or has a penalty, may give up this much of the days' likelihood.
_LIKELIHOOD_SLACK = 3
# How far the long-run rate of a fit may be from the rate observed, as a factor.
_RATE_FACTOR = 1.5


class DailyModel(Model):
    """A model of the daily chance of a shock, pₜ = P(shock on day t | earlier days).

    Each has a counterpart in continuous time, measured in days, with the same mean count.
    """

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "name" in vars(cls) and not cls.needs_covariate:
            MODELS[cls.name] = cls

    @abstractmethod
    def process(self, history: History) -> ArrivalProcess:
        """The arrivals that follow the last day of `history`, given that history."""

    @abstractmethod
    def stationary_process(self) -> ArrivalProcess:
        """The arrivals that follow a day about which nothing is known."""

    def quiet_probabilities(self, history: History, days: int) -> Floats:
        """P(no shock in the k days after `history`) = Π (1 − pₜ), for k = 1, …, `days`."""
        if days > self.longest_horizon:
            raise InputError(f"The {self.name} model sees {self.longest_horizon:g} day ahead.")
        chances = self.probabilities(history.with_quiet_days(days))[-days:]
        return np.cumprod(1 - chances, dtype=np.float64)

    def jump_law(self, family: str) -> tuple[Law, bool]:
        """The family fitted to the sizes of the past shocks, and whether its mean is finite."""
        # Imported here since scipy.stats is slow to load, and the default model needs none.
        from vixtail.jumps.families import fit_law

        if family not in self._jump_laws:
            law = fit_law(family, self.past.sizes).law
            self._jump_laws[family] = law, math.isfinite(law.mean())
        return self._jump_laws[family]

    @cached_property
    def _jump_laws(self) -> dict[str, tuple[Law, bool]]:
        return {}

    def _implausibility(self) -> str | None:
        past = self.past
        chances, constant = self.probabilities(past), np.full(len(past), past.rate)
        if not log_likelihood(chances, past) > log_likelihood(constant, past) - _LIKELIHOOD_SLACK:
            return "It fits worse than a constant rate."
        long_run = float(chances.mean())
        if math.isinf(self.longest_horizon):
            long_run = self.stationary_process().mean_count(1)
        if not 1 / _RATE_FACTOR < long_run / past.rate < _RATE_FACTOR:
            return f"It implies shocks on {long_run:.1%} of days, and {past.rate:.1%} had one."
        return None


class LikelihoodModel(DailyModel):
    """A model whose parameters are found by a numerical search."""

    @abstractmethod
    def _likelihood(self) -> Likelihood:
        """The log-likelihood of `self.past`."""

    @abstractmethod
    def _starts(self) -> Sequence[Sequence[float]]:
        """Where the search may begin."""

    def _long_run_rate(self, *values: float) -> float:
        """Shocks a day in the stationary state, at the given parameters."""
        return self.past.rate

    def _adopt(self, optimum: Optimum) -> None:
        self._optimum = optimum

    def _fit(self) -> str | None:
        likelihood, starts = self._likelihood(), self._starts()

        def anchored(*values: float) -> float:
            drift = math.log(self._long_run_rate(*values) / self.past.rate)
            return likelihood.function(*values) - likelihood.events * drift**2 / 2

        # The best start comes first, and then each by itself. A rate that trends can pass for a
        # far higher long-run one, so the last search is drawn towards the rate observed.
        searches = [(likelihood, starts), *((likelihood, [start]) for start in starts)]
        for searched, tried in [*searches, (replace(likelihood, function=anchored), starts)]:
            self._adopt(replace(searched.maximise(tried), likelihood=likelihood))
            failure = self._optimum.failure or self._implausibility()
            if not failure:
                break
        return failure

    def estimates(self) -> Record:
        names = [parameter.name for parameter in self._optimum.likelihood.parameters]
        return dict(zip(names, self._optimum.values, strict=True))

    def _restore(self, estimates: Record) -> None:
        likelihood = self._likelihood()
        values = tuple(estimates[parameter.name] for parameter in likelihood.parameters)
        self._adopt(Optimum(likelihood, values, likelihood.function(*values), ""))

    def parameters(self) -> list[Record]:
        return self._optimum.table()


def model_named(name: str) -> type[DailyModel]:
    """Look a model of shocks up by its name in the config."""
    if name not in MODELS:
        raise InputError(f"There is no arrival model {name!r}. Choose from {', '.join(MODELS)}.")
    return MODELS[name]


def continuous_reversion(persistence: float) -> tuple[float, float]:
    """κ with exp(−κ) = φ, and the ratio κ / (1 − φ) of a deviation to its mean over the next day.

    A process that reverts at κ, and starts with the daily model's deviation times that ratio, has
    the daily model's mean count at every whole horizon.
    """
    reversion = -math.log(persistence)
    return reversion, reversion / (1 - persistence)
