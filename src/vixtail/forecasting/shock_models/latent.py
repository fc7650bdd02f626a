"""Daily models whose intensity also jumps at times that are not observed.

The intensity is filtered by assumed densities: after each shock the part of it that came from
external jumps is taken to be gamma, with the exact posterior mean and variance. The part that
earlier shocks caused is known. Between shocks the filter is exact for exponential external jumps.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from vixtail.arrivals.contagion import Contagion
from vixtail.arrivals.estimation import Likelihood, Optimum, Parameter, parameter_row
from vixtail.forecasting.history import History
from vixtail.forecasting.model import log_likelihood
from vixtail.forecasting.shock_models.base import LikelihoodModel
from vixtail.forecasting.shock_models.self_exciting import BRANCHING_RATIO, DECAY, STARTING_DECAYS
from vixtail.types import Floats, Record

_BURST_SIZE = Parameter("burst_size", 0.01, 30)


class DailyShotNoise(LikelihoodModel):
    """A Cox process whose intensity is made of external jumps alone.

    Each jump causes `burst_size` = E[X] / δ shocks on average. The stationary rate is fixed at
    shocks / days, and the other parameters maximise the likelihood of the filter's forecasts.
    """

    name = "shot-noise"
    label = "Shot-noise Cox"
    description = "Unseen outside events raise the rate, which then decays; shocks do not."
    _searched: ClassVar[tuple[Parameter, ...]] = (DECAY, _BURST_SIZE)

    def _starts(self) -> list[tuple[float, ...]]:
        return [(decay, 0.5) for decay in STARTING_DECAYS]

    def _likelihood(self) -> Likelihood:
        past = self.past
        return Likelihood(
            lambda *values: log_likelihood(_Filter(past.rate, *values).predict(past), past),
            self._searched,
            len(past.shock_days),
        )

    def _adopt(self, optimum: Optimum) -> None:
        super()._adopt(optimum)
        self._filter = _Filter(self.past.rate, *optimum.values)

    def _predict(self, history: History) -> Floats:
        return self._filter.predict(history)

    def process(self, history: History) -> Contagion:
        mean, variance = self._filter.moments(history)
        return replace(
            self._filter.process,
            intensity=self._filter.baseline + float(mean[-1]),
            intensity_variance=float(variance[-1]),
        )

    def stationary_process(self) -> Contagion:
        return self._filter.process.stationary()

    def parameters(self) -> list[Record]:
        days = len(self.past)
        error = math.sqrt(self.stationary_process().count_variance(days)) / days
        return [parameter_row("rate", self.past.rate, error), *self._optimum.table()]


class DailyContagion(DailyShotNoise):
    """Shot noise, a baseline and self-excitation together.

    Of the shocks that no earlier shock caused, `external_share` come from external jumps and the
    rest from the baseline.
    """

    name = "contagion"
    label = "Dynamic contagion"
    description = "Both shocks and unseen outside events raise the rate, which then decays."
    _searched = (DECAY, _BURST_SIZE, BRANCHING_RATIO, Parameter("external_share", 0, 1))

    def _starts(self) -> list[tuple[float, ...]]:
        # From small bursts alone, a search on data with large ones stalls at external_share = 0.
        return [(decay, burst, 0.1, 0.5) for decay in STARTING_DECAYS for burst in (0.5, 4)]


class _Filter:
    """The mean and variance of the intensity's excess over its baseline, given the past."""

    def __init__(
        self,
        rate: float,
        decay: float,
        burst_size: float,
        branching_ratio: float = 0.0,
        external_share: float = 1.0,
    ) -> None:
        immigration = rate * (1 - branching_ratio)
        self.rate, self.decay = rate, decay
        self.baseline = (1 - external_share) * immigration
        self.own_jump, self.external_jump = branching_ratio * decay, burst_size * decay
        self.external_rate = external_share * immigration / burst_size

    @cached_property
    def process(self) -> Contagion:
        from scipy import stats

        external = stats.expon(scale=self.external_jump)
        return Contagion(self.baseline, self.decay, self.own_jump, self.external_rate, external)

    def predict(self, history: History) -> Floats:
        """The mean count over each coming day."""
        reversion = self.decay - self.own_jump
        deviation = self.baseline - self.rate + self.moments(history)[0]
        return self.rate - deviation * (math.expm1(-reversion) / reversion)

    def moments(self, history: History) -> tuple[Floats, Floats]:
        """The mean and variance at the start of every day, and of the day after the last.

        Over a quiet time t, with B = (1 − exp(−δt)) / δ, a gamma part of scale s shrinks by
        exp(−δt) / (1 + sB). External jumps of mean μ add ρ (k − 1)! (μᵏ − hᵏ) / (δ + μ) to its
        k-th cumulant, where h = μ exp(−δt) / (1 + μB). A shock, placed at the end of its day,
        weights the distribution by the intensity and then adds its own jump.
        """
        earlier, quiet = history.spells
        jump, baseline, own_jump = self.external_jump, self.baseline, self.own_jump
        kept = np.exp(-self.decay * np.arange(quiet.max() + 2))
        exposure = (1 - kept) / self.decay
        faded = jump * kept / (1 + jump * exposure)
        weight = self.external_rate / (self.decay + jump)
        added = weight * np.array([jump - faded, jump**2 - faded**2, 2 * (jump**3 - faded**3)])
        spells = np.vstack([kept, exposure, added])[:, quiet[history.shock_days] + 1]

        mean, scale = self.external_rate * jump / self.decay, (jump if weight else 0.0)
        own = self.rate * own_jump / self.decay
        states = [(own, mean, scale)]
        for left, exposed, added_mean, added_variance, added_third in zip(
            *spells.tolist(), strict=True
        ):
            shrink = left / (1 + scale * exposed)
            mean, scale = mean * shrink, scale * shrink
            variance = mean * scale + added_variance
            third = 2 * mean * scale * scale + added_third
            mean += added_mean
            own *= left
            intensity = baseline + own + mean
            gain = variance / intensity
            mean += gain
            own += own_jump
            scale = (variance + third / intensity - gain * gain) / mean if mean else 0.0
            states.append((own, mean, scale))

        last_own, last_mean, last_scale = np.array(states).T.take(earlier, axis=1)
        shrunk = kept[quiet] / (1 + last_scale * exposure[quiet])
        carried = last_mean * shrunk
        excess = last_own * kept[quiet] + carried + added[0][quiet]
        return excess, carried * last_scale * shrunk + added[1][quiet]
