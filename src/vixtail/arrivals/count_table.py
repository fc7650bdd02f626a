"""A process that finds the distribution of its count directly, and everything else from that."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from vixtail.arrivals.base import ArrivalProcess, require_non_negative
from vixtail.types import Complexes, Floats, Integers


class CountTable(ArrivalProcess):
    """A subclass gives only `_tabulate`, which is called once for each horizon."""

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
