"""The distribution of a count, from a generating function that is costly to evaluate."""

import math
from abc import abstractmethod
from functools import cached_property

import numpy as np

from vixtail.arrivals.base import ArrivalProcess, require_non_negative
from vixtail.errors import InputError
from vixtail.types import Complexes, Floats

_MAX_COUNTS = 2**17
_NEGLIGIBLE_MASS = 1e-10
_ROUNDING_NOISE = 1e-15


class TabulatedProcess(ArrivalProcess):
    """A process whose `pgf` is the polynomial of its count's chances, found once a horizon."""

    @abstractmethod
    def solve_pgf(self, z: Complexes, horizon: float) -> Complexes:
        """E[z^N] from the equations of the process."""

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
