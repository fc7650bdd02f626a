"""The base class of the arrival processes, and the helpers that their simulations share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from vixtail.errors import InputError
from vixtail.types import Complexes, Floats, Integers, Law

MAX_EVENTS = 2_000_000_000
MAX_EVENTS_IN_MEMORY = 10_000_000
_JUMPS_PER_BATCH = 200_000
# Half a megabyte of sizes, which stays in the processor's cache while it is worked on.
_SIZES_AT_ONCE = 2**16


class ArrivalProcess(ABC):
    """The distribution of the number N of shocks up to a horizon.

    Time has no fixed unit: rates are per unit, and horizons are in that unit. A subclass that
    defines `mean_count`, `count_variance`, `pgf` and `simulate_counts` works with `Compound`.

    Attributes
    ----------
    independent_sizes : bool
        False where jump sizes depend on the process. The distribution of N then does not give that
        of the total, and `Compound.aggregate` simulates.

    Examples
    --------
    >>> import numpy as np
    >>> from vixtail import arrivals
    >>> process = arrivals.Poisson(rate=2.0)
    >>> process.mean_count(horizon=1.5), process.count_variance(horizon=1.5)
    (3.0, 3.0)
    >>> process.pgf(np.array([0j]), horizon=1.5).real.round(3)  # the chance of no shock
    array([0.05])
    >>> process.simulate_counts(horizon=1.5, paths=4, rng=np.random.default_rng(7)).shape
    (4,)
    """

    independent_sizes: ClassVar[bool] = True

    @abstractmethod
    def mean_count(self, horizon: float) -> float:
        """The expected number of shocks.

        Parameters
        ----------
        horizon : float
            In the time unit of the process.

        Returns
        -------
        float
            E[N].
        """

    @abstractmethod
    def count_variance(self, horizon: float) -> float:
        """The variance of the number of shocks. Clustering puts it above the mean.

        Parameters
        ----------
        horizon : float
            In the time unit of the process.

        Returns
        -------
        float
            Var(N).
        """

    @abstractmethod
    def pgf(self, z: Complexes, horizon: float) -> Complexes:
        """The probability generating function of the number of shocks.

        Parameters
        ----------
        z : numpy.ndarray
            Complex numbers in the closed unit disc.
        horizon : float
            In the time unit of the process.

        Returns
        -------
        numpy.ndarray
            E[z^N] for each z.
        """

    @abstractmethod
    def simulate_counts(self, horizon: float, paths: int, rng: np.random.Generator) -> Integers:
        """Draw the number of shocks.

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
        numpy.ndarray
            N on each path.
        """

    def simulate_totals(
        self, jumps: Law, horizon: float, paths: int, rng: np.random.Generator
    ) -> Floats:
        """Draw the sum of the jumps, in batches so that memory stays small.

        Parameters
        ----------
        jumps : frozen scipy.stats distribution
            The distribution of one jump.
        horizon : float
            In the time unit of the process.
        paths : int
            How many independent paths to draw.
        rng : numpy.random.Generator
            The source of randomness.

        Returns
        -------
        numpy.ndarray
            The total on each path.

        Raises
        ------
        InputError
            If over two billion events are expected, or over ten million on one path.
        """
        totals = np.zeros(paths)
        for batch in batches(totals, self.mean_count(horizon)):
            counts = self.simulate_counts(horizon, len(batch), rng)
            hit = counts > 0
            if hit.any():
                ends = np.cumsum(counts)
                sizes = draw_sizes(jumps, ends[-1], rng)
                batch[hit] = np.add.reduceat(sizes, (ends - counts)[hit])
        return totals


def draw_sizes(law: Law, size: int, rng: np.random.Generator) -> Floats:
    """Draw independent jump sizes, as `law.rvs` does but twice as fast for a Pareto."""
    if law.dist.name != "pareto":
        return law.rvs(size=size, random_state=rng)
    given = {"loc": 0, "scale": 1} | dict(zip(("b", "loc", "scale"), law.args, strict=False))
    given |= law.kwds
    # scipy's inversion of the same uniforms, in place; log and exp together are quicker than pow.
    sizes = rng.random(size)
    np.log(np.subtract(1, sizes, out=sizes), out=sizes)
    sizes *= -1 / given["b"]
    np.exp(sizes, out=sizes)
    sizes *= given["scale"]
    if given["loc"]:
        sizes += given["loc"]
    return sizes


def summed_sizes(law: Law, counts: Integers, rng: np.random.Generator) -> Floats:
    """For each count, the sum of that many independent jumps."""
    totals = np.zeros(len(counts))
    hit = np.flatnonzero(counts)
    starts = np.concatenate([[0], np.cumsum(counts[hit])])
    cuts = np.searchsorted(starts, np.arange(0, starts[-1], _SIZES_AT_ONCE))
    for first, last in pairwise(np.unique([*cuts, len(hit)])):
        sizes = draw_sizes(law, starts[last] - starts[first], rng)
        totals[hit[first:last]] = np.add.reduceat(sizes, starts[first:last] - starts[first])
    return totals


def batches(results: NDArray[Any], events_per_path: float) -> Iterator[NDArray[Any]]:
    """Views of `results`, one entry a path, each short enough to simulate in little memory."""
    refuse_oversized(events_per_path * len(results))
    # A path cannot be split, so it has to fit in memory by itself.
    refuse_oversized(events_per_path, MAX_EVENTS_IN_MEMORY)
    step = max(1, int(_JUMPS_PER_BATCH / max(events_per_path, 1)))
    for start in range(0, len(results), step):
        yield results[start : start + step]


def stretch_excess(sizes: Floats, scale: Floats | float, threshold: float) -> Floats:
    """Multiply the part of each size above `threshold` by `scale`, so a shock stays a shock."""
    return sizes + (scale - 1) * np.maximum(sizes - threshold, 0)


def refuse_oversized(expected_events: float, limit: float = MAX_EVENTS) -> None:
    """Stop a simulation that would run for hours or fill memory, before it starts."""
    if not expected_events <= limit:
        raise InputError(
            f"This simulation expects {expected_events:.3g} events and the limit is {limit:.3g}. "
            "Use fewer paths, a shorter horizon or a stable process."
        )


def require_non_negative(**values: float) -> None:
    """Refuse a parameter that is negative, infinite or not a number."""
    for name, value in values.items():
        if not (math.isfinite(value) and value >= 0):
            raise InputError(f"{name} must be a finite number of at least 0, not {value}.")
