"""Acerbi and Székely's test of expected shortfall, which weighs the size of each loss.

The statistic is Σ (y − VaR)⁺ / ES over the forecasts. Its null distribution is that of the same
sum when each loss y is drawn from its own forecast. A forecast's excess over its VaR is taken as
the generalised Pareto with the same mean and the same mean difference between two draws. The sum
is then a compound binomial, which is found by FFT, so that no random number enters the p-value.
"""

import math
from functools import cached_property

import numpy as np

from vixtail.backtest.significance import MARGIN, NOISE_ERRORS, SIGNIFICANCE
from vixtail.risk.lattice import Lattice
from vixtail.types import Floats

# A shape below this would rule out a loss of five mean excesses, and one of 1 has no mean.
_SHAPES = (-0.25, 0.9)
# The power is found for a tail at least as heavy as that of Student's t with 4 degrees of freedom.
# Otherwise a model would pass on fewer forecasts just by claiming a light tail.
_LEAST_SHAPE_FOR_POWER = 0.25
# Forecasts with a similar mean excess share one distribution, in at most so many groups.
_GROUPS = 32
_CELLS = 2**11
# The FFT cannot tell a smaller p-value from 0.
_LEAST_P = 1e-6


def pareto_shape(mean: Floats | float, mean_of_smaller: Floats | float) -> Floats:
    """The generalised Pareto shape ξ of excesses, from their mean and that of the smaller of two.

    The second over the first is (1 − ξ) / (2 − ξ) (Hosking and Wallis, 1987). Where there are too
    few excesses to tell, the shape is that of an exponential.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        shape = 2 - mean / np.subtract(mean, mean_of_smaller)
    return np.clip(np.where(np.isnan(shape), 0, shape), *_SHAPES).round(3)


class ShortfallTest:
    """The one-sided test that expected shortfall was not too low.

    Parameters
    ----------
    observed, var, shortfall
        Each forecast's outcome, VaR and expected shortfall.
    shapes
        The `pareto_shape` of each forecast's excess over its VaR.
    level
        The confidence level of `var` and `shortfall`.
    chances
        Each forecast's chance of a breach. It is below 1 − level where the VaR is an atom.
    """

    def __init__(
        self,
        observed: Floats,
        var: Floats,
        shortfall: Floats,
        shapes: Floats,
        level: float,
        chances: Floats,
    ) -> None:
        # The unit is the shortfall, or its distance from the VaR if even that is a gain.
        units = shortfall - np.minimum(var, 0)
        # An infinite shortfall cannot be too low, so its forecast adds nothing to the sum.
        has_tail = (shortfall > var) & np.isfinite(shortfall) & (chances > 0)
        usual = float(np.median(units[has_tail])) if has_tail.any() else math.inf
        units = np.where(units > 0, units, usual)
        self._excesses = np.maximum(observed - var, 0) / units
        self.statistic = float(self._excesses.sum())
        self._has_tail, self._level = has_tail, level
        self._chances, self._shapes = chances[has_tail], shapes[has_tail]
        self._means = (shortfall - var)[has_tail] * (1 - level) / self._chances / units[has_tail]

    def p_value(self, statistic: float | None = None) -> float:
        """The chance of the observed sum, or of the given one, or more under true forecasts."""
        statistic = self.statistic if statistic is None else statistic
        if statistic <= 0 or not self._has_tail.any():
            return 1.0
        return max(_LEAST_P, self._above(statistic, 1, _SHAPES[0]))

    @cached_property
    def size(self) -> float:
        """The chance of rejecting true forecasts. It is below the level if a breach is unlikely."""
        return min(SIGNIFICANCE, 1 - float(np.prod(1 - self._chances)))

    @cached_property
    def power(self) -> float:
        """The chance of a rejection if losses beyond the VaR were twice as frequent as forecast."""
        if not self._has_tail.any():
            return 0.0
        # Markov's inequality puts the critical value below this.
        reach = float(self._chances @ self._means) / SIGNIFICANCE
        critical = self._sum(reach, 1, _LEAST_SHAPE_FOR_POWER).quantile(1 - SIGNIFICANCE)
        return self._above(critical, MARGIN, _LEAST_SHAPE_FOR_POWER)

    def other_p_values(self, paths: Floats) -> list[float]:
        """The p-values at either end of the simulation's noise. Exact forecasts have NaN `paths`.

        With k paths in its tail, a VaR has an error of about a mean excess over √k, and the mean
        excess one of about √(3 / k) of itself.
        """
        tails = np.nan_to_num(1 / (paths[self._has_tail] * (1 - self._level)))
        if not tails.any():
            return []
        breached, shares = self._excesses[self._has_tail] > 0, self._chances * self._means
        variance = (self._means**2 * tails)[breached].sum()
        variance += 3 * (self.statistic / shares.sum()) ** 2 * (shares**2 @ tails)
        noise = NOISE_ERRORS * math.sqrt(variance)
        return [self.p_value(self.statistic + shift) for shift in (-noise, noise)]

    def _above(self, total: float, factor: float, least_shape: float) -> float:
        reach = total or float(self._means.mean())
        return 1 - float(self._sum(reach, factor, least_shape).cdf(np.array([total]))[0])

    def _sum(self, reach: float, factor: float, least_shape: float) -> Lattice:
        """The sum's distribution up to `reach`, if breaches are `factor` times as frequent."""
        weights, means, shapes = (part[:, None] for part in self._groups)
        shapes = np.maximum(shapes, least_shape)
        span, count = 2.1 * reach, len(self._chances)
        edges, scales = np.linspace(0, span, _CELLS + 1), means * (1 - shapes)
        # E[(X − x)⁺] of a generalised Pareto, whose fall over a cell is the cell's mean survival.
        beyond = means * np.maximum(1 + shapes * edges / scales, 0) ** (1 - 1 / shapes)
        survival = -np.diff((weights * beyond).sum(axis=0)) * _CELLS / span
        chance = min(1.0, factor * float(self._chances.mean()))
        return Lattice(
            survival, span, lambda z: (1 - chance + chance * z) ** count, (1 - chance) ** count
        )

    @cached_property
    def _groups(self) -> tuple[Floats, Floats, Floats]:
        """Each group's share of the breaches, its mean excess and its shape."""
        count = len(self._means)
        groups = np.empty(count, dtype=int)
        groups[np.argsort(self._means)] = np.arange(count) * min(count, _GROUPS) // count
        weights = np.bincount(groups, self._chances)
        means, shapes = (
            np.bincount(groups, self._chances * each) / weights
            for each in (self._means, self._shapes)
        )
        # The formula of the distribution divides by the shape.
        return weights / weights.sum(), means, np.where(np.abs(shapes) < 1e-6, 1e-6, shapes)
