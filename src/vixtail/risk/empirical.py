"""The distribution of a sample of totals, simulated or observed."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vixtail.risk.distribution import Distribution, check_level


class Empirical(Distribution):
    """Equal weight on each of `samples`."""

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
        # Rounding first keeps 0.95 × 10,000 from counting as a little over 9,500.
        rank = math.ceil(round(level * len(self.samples), 9))
        return float(self.samples[max(rank, 1) - 1])

    def expected_shortfall(self, level: float) -> float:
        var = self.value_at_risk(level)
        return var + float(np.maximum(self.samples - var, 0).mean()) / (1 - level)

    def standard_errors(self, level: float) -> tuple[float, float]:
        """Of VaR from the order statistics around it, and of expected shortfall from excesses."""
        size = len(self.samples)
        spread = 2 * math.sqrt(level * (1 - level) / size)
        low, high = np.quantile(self.samples, np.clip([level - spread, level + spread], 0, 1))
        excess = np.maximum(self.samples - self.value_at_risk(level), 0)
        return float(high - low) / 4, float(excess.std()) / math.sqrt(size) / (1 - level)

    def error(self, level: float) -> float:
        values = self.value_at_risk(level), self.expected_shortfall(level)
        pairs = zip(self.standard_errors(level), values, strict=True)
        return max((error / value for error, value in pairs if value), default=0.0)
