"""A Poisson process whose rate and jump scale follow a two-state Markov chain."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from vixtail.arrivals.base import batches, draw_sizes, require_non_negative, stretch_excess
from vixtail.arrivals.counts import TabulatedProcess
from vixtail.errors import InputError
from vixtail.types import Complexes, Floats, Integers, Law


@dataclass(frozen=True)
class RegimeSwitching(TabulatedProcess):
    """Shocks whose rate and size depend on a hidden state, calm or stressed.

    This is the Markov-modulated Poisson process: E[z^N] = π exp((Q + (z − 1)Λ) t) 1.

    Parameters
    ----------
    rates : tuple of two floats
        The diagonal of Λ: shocks per unit of time when calm and when stressed.
    exit_rates : tuple of two floats
        Per unit of time: each state lasts 1 / its exit rate on average. They give the generator Q.
    stressed : float, optional
        The probability of starting in the stressed state, which gives π. By default the
        stationary one.
    scales : tuple of two floats
        In each state, the excess of a jump over `threshold` is multiplied by the state's scale.
    threshold : float
        In the unit of the jumps.

    Raises
    ------
    InputError
        If a value is negative, an exit rate is 0, or `stressed` is not a probability.

    References
    ----------
    Fischer and Meier-Hellstern (1993). The Markov-modulated Poisson process (MMPP) cookbook.
    Performance Evaluation 18.

    Examples
    --------
    >>> from vixtail import arrivals
    >>> usual = arrivals.RegimeSwitching(rates=(4.0, 40.0), exit_rates=(1.0, 3.0))
    >>> crisis = arrivals.RegimeSwitching(rates=(4.0, 40.0), exit_rates=(1.0, 3.0), stressed=1.0)
    >>> round(usual.mean_count(1), 1), round(crisis.mean_count(1), 1)
    (13.0, 19.6)
    """

    independent_sizes: ClassVar[bool] = False

    rates: tuple[float, float]
    exit_rates: tuple[float, float]
    stressed: float | None = None
    scales: tuple[float, float] = (1.0, 1.0)
    threshold: float = 0.0

    def __post_init__(self) -> None:
        for name in ("rates", "exit_rates", "scales"):
            if len(getattr(self, name)) != 2:
                raise InputError(f"{name} needs two values: calm, then stressed.")
            for value in getattr(self, name):
                require_non_negative(**{name: value})
        require_non_negative(threshold=self.threshold)
        if min(self.exit_rates) == 0:
            raise InputError("exit_rates must be above 0.")
        if not 0 <= self._start[1] <= 1:
            raise InputError(f"stressed must be a probability, not {self.stressed}.")

    def mean_count(self, horizon: float) -> float:
        return self._factorial_moments(horizon)[0]

    def count_variance(self, horizon: float) -> float:
        mean, pairs = self._factorial_moments(horizon)
        return pairs + mean - mean**2

    def solve_pgf(self, z: Complexes, horizon: float) -> Complexes:
        from scipy.linalg import expm

        exponent = self._generator + np.multiply.outer(z - 1, np.diag(self.rates))
        return expm(exponent * horizon).sum(axis=-1) @ self._start

    def simulate_counts(self, horizon: float, paths: int, rng: np.random.Generator) -> Integers:
        counts = np.zeros(paths, dtype=np.int64)
        for batch in batches(counts, self._most_points(horizon)):
            batch += self._counts_by_state(horizon, len(batch), rng).sum(axis=0)
        return counts

    def simulate_totals(
        self, jumps: Law, horizon: float, paths: int, rng: np.random.Generator
    ) -> Floats:
        totals = np.zeros(paths)
        for batch in batches(totals, self._most_points(horizon)):
            by_state = self._counts_by_state(horizon, len(batch), rng)
            for counts, scale in zip(by_state, self.scales, strict=True):
                path = np.repeat(np.arange(len(batch)), counts)
                sizes = draw_sizes(jumps, len(path), rng)
                impacts = stretch_excess(sizes, scale, self.threshold)
                batch += np.bincount(path, impacts, minlength=len(batch))
        return totals

    def _counts_by_state(self, horizon: float, paths: int, rng: np.random.Generator) -> Integers:
        """Draw the number of shocks in each state.

        Given the time that a path spends in each state, its two counts are Poisson.
        """
        time_in = np.zeros((2, paths))
        path, left = np.arange(paths), np.full(paths, float(horizon))
        state = (rng.random(paths) < self._start[1]).astype(np.int64)
        while len(path):
            stay = rng.standard_exponential(len(path)) / np.take(self.exit_rates, state)
            time_in[state, path] += np.minimum(stay, left)
            going = stay < left
            path, left, state = path[going], (left - stay)[going], 1 - state[going]
        return rng.poisson(time_in * np.array(self.rates)[:, None])

    def _factorial_moments(self, horizon: float) -> tuple[float, float]:
        """E[N] and E[N(N − 1)], from the blocks of one matrix exponential (Van Loan)."""
        from scipy.linalg import expm

        blocks = np.kron(np.eye(3), self._generator) + np.kron(np.eye(3, k=1), np.diag(self.rates))
        _, mean, half_pairs = (self._start @ expm(blocks * horizon)[:2]).reshape(3, 2).sum(axis=1)
        return float(mean), float(2 * half_pairs)

    def _most_points(self, horizon: float) -> float:
        """A bound on the mean number of events and switches on a path."""
        return (max(self.rates) + 2 * min(self.exit_rates)) * horizon

    @property
    def _generator(self) -> Floats:
        enter, leave = self.exit_rates
        return np.array([[-enter, enter], [leave, -leave]])

    @property
    def _start(self) -> Floats:
        stationary = self.exit_rates[0] / sum(self.exit_rates)
        stressed = stationary if self.stressed is None else self.stressed
        return np.array([1 - stressed, stressed])
