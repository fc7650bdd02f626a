"""The amounts by which an intensity jumps: a constant, or draws from any positive distribution."""

import math
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vixtail.arrivals.base import require_non_negative
from vixtail.errors import InputError
from vixtail.types import Complexes, Floats, Law

# Tanh-sinh abscissae; at the ends the tail probability is below the rounding error.
_ABSCISSAE = np.linspace(-3.2, 3.2, 65)


class IntensityJumps:
    """Moments, draws and the Laplace transform of a number or a frozen scipy distribution."""

    def __init__(self, law: Law) -> None:
        self.is_constant = isinstance(law, Real)
        self._law = law
        self.mean = float(self._law if self.is_constant else self._law.mean())
        require_non_negative(**{"The mean jump of the intensity": self.mean})
        self._lowest = self.mean if self.is_constant else float(self._law.support()[0])
        if self._lowest < 0:
            raise InputError(
                "The jumps of an intensity need a distribution on the positive half-line."
            )

    @cached_property
    def mean_square(self) -> float:
        """E[Y²]."""
        variance = 0.0 if self.is_constant else float(self._law.var())
        return math.inf if math.isnan(variance) else variance + self.mean**2

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        """Independent jumps."""
        if self.is_constant:
            return np.broadcast_to(self.mean, size)
        return self._law.rvs(size=size, random_state=rng)

    def laplace(self, s: Complexes) -> Complexes:
        """E[exp(−sY)] for Re s ≥ 0."""
        if self.is_constant or self._law.dist.name == "expon":
            values: NDArray[Any] = np.exp(-s * self._lowest) / (1 + s * (self.mean - self._lowest))
        else:
            nodes, weights = self._quadrature
            values = np.exp(-np.multiply.outer(s, nodes)) @ weights
        return np.asarray(values, dtype=np.complex128)

    @cached_property
    def _quadrature(self) -> tuple[Floats, Floats]:
        """A rule over the quantiles, which suits heavy tails and unbounded densities alike."""
        log_odds = np.pi * np.sinh(_ABSCISSAE)
        weights = np.cosh(_ABSCISSAE) / np.cosh(log_odds / 2) ** 2
        nodes = self._law.isf(1 / (1 + np.exp(log_odds)))
        # A distribution that computes isf as ppf(1 − q) is infinite at the last node, of weight
        # 1e-17.
        finite = np.isfinite(nodes)
        return nodes[finite], weights[finite] / weights[finite].sum()
