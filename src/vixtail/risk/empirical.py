"""The VaR and expected shortfall of a sample, and the distribution of a sample of totals."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vixtail.risk.distribution import Distribution, check_level
from vixtail.types import Floats

# A level that a sum of weights meets but for rounding counts as met.
_ROUNDING = 1e-12


def var_rank(cumulative: Floats, level: Floats | float) -> Any:
    """The position of the VaR in a sorted sample whose weights have these cumulative sums.

    The VaR is the smallest value x with P(X ≤ x) ≥ level. Nothing is interpolated.
    """
    return cumulative.searchsorted(level - _ROUNDING)


def sample_shortfall(
    values: Floats, var: Floats | float, level: float, weights: Floats | None = None
) -> Any:
    """The expected shortfall of a sample, or of each row of samples, given its VaR.

    It is VaR + E[(X − VaR)⁺] / (1 − level) (Rockafellar and Uryasev, 2002), which also holds where
    the VaR is an atom. With `weights`, the values below the VaR may be left out.
    """
    excess = np.maximum(values - np.asarray(var)[..., None], 0)
    return var + (excess.mean(axis=-1) if weights is None else excess @ weights) / (1 - level)


class Empirical(Distribution):
    """The distribution that gives equal weight to each of `samples`."""

    def __init__(self, samples: ArrayLike) -> None:
        self.samples = np.sort(np.asarray(samples, dtype=float))

    def mean(self) -> float:
        return float(self.samples.mean())

    def std(self) -> float:
        return float(self.samples.std())

    def cdf(self, x: ArrayLike) -> Any:
        return np.searchsorted(self.samples, np.asarray(x), side="right") / len(self.samples)

    def limited_mean(self, x: ArrayLike) -> Any:
        size = len(self.samples)
        x = np.minimum(np.asarray(x, dtype=float), self.samples[-1])
        below = np.searchsorted(self.samples, x)
        return (np.concatenate([[0], np.cumsum(self.samples)])[below] + (size - below) * x) / size

    def value_at_risk(self, level: float) -> float:
        check_level(level)
        size = len(self.samples)
        return float(self.samples[var_rank(np.arange(1, size + 1) / size, level)])

    def expected_shortfall(self, level: float) -> float:
        return float(sample_shortfall(self.samples, self.value_at_risk(level), level))

    def standard_errors(self, level: float) -> tuple[float, float]:
        """The standard errors of the VaR and of the expected shortfall.

        The first comes from the order statistics around the VaR, and the second from the excesses.
        """
        size = len(self.samples)
        spread = 2 * math.sqrt(level * (1 - level) / size)
        low, high = np.quantile(self.samples, np.clip([level - spread, level + spread], 0, 1))
        excess = np.maximum(self.samples - self.value_at_risk(level), 0)
        return float(high - low) / 4, float(excess.std()) / math.sqrt(size) / (1 - level)

    def error(self, level: float) -> float:
        values = self.value_at_risk(level), self.expected_shortfall(level)
        pairs = zip(self.standard_errors(level), values, strict=True)
        return max((error / value for error, value in pairs if value), default=0.0)
