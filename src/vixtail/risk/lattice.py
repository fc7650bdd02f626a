"""The distribution of a compound sum on one grid, by an exponentially tilted FFT."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np

from vixtail.types import Complexes, Floats

# Tilting damps the mass that wraps around the grid by e^-16, and magnifies round-off by up to
# e^8 in the lower half of the grid, which is the only half used.
_TILT = 16.0


@lru_cache(maxsize=8)
def _damping(cells: int) -> Floats:
    return np.exp(-_TILT / cells * np.arange(cells))


class Lattice:
    """The total S on [0, span / 2], from the jumps' mean survival in each cell of [0, span].

    Jumps beyond the span are left out. They cannot change P(S ≤ x) for x inside it.
    """

    def __init__(
        self, mean_survival: Floats, span: float, pgf: Callable[[Complexes], Complexes], atom: float
    ) -> None:
        self.span, self.cells = span, len(mean_survival)
        self._mean_survival, self._pgf, self._atom = mean_survival, pgf, atom
        self._step, used = span / self.cells, self.cells // 2 + 1
        damping = _damping(self.cells)
        jump_masses = np.empty(self.cells)
        jump_masses[0] = 1 - mean_survival[0]
        np.subtract(mean_survival[:-1], mean_survival[1:], out=jump_masses[1:])
        jump_masses *= damping
        tilted = np.fft.irfft(pgf(np.fft.rfft(jump_masses)), self.cells)
        # A node stands for the cell around it, so the sum up to it is the CDF half a step on.
        self._cumulative = (tilted[:used] / damping[:used]).cumsum()

    @cached_property
    def coarser(self) -> "Lattice":
        """The same total on half as many cells."""
        paired = (self._mean_survival[::2] + self._mean_survival[1::2]) / 2
        return Lattice(paired, self.span, self._pgf, self._atom)

    def cdf(self, x: Floats) -> Floats:
        """The chance that the total is at most x."""
        points = np.maximum(self._nodes - self._step / 2, 0)
        values = np.maximum.accumulate(np.concatenate([[self._atom], self._cumulative]))
        return np.interp(x, points, np.minimum(values, 1))

    def quantile(self, level: float) -> float:
        """The x with P(S ≤ x) = level; infinite if that lies beyond the usable half."""
        if level <= self._atom:
            return 0.0
        node = int((self._cumulative >= level).argmax())
        above = float(self._cumulative[node])
        if above < level:
            return math.inf
        if node == 0:
            return self._step / 2 * (level - self._atom) / (above - self._atom)
        below = max(float(self._cumulative[node - 1]), self._atom)
        return self._step * (node - 0.5 + (level - below) / (above - below))

    def limited_mean(self, x: Floats | float) -> Floats:
        """The mean of the total when it is capped at x."""
        at_nodes = np.concatenate([[0.0], np.cumsum(1 - self._cumulative) * self._step])
        return np.asarray(np.interp(x, self._nodes, at_nodes))

    def limited_mean_at(self, x: float) -> float:
        """E[min(S, x)] at one x in the usable half, without tabulating it for the rest."""
        node, part = divmod(x / self._step, 1)
        whole_cells = float(self._cumulative[: int(node)].sum())
        return x - self._step * (whole_cells + part * float(self._cumulative[int(node)]))

    @property
    def _nodes(self) -> Floats:
        return self._step * np.arange(len(self._cumulative) + 1, dtype=np.float64)
