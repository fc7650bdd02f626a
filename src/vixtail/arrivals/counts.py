"""The distribution of the number of arrivals, from a generating function or from a table."""

import math
from abc import abstractmethod
from functools import cached_property

import numpy as np

from vixtail.arrivals.base import ArrivalProcess, require_non_negative
from vixtail.errors import InputError
from vixtail.types import Complexes, Floats, Integers

_MAX_COUNTS = 2**17
_NEGLIGIBLE_MASS = 1e-10
_ROUNDING_NOISE = 1e-15


class TabulatedProcess(ArrivalProcess):
    """A process whose `pgf` is the polynomial of its count's chances, found once a horizon."""

    @abstractmethod
    def solve_pgf(self, z: Complexes, horizon: float) -> Complexes:
        """The probability generating function E[z^N], from the equations of the process."""

    def count_probabilities(self, horizon: float) -> Floats:
        """P(N = k) for k = 0, 1, …, the discrete Fourier inverse of E[z^N] on roots of unity."""
        if horizon not in self._count_laws:
            self._count_laws[horizon] = self._invert(horizon)
        return self._count_laws[horizon]

    def pgf(self, z: Complexes, horizon: float) -> Complexes:
        values = np.zeros(np.shape(z), dtype=np.complex128)
        # Horner's rule in place; polyval would allocate two arrays for every term.
        for probability in self.count_probabilities(horizon)[::-1]:
            values *= z
            values += probability
        return values

    @cached_property
    def _count_laws(self) -> dict[float, Floats]:
        return {}

    def _invert(self, horizon: float) -> Floats:
        require_non_negative(horizon=horizon)
        mean, variance = self.mean_count(horizon), self.count_variance(horizon)
        reach = 32 + mean + 16 * math.sqrt(variance if math.isfinite(variance) else mean)
        while reach <= _MAX_COUNTS:
            size = 2 ** math.ceil(math.log2(reach))
            roots = np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size)
            law = np.fft.irfft(self.solve_pgf(roots, horizon), size)
            # Mass beyond the table wraps round to its start, so the table's end must be empty.
            if law[-size // 8 :].sum() < _NEGLIGIBLE_MASS:
                law = np.trim_zeros(np.where(law > _ROUNDING_NOISE, law, 0.0), "b")
                return law / law.sum()
            reach = 2 * size
        raise InputError(
            f"The count (mean {mean:.3g}) ranges beyond {_MAX_COUNTS} events, too far to tabulate. "
            "Use a shorter horizon or a stable process, or simulate."
        )


class CountTable(ArrivalProcess):
    """A process whose count has tabulated probabilities, from which all else follows.

    A subclass gives only `_tabulate`, which is called once for each horizon.
    """

    @abstractmethod
    def _tabulate(self, horizon: float) -> Floats: ...

    def count_probabilities(self, horizon: float) -> Floats:
        """P(N = k) for k = 0, 1, …"""
        require_non_negative(horizon=horizon)
        if horizon not in self._count_laws:
            self._count_laws[horizon] = self._tabulate(horizon)
        return self._count_laws[horizon]

    def mean_count(self, horizon: float) -> float:
        law = self.count_probabilities(horizon)
        return float(np.arange(len(law)) @ law)

    def count_variance(self, horizon: float) -> float:
        law = self.count_probabilities(horizon)
        return float((np.arange(len(law)) - self.mean_count(horizon)) ** 2 @ law)

    def pgf(self, z: Complexes, horizon: float) -> Complexes:
        values = np.polyval(self.count_probabilities(horizon)[::-1], z)
        return np.asarray(values, dtype=np.complex128)

    def simulate_counts(self, horizon: float, paths: int, rng: np.random.Generator) -> Integers:
        law = self.count_probabilities(horizon)
        return rng.choice(len(law), paths, p=law)

    @cached_property
    def _count_laws(self) -> dict[float, Floats]:
        return {}
