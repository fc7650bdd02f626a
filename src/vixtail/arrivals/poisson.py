"""Arrivals at a rate that is known in advance."""

from dataclasses import dataclass

import numpy as np

from vixtail.arrivals.base import ArrivalProcess, require_non_negative
from vixtail.errors import InputError
from vixtail.types import Complexes, Integers


@dataclass(frozen=True)
class Poisson(ArrivalProcess):
    """Shocks at a constant rate, each independent of the others.

    N is Poisson with mean rate · t, so E[z^N] = exp(rate · t · (z − 1)).

    Parameters
    ----------
    rate : float
        Shocks per unit of time.

    Raises
    ------
    InputError
        If `rate` is negative or not finite.

    Examples
    --------
    >>> from vixtail import arrivals
    >>> arrivals.Poisson(rate=12.0).mean_count(horizon=0.25)
    3.0
    """

    rate: float

    def __post_init__(self) -> None:
        require_non_negative(rate=self.rate)

    def mean_count(self, horizon: float) -> float:
        return self.rate * horizon

    def count_variance(self, horizon: float) -> float:
        return self.rate * horizon

    def pgf(self, z: Complexes, horizon: float) -> Complexes:
        return np.exp(self.rate * horizon * (z - 1))

    def simulate_counts(self, horizon: float, paths: int, rng: np.random.Generator) -> Integers:
        return rng.poisson(self.rate * horizon, paths)


@dataclass(frozen=True)
class NonHomogeneousPoisson(ArrivalProcess):
    """Independent shocks at a rate λ(t) that is known in advance: N is Poisson(∫ λ dt).

    Parameters
    ----------
    rates : tuple of float
        Shocks per unit of time. `rates[k]` holds from time k to k + 1.

    Raises
    ------
    InputError
        If a rate is negative or not finite, or from a method whose horizon is beyond the last rate.

    Examples
    --------
    >>> from vixtail import arrivals
    >>> arrivals.NonHomogeneousPoisson((1.0, 4.0, 2.0)).mean_count(horizon=1.5)
    3.0
    """

    rates: tuple[float, ...]

    def __post_init__(self) -> None:
        for rate in self.rates:
            require_non_negative(rate=rate)

    def mean_count(self, horizon: float) -> float:
        if horizon > len(self.rates):
            raise InputError(
                f"The rate is known up to time {len(self.rates)}, not {horizon:g}. "
                "Give more rates or a shorter horizon."
            )
        return float(np.dot(self.rates, np.clip(horizon - np.arange(len(self.rates)), 0, 1)))

    def count_variance(self, horizon: float) -> float:
        return self.mean_count(horizon)

    def pgf(self, z: Complexes, horizon: float) -> Complexes:
        return np.exp(self.mean_count(horizon) * (z - 1))

    def simulate_counts(self, horizon: float, paths: int, rng: np.random.Generator) -> Integers:
        return rng.poisson(self.mean_count(horizon), paths)
