"""Textbook formulas for the tail of a compound sum: approximate, and for exponential jumps."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from vixtail.risk.distribution import Distribution, check_level
from vixtail.types import Floats, Law


def normal_value_at_risk(total: Distribution, level: float) -> float:
    """The VaR of a normal distribution with the total's mean and variance.

    E[S] + sd(S) Φ⁻¹(level); infinite where the variance is.
    """
    check_level(level)
    if math.isinf(total.std()):
        return math.inf
    return total.mean() + total.std() * float(special.ndtri(level))


def one_big_jump_probability(x: float, count: float, jumps: Law) -> float:
    """The chance of a total above x, if a single jump must carry it there.

    P(S > x) ≈ E[N] P(J > x). It becomes exact as x grows for subexponential jumps only.
    """
    return count * float(jumps.sf(x))


def exponential_density(x: ArrayLike, count: float, mean_jump: float) -> Floats:
    """The exact density of a compound Poisson sum of exponential jumps, at x > 0.

    Beside an atom e^−m at zero, it is e^(−m−y) √(m/y) I₁(2√(my)) / E[J], where m is the expected
    count and y = x / E[J]. The scaled Bessel function absorbs e^(2√(my)), so nothing overflows.
    """
    y = np.asarray(x, dtype=float) / mean_jump
    scaled_bessel = special.ive(1, 2 * np.sqrt(count * y))
    decay = np.exp(-((np.sqrt(count) - np.sqrt(y)) ** 2))
    return decay * np.sqrt(count / y) * scaled_bessel / mean_jump


def exponential_cdf(x: ArrayLike, count: float, mean_jump: float) -> Floats:
    """The exact CDF of a compound Poisson sum of exponential jumps.

    P(S ≤ x) = P(N ≤ M), where M ~ Poisson(x / E[J]) counts the jumps that fit below x.
    """
    x = np.asarray(x, dtype=float)
    # The CDF is 1 to the last digit well before this cap, and scipy gives NaN far beyond it.
    fitting = np.clip(x / mean_jump, 0, 4 * count + 200)
    return np.where(x < 0, 0.0, stats.ncx2.sf(2 * count, 2, 2 * fitting))


def exponential_normal_density(x: ArrayLike, count: float, mean_jump: float) -> Floats:
    """The normal approximation to `exponential_density`: mean m E[J], variance 2m E[J]²."""
    return stats.norm.pdf(x, count * mean_jump, np.sqrt(2 * count) * mean_jump)
