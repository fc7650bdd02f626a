"""The Hawkes process with exponential decay."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from vixtail.arrivals.base import (
    ArrivalProcess,
    refuse_oversized,
    require_non_negative,
    summed_sizes,
)
from vixtail.arrivals.contagion import Contagion
from vixtail.errors import InputError
from vixtail.types import Complexes, Floats, Integers, Law

_PATHS_AT_ONCE = 100_000


@dataclass(frozen=True)
class Hawkes(ArrivalProcess):
    """Self-exciting shocks: each raises the rate of the next ones, and its effect fades.

    λ(t) = baseline + Σ excitation · exp(−decay · (t − Tⱼ)) over the earlier events Tⱼ.

    Parameters
    ----------
    baseline : float
        Shocks per unit of time when none has come for long.
    excitation : float
        What each shock adds to the rate λ.
    decay : float
        Per unit of time. A shock's effect halves in log(2) / decay.
    intensity : float, optional
        λ(0). By default the baseline, which is an empty history.
    intensity_variance : float
        If above 0, λ(0) is gamma distributed about `intensity` with this variance.

    Raises
    ------
    InputError
        If a parameter is negative or not finite, or `decay` is 0.

    References
    ----------
    Hawkes (1971). Spectra of some self-exciting and mutually exciting point processes. Biometrika
    58.

    Examples
    --------
    >>> from vixtail import arrivals
    >>> process = arrivals.Hawkes(baseline=1.0, excitation=1.0, decay=2.0)
    >>> process.branching_ratio
    0.5
    >>> round(process.mean_count(10), 2), round(process.stationary().mean_count(10), 2)
    (19.0, 20.0)
    """

    baseline: float
    excitation: float
    decay: float
    intensity: float | None = None
    intensity_variance: float = field(default=0.0, kw_only=True)

    def __post_init__(self) -> None:
        require_non_negative(
            baseline=self.baseline,
            excitation=self.excitation,
            decay=self.decay,
            intensity=self.intensity or 0.0,
            intensity_variance=self.intensity_variance,
        )
        if self.decay == 0:
            raise InputError("decay must be above 0.")

    @cached_property
    def contagion(self) -> Contagion:
        """The same events as a special case of the contagion process."""
        return Contagion(
            self.baseline,
            self.decay,
            self._self_jumps(),
            intensity=self.intensity,
            intensity_variance=self.intensity_variance,
        )

    @property
    def branching_ratio(self) -> float:
        """The mean number of events that one causes directly; the process is stable below 1."""
        return self.excitation / self.decay

    def stationary(self) -> Self:
        """The process in its long-run state, in place of a given history.

        Returns
        -------
        Hawkes
            A copy whose λ(0) is gamma distributed with the stationary mean and variance.

        Raises
        ------
        InputError
            If the branching ratio is 1 or more.
        """
        mean, variance = self.contagion.stationary_moments()
        return replace(self, intensity=mean, intensity_variance=variance)

    def mean_count(self, horizon: float) -> float:
        return self.contagion.mean_count(horizon)

    def count_variance(self, horizon: float) -> float:
        return self.contagion.count_variance(horizon)

    def pgf(self, z: Complexes, horizon: float) -> Complexes:
        return self.contagion.pgf(z, horizon)

    def simulate_counts(self, horizon: float, paths: int, rng: np.random.Generator) -> Integers:
        return self.contagion.simulate_counts(horizon, paths, rng)

    def simulate_totals(
        self, jumps: Law, horizon: float, paths: int, rng: np.random.Generator
    ) -> Floats:
        totals = np.zeros(paths)
        refuse_oversized(self.mean_count(horizon) * paths)
        # Each generation of a batch has a fixed cost, so the batches are larger than the sizes'.
        for start in range(0, paths, _PATHS_AT_ONCE):
            batch = totals[start : start + _PATHS_AT_ONCE]
            batch += summed_sizes(jumps, self.simulate_counts(horizon, len(batch), rng), rng)
        return totals

    def _self_jumps(self) -> Law | float:
        return self.excitation
