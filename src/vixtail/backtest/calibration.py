"""Tests of whether the tail of a forecast was as heavy as it claimed."""

import numpy as np
from scipy import stats
from scipy.special import xlogy

from vixtail.types import Booleans, Floats


def kupiec(breaches: Booleans, level: float) -> float:
    """The likelihood-ratio test that VaR is breached with probability 1 − level."""
    return float(stats.chi2.sf(_coverage_ratio(breaches, level), 1))


def christoffersen(breaches: Booleans, level: float) -> tuple[float, float]:
    """The tests that breaches are independent, and that they are also as frequent as claimed."""
    before, after = breaches[:-1], breaches[1:]
    ratio = 2 * (_best_fit(after[before]) + _best_fit(after[~before]) - _best_fit(after))
    joint = ratio + _coverage_ratio(breaches, level)
    return float(stats.chi2.sf(ratio, 1)), float(stats.chi2.sf(joint, 2))


def du_escanciano(pits: Floats, level: float) -> float:
    """The one-sided test that expected shortfall is not understated, with its exact null law.

    The statistic is Σ (u − level)⁺ / (1 − level) over the PITs u. Under a true forecast it is a sum
    of Binomial(n, 1 − level) uniforms, whatever the tail of the totals.
    """
    statistic = np.maximum(pits - level, 0).sum() / (1 - level)
    if statistic == 0:
        return 1.0
    counts = np.arange(1, min(len(pits), stats.binom.isf(1e-12, len(pits), 1 - level) + 1) + 1)
    weights = stats.binom.pmf(counts, len(pits), 1 - level)
    return float(weights @ stats.irwinhall.sf(statistic, counts.astype(int)))


def traffic_light(breaches: Booleans, level: float) -> str:
    """The Basel zone. In 250 days at 99%, up to 4 breaches are green and 10 or more are red."""
    at_most = stats.binom.cdf(breaches.sum(), len(breaches), 1 - level)
    if at_most < 0.95 or not breaches.any():
        return "green"
    return "yellow" if at_most < 0.9999 else "red"


def _coverage_ratio(breaches: Booleans, level: float) -> float:
    return 2 * (_best_fit(breaches) - _log_likelihood(breaches, 1 - level))


def _best_fit(breaches: Booleans) -> float:
    return _log_likelihood(breaches, float(breaches.mean())) if len(breaches) else 0.0


def _log_likelihood(breaches: Booleans, probability: float) -> float:
    return float(xlogy(breaches.sum(), probability) + xlogy((~breaches).sum(), 1 - probability))
