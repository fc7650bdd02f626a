"""The distribution of standardised changes: empirical, with a generalised Pareto in each tail."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit, logit

from vixtail.shocks import Side
from vixtail.types import Floats

#: The law is kept as its quantiles at these log odds, which reach one day in a million.
LOG_ODDS = np.linspace(-14, 14, 281)
#: The share of the residuals in each fitted tail, as McNeil and Frey have it.
TAIL_SHARE = 0.1
# From nearly exponential, so that no tail has an end, to the heaviest with a variance.
_SHAPES = (0.01, 0.5)
# The most extreme quantile, in multiples of the largest residual. Without an upper limit the
# close, which is the exponential of a Pareto tail, would have no mean.
TAIL_CUT = 2.5
_REACH = (1.25, TAIL_CUT)
_TABLE_SIZE = 2**16


@dataclass(frozen=True, eq=False)
class ResidualLaw:
    """A distribution given by its quantiles at `LOG_ODDS`, linear in the log odds between them."""

    knots: Floats

    @classmethod
    def empirical(cls, residuals: Floats) -> "ResidualLaw":
        """The residuals as they are, with nothing beyond the largest."""
        return cls(_weighted_quantiles(residuals, np.ones(len(residuals)), expit(LOG_ODDS)))

    @classmethod
    def with_pareto_tails(cls, residuals: Floats, weights: Floats) -> "ResidualLaw":
        """The weighted residuals, with a tail fitted beyond the 10% and 90% quantiles."""
        levels = expit(LOG_ODDS)
        knots = _weighted_quantiles(residuals, weights, levels)
        chances = levels[levels < TAIL_SHARE]
        knots[: len(chances)] = -_upper_tail(-residuals, weights, chances)
        knots[-len(chances) :] = _upper_tail(residuals, weights, chances)[::-1]
        return cls(knots)

    def quantile(self, levels: Floats) -> Floats:
        """The inverse of the distribution function."""
        return np.interp(logit(levels), LOG_ODDS, self.knots)

    def moments(self) -> tuple[float, float]:
        """The mean and the standard deviation, from 2,000 evenly spaced quantiles."""
        values = self.quantile((np.arange(2000) + 0.5) / 2000)
        return float(values.mean()), float(values.std())

    def shock_chance(self, location: Floats, scale: Floats, side: Side, size: float) -> Floats:
        """The chance that location + scale × residual is a move of `size` or more on `side`."""
        up = expit(-np.interp((size - location) / scale, self.knots, LOG_ODDS))
        down = expit(np.interp((-size - location) / scale, self.knots, LOG_ODDS))
        return {"up": up, "down": down, "both": up + down}[side]

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        """Residuals in single precision, which halves the time of a simulation."""
        # Four cells from each 64 random bits.
        cells = rng.integers(2**64, size=size // 4 + 1, dtype=np.uint64).view(np.uint16)[:size]
        draws = self._table.take(cells)
        # The two outer cells are drawn exactly, so that paths reach as far as the law does.
        outer = np.flatnonzero((cells == 0) | (cells == _TABLE_SIZE - 1))
        draws[outer] = self.quantile((cells[outer] + rng.random(len(outer))) / _TABLE_SIZE)
        return draws

    @cached_property
    def _table(self) -> Floats:
        return self.quantile((np.arange(_TABLE_SIZE) + 0.5) / _TABLE_SIZE).astype(np.float32)


def fit_pareto_tail(excesses: Floats, weights: Floats) -> tuple[float, float]:
    """The generalised Pareto shape ξ, within 0.01 to 0.5, and scale β of greatest likelihood.

    For a given θ = ξ / β the best ξ is the mean of log(1 + θx), so only θ is searched.
    """
    ratios = np.geomspace(1e-3, 10, 250) / np.median(excesses)
    mean_logs = np.log1p(np.outer(ratios, excesses)) @ weights / weights.sum()
    shapes = np.clip(mean_logs, *_SHAPES)
    best = np.argmin(np.log(shapes / ratios) + (1 + 1 / shapes) * mean_logs)
    return float(shapes[best]), float(shapes[best] / ratios[best])


def _upper_tail(residuals: Floats, weights: Floats, chances: Floats) -> Floats:
    """The values that are exceeded with each of the `chances`, which rise."""
    start = float(_weighted_quantiles(residuals, weights, np.array([1 - TAIL_SHARE]))[0])
    beyond = residuals > start
    if not beyond.any():
        return np.full(len(chances), start)
    excesses = residuals[beyond] - start
    shape, scale = fit_pareto_tail(excesses, weights[beyond])
    tail = scale / shape * ((chances / TAIL_SHARE) ** -shape - 1)
    least, most = np.multiply(_REACH, excesses.max() + abs(start))
    tail[0] = max(tail[0], least)
    return start + np.minimum(tail, most)


def _weighted_quantiles(values: Floats, weights: Floats, levels: Floats) -> Floats:
    # Only ties need the stable sort, which takes several times as long.
    order = np.argsort(values)
    if not np.diff(values[order]).all():
        order = np.argsort(values, kind="stable")
    midpoints = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
    return np.interp(levels, midpoints, values[order])
