"""The mean, VaR and expected shortfall of hundreds of compound Poisson years in one transform."""

from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from vixtail.risk.annual import LEVEL
from vixtail.types import Floats

# The knots of a jump distribution are its quantiles at P(J > x) = exp(−t²), for evenly spaced t.
_ROOTS = np.linspace(0, 4.2, 129)
_SURVIVAL = np.exp(-(_ROOTS**2))
# Damps the mass that wraps around the grid by e^-10.
_TILT = 10.0
_CELLS_A_JUMP, _FEWEST_CELLS, _MOST_CELLS = 16, 256, 8192
_BATCH = 256
# With one collapse among few shocks, some of the models drawn have jumps beyond floating point.
_SIZES = (1e-100, 1e100)


class YearlyRisk(NamedTuple):
    """The mean, VaR and expected shortfall of a year, with one value for each model."""

    mean: Floats
    var95: Floats
    cvar95: Floats


def yearly_risk(rates: Floats, distribution: Any, arguments: dict[str, Floats]) -> YearlyRisk:
    """The risk of a year for each rate, with jumps from `distribution(**arguments)` row by row.

    One coarse grid serves each model, so VaR and expected shortfall are good to 2% or better. That
    is ample for the ends of an interval, and far quicker than `AnnualModel.risk`.
    """
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        columns = {name: values[:, None] for name, values in arguments.items()}
        knots = np.clip(distribution.isf(np.minimum(_SURVIVAL, 1 - 1e-12), **columns), *_SIZES)
        mean_jump = distribution.mean(**arguments)
    # scipy gives nan for some means that do not exist.
    mean = rates * np.where(mean_jump < _SIZES[1], mean_jump, np.inf)
    cells = 2 ** np.ceil(np.log2(np.clip(_CELLS_A_JUMP * rates, _FEWEST_CELLS, _MOST_CELLS)))
    var, limited_mean = np.empty((2, len(rates)))
    for size in np.unique(cells):
        alike = np.flatnonzero(cells == size)
        for rows in np.split(alike, range(_BATCH, len(alike), _BATCH)):
            var[rows], limited_mean[rows] = _tail(rates[rows], knots[rows], int(size))
    return YearlyRisk(mean, var, var + np.maximum(mean - limited_mean, 0) / (1 - LEVEL))


def _tail(rates: Floats, knots: Floats, cells: int) -> tuple[Floats, Floats]:
    """VaR and E[min(S, VaR)], by the tilted transform of `risk.lattice`."""
    rows = np.arange(len(rates))
    weights, sizes = _atoms(knots)
    # VaR is below one large jump on top of a busy year of ordinary ones.
    rare = np.searchsorted(_ROOTS**2, np.log(np.maximum(rates, 1) / (1 - LEVEL)))
    large = knots[rows, np.minimum(rare, len(_ROOTS) - 1)]
    ordinary = np.minimum(sizes, large[:, None]) @ weights
    step = 1.25 * (large + (rates + 2 * np.sqrt(rates)) * ordinary) / cells

    damping = np.exp(-_TILT / cells * np.arange(cells))
    transform = fft.rfft(_on_lattice(sizes / step[:, None], weights, cells) * damping)
    masses = fft.irfft(np.exp(rates[:, None] * (transform - 1)), cells) / damping
    cdf = np.cumsum(masses, axis=1)
    node = np.argmax(cdf >= LEVEL, axis=1)
    # A node stands for the cell around it.
    var = np.where(node, node + 0.5 - (cdf[rows, node] - LEVEL) / masses[rows, node], 0)
    below = np.clip(var[:, None] - np.arange(cells), 0, 1)
    return step * var, step * np.sum((1 - cdf) * below, axis=1)


def _atoms(knots: Floats) -> tuple[Floats, Floats]:
    """The chance and the mean of a jump between every other knot, by Simpson's rule."""
    density = _ROOTS * _SURVIVAL

    def simpson(values: Floats) -> Floats:
        return values[..., :-2:2] + 4 * values[..., 1::2] + values[..., 2::2]

    return -np.diff(_SURVIVAL[::2]), simpson(knots * density) / simpson(density)


def _on_lattice(positions: Floats, weights: Floats, cells: int) -> Floats:
    """Each atom split between its two nodes so as to keep its mean; those beyond are left out."""
    count, width = len(positions), cells + 2
    upper_share, lower = np.modf(np.minimum(positions, cells))
    places = (lower.astype(int) + width * np.arange(count)[:, None]).ravel()
    masses = np.bincount(places, (weights * (1 - upper_share)).ravel(), count * width)
    masses += np.bincount(places + 1, (weights * upper_share).ravel(), count * width)
    return masses.reshape(count, width)[:, :cells].astype(float, copy=False)
