"""The dynamic contagion process of Dassios and Zhao, and with it the Hawkes and Cox processes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vixtail.arrivals import clusters
from vixtail.arrivals.base import (
    MAX_EVENTS_IN_MEMORY,
    batches,
    refuse_oversized,
    require_non_negative,
)
from vixtail.arrivals.clusters import Events, IntensityJumps
from vixtail.arrivals.counts import TabulatedProcess
from vixtail.arrivals.recursion import decayed_sum
from vixtail.errors import InputError, VixtailError
from vixtail.types import Booleans, Complexes, Floats, Integers, Law

_LARGEST_EXPONENT = 300.0
# A chance below the resolution of a uniform random number, so no simulation can show it.
_NEGLIGIBLE_CHANCE = 1e-16


class Paths(NamedTuple):
    """Every jump of the intensity on some paths, ordered by path and then by time."""

    path: Integers
    time: Floats
    jump: Floats
    #: True at an event of the process, False at an external jump.
    counted: Booleans
    intensity_before: Floats
    #: The intensity at time 0, one value a path.
    start: Floats


@dataclass(frozen=True)
class Contagion(TabulatedProcess):
    """Shocks that are excited both by one another and from outside.

    λ(t) = a + (λ₀ − a) exp(−δt) + Σ Xᵢ exp(−δ(t − Sᵢ)) + Σ Yⱼ exp(−δ(t − Tⱼ)).

    The Tⱼ are the events of the process and the Sᵢ those of an outside Poisson process. Without X
    this is the generalised Hawkes process. Without Y it is the mean-reverting Cox process with
    shot noise, and the plain one if also a = 0.

    Parameters
    ----------
    baseline : float
        a, in shocks per unit of time.
    decay : float
        δ, per unit of time.
    self_jumps : frozen scipy.stats distribution or float
        The distribution of Y, which each shock adds to the rate. A number gives jumps of one size.
    external_rate : float
        ρ, the Sᵢ per unit of time. They raise the rate, and are not counted as shocks.
    external_jumps : frozen scipy.stats distribution or float
        The distribution of X.
    intensity : float, optional
        λ₀. By default the baseline, which is an empty history.
    intensity_variance : float
        If above 0, λ₀ is gamma distributed about `intensity` with this variance.

    Raises
    ------
    InputError
        If a parameter or a jump can be negative, a mean is not finite, or `decay` is 0.

    References
    ----------
    Dassios and Zhao (2011). A dynamic contagion process. Advances in Applied Probability 43.

    Examples
    --------
    >>> from scipy import stats
    >>> from vixtail import arrivals
    >>> process = arrivals.Contagion(
    ...     baseline=0.5, decay=2.0, self_jumps=stats.expon(), external_rate=1.0, external_jumps=2.0
    ... )
    >>> process.branching_ratio, process.stationary_moments()
    (0.5, (3.0, 5.0))
    """

    baseline: float
    decay: float
    self_jumps: Law | float = 0.0
    external_rate: float = 0.0
    external_jumps: Law | float = 0.0
    intensity: float | None = None
    intensity_variance: float = 0.0

    def __post_init__(self) -> None:
        require_non_negative(
            baseline=self.baseline,
            decay=self.decay,
            external_rate=self.external_rate,
            intensity=self._start,
            intensity_variance=self.intensity_variance,
            self_jumps=self._own.mean,
            external_jumps=self._external.mean,
        )
        if self.decay == 0:
            raise InputError("decay must be above 0.")
        if self.intensity_variance > 0 and self._start == 0:
            raise InputError("An intensity of 0 cannot have a variance.")

    @property
    def branching_ratio(self) -> float:
        """E[Y] / δ, the mean number of events that one event causes directly."""
        return self._own.mean / self.decay

    @property
    def is_stable(self) -> bool:
        """Whether δ > E[Y], so that a stationary state exists."""
        return self._reversion > 0

    def stationary_moments(self) -> tuple[float, float]:
        """The mean and variance of the intensity in the long run.

        Returns
        -------
        mean, variance : float
            E[λ] = (aδ + ρE[X]) / κ and Var λ = (E[Y²]E[λ] + ρE[X²]) / 2κ, with κ = δ − E[Y].

        Raises
        ------
        InputError
            If the branching ratio is 1 or more.
        """
        if not self.is_stable:
            raise InputError(
                f"The branching ratio is {self.branching_ratio:.3g}; a stationary state needs "
                "less than 1."
            )
        mean = self._inflow / self._reversion
        return mean, (self._own.mean_square * mean + self._external_noise) / (2 * self._reversion)

    def stationary(self) -> "Contagion":
        """The process in its long-run state, in place of a given history.

        Returns
        -------
        Contagion
            A copy whose λ(0) is gamma distributed with the stationary mean and variance.

        Raises
        ------
        InputError
            If the branching ratio is 1 or more.
        """
        mean, variance = self.stationary_moments()
        return replace(self, intensity=mean, intensity_variance=variance)

    def mean_count(self, horizon: float) -> float:
        """The expected number of shocks, in closed form.

        λ₀ g + (aδ + ρE[X]) (t − g) / κ, with g = (1 − exp(−κt)) / κ, or its limit at κ = 0.

        Parameters
        ----------
        horizon : float
            In the time unit of the process.

        Returns
        -------
        float
        """
        kappa_t = self._reversion * horizon
        if kappa_t < -_LARGEST_EXPONENT:
            return math.inf
        if abs(kappa_t) < 1e-4:
            # The closed form cancels near κ = 0, where its series is exact to rounding.
            inflow_weight = 1 / 2 - kappa_t / 6 + kappa_t**2 / 24
        else:
            inflow_weight = (kappa_t + math.expm1(-kappa_t)) / kappa_t**2
        from_start = self._start * horizon * (1 - kappa_t * inflow_weight)
        return from_start + self._inflow * horizon**2 * inflow_weight

    def count_variance(self, horizon: float) -> float:
        """The variance of the number of shocks.

        It solves the linear equations for (1, E[λ], Var λ, Cov(λ, N), Var N).

        Parameters
        ----------
        horizon : float
            In the time unit of the process.

        Returns
        -------
        float
        """
        from scipy.linalg import expm

        own, reversion = self._own, self._reversion
        if math.isinf(own.mean_square + self._external_noise + self.mean_count(horizon)):
            return math.inf
        drift = np.array(
            [
                [0, 0, 0, 0, 0],
                [self._inflow, -reversion, 0, 0, 0],
                [self._external_noise, own.mean_square, -2 * reversion, 0, 0],
                [0, own.mean, 1, -reversion, 0],
                [0, 1, 0, 2, 0],
            ]
        )
        return float(expm(drift * horizon)[-1] @ [1, self._start, self.intensity_variance, 0, 0])

    def transform(self, z: Complexes, v: float, horizon: float) -> Complexes:
        """The joint transform of the count and the final intensity.

        E[z^N exp(−v λ(t))] = E[exp(−B λ₀)] exp(−C).

        B′ = 1 − δB − z ĝ(B) from B(0) = v, and C′ = aδB + ρ(1 − f̂(B)) from C(0) = 0, where ĝ and
        f̂ are the Laplace transforms of Y and X. With z = E[exp(−νJ)] and v = 0 this is the
        Laplace transform at ν of the sum of the jumps J.

        Parameters
        ----------
        z
            Complex numbers in the closed unit disc.
        v
            At least 0, in units of time.
        horizon
            t, in the time unit of the process.

        Returns
        -------
        numpy.ndarray
            The transform for each z.

        Examples
        --------
        >>> steady = Contagion(baseline=2.0, decay=1.0)
        >>> steady.transform(np.array([0j]), v=0, horizon=1.5).real.round(3)  # exp(−3)
        array([0.05])
        """
        from scipy.integrate import DOP853

        points = np.asarray(z, dtype=np.complex128).ravel()

        def slopes(_: float, state: Complexes) -> Complexes:
            b = state[: len(points)]
            external = self.external_rate * (1 - self._external.laplace(b))
            own = 1 - self.decay * b - points * self._own.laplace(b)
            return np.concatenate([own, self.baseline * self.decay * b + external])

        start = np.repeat(np.array([v, 0], dtype=np.complex128), len(points))
        # Longer steps are unstable, and their trial values can overflow the transforms.
        longest = 2 / (self.decay + self._own.mean)
        solver = DOP853(slopes, 0, start, horizon, max_step=longest, rtol=1e-9, atol=1e-11)
        while solver.status == "running":
            if failure := solver.step():
                raise VixtailError(f"The transform of {self} could not be solved: {failure}")
        b, c = solver.y.reshape(2, *np.shape(z))
        if self.intensity_variance == 0:
            return np.exp(-b * self._start - c)
        from scipy.special import log1p  # NumPy's loses small complex arguments.

        scale = self.intensity_variance / self._start
        return np.exp(-self._start / scale * log1p(scale * b) - c)

    def solve_pgf(self, z: Complexes, horizon: float) -> Complexes:
        return self.transform(z, 0.0, horizon)

    def simulate_counts(self, horizon: float, paths: int, rng: np.random.Generator) -> Integers:
        counts = np.zeros(paths, dtype=np.int64)
        points = self._mean_points(horizon)
        refuse_oversized(points * paths)
        refuse_oversized(points, MAX_EVENTS_IN_MEMORY)
        # Only the points that get a time take up memory.
        untimed = self._mean_points(self._settled_until(horizon, self._start))
        for batch in batches(counts, points - untimed):
            start = self._draw_start(len(batch), rng)
            settled = self._settled_until(horizon, float(start.max()))
            if settled > 0:
                excess, faded = start - self.baseline, math.exp(-self.decay * settled)
                immigrants = self.baseline * settled + excess * (1 - faded) / self.decay
                batch += clusters.whole_cluster_counts(immigrants, self.branching_ratio, rng)
                start = self.baseline + excess * faded
            for events in self._draw(horizon - settled, start, rng)[1]:
                batch += np.bincount(events.path, minlength=len(batch))
        return counts

    def simulate_paths(self, horizon: float, paths: int, rng: np.random.Generator) -> Paths:
        """Draw whole paths of the intensity.

        Parameters
        ----------
        horizon : float
            In the time unit of the process.
        paths : int
            How many independent paths to draw.
        rng : numpy.random.Generator
            The source of randomness.

        Returns
        -------
        Paths
            The time and size of every jump of λ, and λ just before it.

        Raises
        ------
        InputError
            If over ten million jumps are expected in all.
        """
        refuse_oversized(self._mean_points(horizon) * paths, MAX_EVENTS_IN_MEMORY)
        start = self._draw_start(paths, rng)
        external, generations = self._draw(horizon, start, rng)
        path, time, jump = map(np.concatenate, zip(external, *generations, strict=True))
        order = np.lexsort((time, path))
        path, time, jump = path[order], time[order], jump[order]
        gaps = np.where(np.diff(path, prepend=-1) == 0, np.diff(time, prepend=0.0), np.inf)
        factors = np.exp(-self.decay * gaps)
        before = self.baseline + (start[path] - self.baseline) * np.exp(-self.decay * time)
        before += decayed_sum(factors, factors * np.roll(jump, 1))
        return Paths(path, time, jump, order >= len(external.path), before, start)

    def _draw_start(self, paths: int, rng: np.random.Generator) -> Floats:
        """Draw the starting intensity λ₀ of each path."""
        if self.intensity_variance == 0:
            return np.full(paths, float(self._start))
        scale = self.intensity_variance / self._start
        return rng.gamma(self._start / scale, scale, paths)

    def _draw(
        self, horizon: float, start: Floats, rng: np.random.Generator
    ) -> tuple[Events, Iterator[Events]]:
        """The external jumps, and the events by generation, from λ₀ = `start` on each path."""
        paths = len(start)
        first = clusters.immigrants(self.baseline, self.decay, start, horizon, rng)
        path, time = clusters.uniform_points(self.external_rate, horizon, paths, rng)
        external = Events(path, time, self._external.draw(len(path), rng))
        if len(path):
            first = clusters.merged(first, clusters.offspring(external, self.decay, horizon, rng))
        return external, clusters.generations(first, self._own, self.decay, horizon, rng)

    def _settled_until(self, horizon: float, highest_start: float) -> float:
        """The time before which every cluster that begins has ended by the horizon, or 0.

        Clusters begun before s are expected to have at most E[λ(s)] exp(−κ(t − s)) / κ events
        after t.
        """
        if not (self._own.is_constant and self.is_stable) or self.external_rate:
            return 0.0
        pending = max(highest_start, self._inflow / self._reversion) / self._reversion
        margin = math.log(max(pending, 1) / _NEGLIGIBLE_CHANCE) / self._reversion
        return max(horizon - margin, 0.0)

    def _mean_points(self, horizon: float) -> float:
        return self.mean_count(horizon) + self.external_rate * horizon

    @cached_property
    def _own(self) -> IntensityJumps:
        return IntensityJumps(self.self_jumps)

    @cached_property
    def _external(self) -> IntensityJumps:
        return IntensityJumps(self.external_jumps)

    @property
    def _start(self) -> float:
        return self.baseline if self.intensity is None else self.intensity

    @property
    def _reversion(self) -> float:
        return self.decay - self._own.mean

    @property
    def _inflow(self) -> float:
        return self.baseline * self.decay + self.external_rate * self._external.mean

    @property
    def _external_noise(self) -> float:
        return self.external_rate * self._external.mean_square if self.external_rate else 0.0
