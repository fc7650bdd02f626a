"""The distribution of one forecast quantity."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vixtail.errors import InputError
from vixtail.risk.distribution import check_level
from vixtail.risk.empirical import sample_shortfall, var_rank
from vixtail.types import Floats


class Sample:
    """A distribution given by values and their probabilities.

    Parameters
    ----------
    values
        One for each path or quadrature node, in the quantity's own units.
    weights
        The probability of each value. By default they are equal.
    has_finite_mean
        False if the values were drawn from a distribution whose mean is infinite.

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
        """The mean, Σ weight × value.

        Returns
        -------
        float
            Infinite unless `has_finite_mean`.

        Examples
        --------
        >>> Sample([1, 2, 3, 10]).mean()
        4.0
        """
        return float(self.weights @ self.values) if self.has_finite_mean else np.inf

    def std(self) -> float:
        """The standard deviation, √E[(X − E[X])²].

        Returns
        -------
        float
            Infinite unless `has_finite_mean`.

        Examples
        --------
        >>> Sample([1, 5]).std()
        2.0
        """
        if not self.has_finite_mean:
            return np.inf
        return float(np.sqrt(self.weights @ (self.values - self.mean()) ** 2))

    def cdf(self, x: ArrayLike) -> Any:
        """The chance of at most `x`, for a number or an array.

        Parameters
        ----------
        x
            In the quantity's own units.

        Returns
        -------
        float or numpy.ndarray
            P(X ≤ x).

        Raises
        ------
        InputError
            If `x` is not a number.

        Examples
        --------
        >>> Sample([1, 2, 3, 10]).cdf([0, 3]).tolist()
        [0.0, 0.75]
        """
        if np.isnan(x).any():
            raise InputError("The chance of a level that is not a number is not defined.")
        ordered, cumulative = self._ordered
        return cumulative[ordered.searchsorted(np.asarray(x), side="right")]

    def sf(self, x: ArrayLike) -> Any:
        """The chance of more than `x`, for a number or an array.

        Parameters
        ----------
        x
            In the quantity's own units.

        Returns
        -------
        float or numpy.ndarray
            P(X > x).

        Raises
        ------
        InputError
            If `x` is not a number.

        Examples
        --------
        >>> float(Sample([1, 2, 3, 10]).sf(3))
        0.25
        """
        return 1 - self.cdf(x)

    def quantile(self, level: ArrayLike) -> Any:
        """The quantile, for one level or an array.

        Parameters
        ----------
        level
            A probability such as 0.99.

        Returns
        -------
        float or numpy.ndarray
            The smallest x with P(X ≤ x) ≥ level.

        Raises
        ------
        InputError
            If `level` is not strictly between 0 and 1.

        Examples
        --------
        >>> Sample([1, 2, 3, 10]).quantile([0.25, 0.9]).tolist()
        [1.0, 10.0]
        """
        levels = np.asarray(level, dtype=float)
        for each in levels.flat:
            check_level(each)
        ordered, cumulative = self._ordered
        found = ordered[var_rank(cumulative[1:], levels)]
        return found if levels.ndim else float(found)

    def value_at_risk(self, level: float) -> float:
        """VaR: the value that is exceeded with a chance of at most 1 − level.

        Parameters
        ----------
        level
            A probability such as 0.99.

        Returns
        -------
        float
            The quantile at `level`.

        Raises
        ------
        InputError
            If `level` is not strictly between 0 and 1.

        Examples
        --------
        >>> Sample([1, 2, 3, 10]).value_at_risk(0.75)
        3.0
        """
        return self.quantile(level)

    def expected_shortfall(self, level: float) -> float:
        """The expected shortfall: the mean of the largest 1 − level of outcomes.

        Parameters
        ----------
        level
            A probability such as 0.99.

        Returns
        -------
        float
            VaR + E[(X − VaR)⁺] / (1 − level) (Rockafellar and Uryasev, 2002). It is infinite
            unless `has_finite_mean`.

        Raises
        ------
        InputError
            If `level` is not strictly between 0 and 1.

        Examples
        --------
        >>> Sample([1, 2, 3, 10]).expected_shortfall(0.5)
        6.5
        """
        shortfall = sample_shortfall(self.values, self.value_at_risk(level), level, self.weights)
        return float(shortfall) if self.has_finite_mean else np.inf

    def __repr__(self) -> str:
        low, median, high = self.quantile([0.05, 0.5, 0.95])
        return f"<distribution with median {median:.5g}, and 90% from {low:.5g} to {high:.5g}>"

    @cached_property
    def _ordered(self) -> tuple[Floats, Floats]:
        # Sorting the values alone is several times quicker than finding their order.
        is_equal = (self.weights == self.weights[0]).all()
        weights = self.weights if is_equal else self.weights[np.argsort(self.values)]
        cumulative = np.append(0, np.cumsum(weights))
        return np.sort(self.values), cumulative / cumulative[-1]
