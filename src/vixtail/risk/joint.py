"""The totals of two series whose shocks excite each other."""

import numpy as np
from numpy.typing import ArrayLike

from vixtail.arrivals.base import batches
from vixtail.arrivals.mutual import MutuallyExciting
from vixtail.errors import InputError
from vixtail.types import Floats, Seed


def joint_totals(
    process: MutuallyExciting, impacts: ArrayLike, days: int, paths: int = 10_000, rng: Seed = None
) -> Floats:
    """Simulate the sum of each series' shocks, with sizes drawn from the days observed.

    A path starts in the state of an observed day chosen at random. A common shock takes both
    sizes from one day that had both, and a lone shock from a day that had it alone. So the sizes
    keep their dependence, and none exceeds the largest seen.

    Parameters
    ----------
    process
        When the shocks come.
    impacts
        A row an observed day and a column a series: the size of its shock, or 0 if it had none.
    days, paths
        The length of a path, and their number.
    rng
        A seed or a generator.

    Returns
    -------
    numpy.ndarray
        A row a path and a column a series, in the unit of `impacts`.

    Raises
    ------
    InputError
        If an argument is out of range, or a series has no shock to draw from.

    Examples
    --------
    >>> twins = MutuallyExciting((0.1, 0.1), ((0, 0), (0, 0)), (1, 1), common=1)
    >>> totals = joint_totals(twins, [[0, 0], [3, 1]], days=100, rng=1)
    >>> totals.mean(axis=0).round().tolist()
    [30.0, 10.0]
    """
    observed = np.asarray(impacts, dtype=float)
    had = observed > 0
    states = process.intensities(had)
    if not (np.isfinite(observed).all() and observed.min() >= 0 and had.any(axis=0).all()):
        raise InputError("impacts must be finite and at least 0, with a shock in each series.")
    if not (days >= 1 and paths >= 1):
        raise InputError(f"days and paths must be at least 1, not {days} and {paths}.")
    generator, totals = np.random.default_rng(rng), np.zeros((paths, 2))
    # A day takes far less memory than an event does.
    for batch in batches(totals, days / 8):
        shocks = process.simulate(days, len(batch), generator, generator.choice(states, len(batch)))
        for kind in ((True, False), (False, True), (True, True)):
            counts = ((shocks[..., 0] == kind[0]) & (shocks[..., 1] == kind[1])).sum(axis=1)
            path = np.repeat(np.arange(len(batch)), counts)
            alike = observed[(had == kind).all(axis=1)]
            if len(alike):
                sizes = generator.choice(alike, len(path)).T
            else:
                sizes = np.array([generator.choice(own[own > 0], len(path)) for own in observed.T])
            for series in np.flatnonzero(kind):
                batch[:, series] += np.bincount(path, sizes[series], len(batch))
    return totals
