"""The distribution of one forecast quantity."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vixtail.errors import InputError
from vixtail.risk.distribution import check_level
from vixtail.types import Floats

# A level that a sum of weights meets but for rounding counts as met.
_ROUNDING = 1e-12


class Sample:
    """A distribution given by values and their probabilities.

    Parameters
    ----------
    values
        One for each path or quadrature node, in the quantity's own units.
    weights
        The probability of each value. By default they are equal.
    has_finite_mean
        False if the values were drawn from a law whose mean is infinite.

    Examples
    --------
    >>> losses = Sample([1, 2, 3, 10])
    >>> losses.value_at_risk(0.5), losses.expected_shortfall(0.5), float(losses.sf(2))
    (2.0, 6.5, 0.5)
    """

    def __init__(
        self, values: ArrayLike, weights: Floats | None = None, has_finite_mean: bool = True
    ) -> None:
        #: The values, in the order of the paths.
        self.values = np.asarray(values, dtype=float)
        size = len(self.values)
        self.weights = np.full(size, 1 / size) if weights is None else weights
        self.has_finite_mean = has_finite_mean

    def mean(self) -> float:
        """E[X]."""
        return float(self.weights @ self.values) if self.has_finite_mean else np.inf

    def std(self) -> float:
        """The standard deviation."""
        if not self.has_finite_mean:
            return np.inf
        return float(np.sqrt(self.weights @ (self.values - self.mean()) ** 2))

    def cdf(self, x: ArrayLike) -> Any:
        """P(X ≤ x), for a number or an array."""
        if np.isnan(x).any():
            raise InputError("The chance of a level that is not a number is not defined.")
        ordered, cumulative = self._ordered
        return cumulative[ordered.searchsorted(np.asarray(x), side="right")]

    def sf(self, x: ArrayLike) -> Any:
        """P(X > x), for a number or an array."""
        return 1 - self.cdf(x)

    def quantile(self, level: ArrayLike) -> Any:
        """The smallest x with P(X ≤ x) ≥ `level`, for one level or an array, each within 0 to 1."""
        levels = np.asarray(level, dtype=float)
        for each in levels.flat:
            check_level(each)
        ordered, cumulative = self._ordered
        found = ordered[cumulative[1:].searchsorted(levels - _ROUNDING)]
        return found if levels.ndim else float(found)

    def value_at_risk(self, level: float) -> float:
        """VaR: the quantile at `level`, such as 0.99."""
        return self.quantile(level)

    def expected_shortfall(self, level: float) -> float:
        """VaR + E[(X − VaR)⁺] / (1 − `level`): the mean of the largest 1 − `level` of outcomes."""
        var = self.value_at_risk(level)
        excess = float(self.weights @ np.maximum(self.values - var, 0))
        return var + excess / (1 - level) if self.has_finite_mean else np.inf

    def __repr__(self) -> str:
        low, median, high = self.quantile([0.05, 0.5, 0.95])
        return f"<median {median:.4g}, 90% from {low:.4g} to {high:.4g}>"

    @cached_property
    def _ordered(self) -> tuple[Floats, Floats]:
        order = np.argsort(self.values)
        cumulative = np.append(0, np.cumsum(self.weights[order]))
        return self.values[order], cumulative / cumulative[-1]
