"""Draw the sizes of jumps."""

from itertools import pairwise

import numpy as np

from vixtail.types import Floats, Integers, Law

# Half a megabyte of sizes, which stays in the processor's cache while it is worked on.
_SIZES_AT_ONCE = 2**16


def draw_sizes(law: Law, size: int, rng: np.random.Generator) -> Floats:
    """What `law.rvs` gives, to rounding. The usual Pareto distribution takes half the time."""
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
