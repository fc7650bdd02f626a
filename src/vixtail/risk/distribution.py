"""What every distribution of total impact provides, however it was obtained."""

from abc import ABC, abstractmethod
from typing import Any

from numpy.typing import ArrayLike

from vixtail.errors import InputError


class Distribution(ABC):
    """The distribution of a total S ≥ 0, as `Compound.aggregate` returns it.

    Amounts are in the unit of the jumps. Functions of x take a number or an array, and return
    the same.

    Examples
    --------
    >>> from scipy import stats
    >>> from vixtail import Compound, arrivals
    >>> year = Compound(arrivals.Poisson(rate=5), stats.expon(scale=0.5)).aggregate()
    >>> round(year.mean(), 2), round(year.std(), 2)
    (2.5, 1.58)
    >>> year.cdf([0, 2.5]).round(3)  # a year without a shock has a total of 0
    array([0.007, 0.564])
    >>> print(f"{year.sf(5):.3f} {year.limited_mean(5):.3f} {year.stop_loss(5):.3f}")
    0.074 2.418 0.082
    >>> round(year.value_at_risk(0.95), 2), round(year.expected_shortfall(0.95), 2)
    (5.47, 6.54)
    >>> year.error(0.95) < 1e-4
    True
    """

    @abstractmethod
    def mean(self) -> float:
        """The mean of the total, which may be infinite."""

    @abstractmethod
    def std(self) -> float:
        """The standard deviation, which may be infinite."""

    @abstractmethod
    def cdf(self, x: ArrayLike) -> Any:
        """The chance that the total is at most x.

        Parameters
        ----------
        x : array_like
            In the unit of the jumps.

        Returns
        -------
        float or numpy.ndarray
            P(S ≤ x).
        """

    @abstractmethod
    def limited_mean(self, x: ArrayLike) -> Any:
        """The mean of the total when it is capped at x.

        Parameters
        ----------
        x : array_like
            In the unit of the jumps.

        Returns
        -------
        float or numpy.ndarray
            E[min(S, x)], finite even where the mean is not.
        """

    @abstractmethod
    def value_at_risk(self, level: float) -> float:
        """VaR: the total that is exceeded with a chance of at most 1 − level.

        Parameters
        ----------
        level : float
            A probability such as 0.95.

        Returns
        -------
        float
            The smallest x with P(S ≤ x) ≥ level.

        Raises
        ------
        InputError
            If `level` is not strictly between 0 and 1.
        """

    @abstractmethod
    def expected_shortfall(self, level: float) -> float:
        """The expected shortfall (CVaR): the mean of the worst 1 − level of outcomes.

        The definition is that of Rockafellar and Uryasev (2002), which allows for atoms.

        Parameters
        ----------
        level : float
            A probability such as 0.95.

        Returns
        -------
        float
            VaR + E[(S − VaR)⁺] / (1 − level), infinite where the mean is.

        Raises
        ------
        InputError
            If `level` is not strictly between 0 and 1.
        """

    @abstractmethod
    def error(self, level: float) -> float:
        """An estimate of the numerical error of VaR and expected shortfall.

        Parameters
        ----------
        level : float
            A probability such as 0.95.

        Returns
        -------
        float
            The larger of the two errors, each as a share of its value.

        Raises
        ------
        InputError
            If `level` is not strictly between 0 and 1.
        """

    def sf(self, x: ArrayLike) -> Any:
        """The chance that the total is above x.

        Parameters
        ----------
        x : array_like
            In the unit of the jumps.

        Returns
        -------
        float or numpy.ndarray
            P(S > x).
        """
        return 1 - self.cdf(x)

    def stop_loss(self, x: ArrayLike) -> Any:
        """The mean excess of the total over x: the premium of a stop-loss cover.

        Parameters
        ----------
        x : array_like
            In the unit of the jumps.

        Returns
        -------
        float or numpy.ndarray
            E[(S − x)⁺], infinite where the mean is.
        """
        excess = self.mean() - self.limited_mean(x)
        return (excess + abs(excess)) / 2


def check_level(level: float) -> None:
    """Refuse a confidence level outside (0, 1)."""
    if not 0 < level < 1:
        raise InputError(f"The level must lie between 0 and 1, such as 0.95, not {level}.")
