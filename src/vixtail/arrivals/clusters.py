"""Exact simulation of the contagion process as a branching process, all paths at once.

A jump Y of the intensity causes Poisson(Y / δ) events, each after an exponential delay of rate δ.
Drawing these a generation at a time needs no loop over events or paths.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vixtail.arrivals.base import MAX_EVENTS_IN_MEMORY, refuse_oversized
from vixtail.arrivals.intensity_jumps import IntensityJumps
from vixtail.types import Floats, Integers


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
    """Several sets of paths and times as one."""
    paths, times = zip(*points, strict=True)
    return np.concatenate(paths), np.concatenate(times)
