"""Exact simulation of the contagion process as a branching process, all paths at once.

A jump Y of the intensity causes Poisson(Y / δ) events, each after an exponential delay of rate δ.
Drawing these a generation at a time needs no loop over events or paths.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vixtail.arrivals.base import MAX_EVENTS_IN_MEMORY, refuse_oversized, require_non_negative
from vixtail.errors import InputError
from vixtail.types import Complexes, Floats, Integers, Law

# Tanh-sinh abscissae; at the ends the tail probability is below the rounding error.
_ABSCISSAE = np.linspace(-3.2, 3.2, 65)


class IntensityJumps:
    """The jumps of an intensity: a constant, or a frozen scipy distribution."""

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
        """The second moment of a jump, E[Y²]."""
        variance = 0.0 if self.is_constant else float(self._law.var())
        return math.inf if math.isnan(variance) else variance + self.mean**2

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        """Draw `size` independent jumps."""
        if self.is_constant:
            return np.broadcast_to(self.mean, size)
        return self._law.rvs(size=size, random_state=rng)

    def laplace(self, s: Complexes) -> Complexes:
        """The Laplace transform E[exp(−sY)] of a jump, for Re s ≥ 0."""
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


class Events(NamedTuple):
    """Points on many paths, in no order, with the jump of the intensity at each."""

    path: Integers
    time: Floats
    jump: Floats


def uniform_points(
    rate: float, horizon: float, paths: int, rng: np.random.Generator
) -> tuple[Integers, Floats]:
    """The path and time of each point of a Poisson process."""
    path = np.repeat(np.arange(paths), rng.poisson(rate * horizon, paths))
    return path, horizon * rng.random(len(path))


def immigrants(
    baseline: float, decay: float, start: Floats, horizon: float, rng: np.random.Generator
) -> tuple[Integers, Floats]:
    """The events due to a + (λ₀ − a) exp(−δt), where `start` is λ₀ on each path."""
    path, time = uniform_points(baseline, horizon, len(start), rng)
    excess = start - baseline
    if (excess < 0).any():
        rate = baseline + excess[path] * np.exp(-decay * time)
        kept = baseline * rng.random(len(path)) < rate
        path, time = path[kept], time[kept]
    if (excess > 0).any():
        origin = Events(np.arange(len(start)), np.zeros(len(start)), np.maximum(excess, 0))
        return merged((path, time), offspring(origin, decay, horizon, rng))
    return path, time


def offspring(
    parents: Events,
    decay: float,
    horizon: float,
    rng: np.random.Generator,
    equal_jumps: bool = False,
) -> tuple[Integers, Floats]:
    """The events that the jumps of `parents` cause directly, up to the horizon."""
    count = len(parents.path)
    expected = float(parents.jump[:1].sum() * count if equal_jumps else parents.jump.sum()) / decay
    refuse_oversized(expected, MAX_EVENTS_IN_MEMORY)
    if equal_jumps:
        # One Poisson total shared out evenly has the same distribution as a draw for each parent.
        parent = rng.integers(count, size=rng.poisson(expected))
    else:
        parent = np.repeat(np.arange(count), rng.poisson(parents.jump / decay))
    time = rng.exponential(1 / decay, len(parent))
    time += parents.time[parent]
    inside = time <= horizon
    return parents.path[parent[inside]], time[inside]


def generations(
    first: tuple[Integers, Floats],
    jumps: IntensityJumps,
    decay: float,
    horizon: float,
    rng: np.random.Generator,
) -> Iterator[Events]:
    """The `first` events, then their children, and so on; the last generation is empty."""
    path, time = first
    while True:
        events = Events(path, time, jumps.draw(len(path), rng))
        yield events
        if len(path) == 0:
            return
        path, time = offspring(events, decay, horizon, rng, jumps.is_constant)


def whole_cluster_counts(
    expected_immigrants: Floats, branching_ratio: float, rng: np.random.Generator
) -> Integers:
    """The events on each path in clusters that have all died out, so that no times are needed."""
    generation = rng.poisson(expected_immigrants)
    counts = generation.copy()
    alive = np.arange(len(counts))
    while len(alive):
        generation = rng.poisson(branching_ratio * generation)
        counts[alive] += generation
        alive, generation = alive[generation > 0], generation[generation > 0]
    return counts


def merged(*points: tuple[Integers, Floats]) -> tuple[Integers, Floats]:
    """Join several sets of paths and times into one."""
    paths, times = zip(*points, strict=True)
    return np.concatenate(paths), np.concatenate(times)
