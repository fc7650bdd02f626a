"""The weight of the tail, without choosing a distribution."""

import numpy as np
import pandas as pd
from scipy import stats

from vixtail.jumps.families import family_named, positive_excesses
from vixtail.types import Floats

_FEWEST_IN_TAIL = 5


def tail_index(sizes: Floats) -> float:
    """The tail index α of a Pareto distribution fitted from the smallest size upwards."""
    return float(family_named("pareto").estimate(positive_excesses(sizes))["b"])


def tail_index_interval(alpha: float, count: int, confidence: float = 0.95) -> Floats:
    """The exact interval for Pareto sizes, from 2nα / α̂ ~ χ² with 2(n − 1) degrees of freedom."""
    return np.array(stats.chi2.interval(confidence, 2 * (count - 1))) * alpha / (2 * count)


def threshold_curves(moves: Floats, largest: int) -> pd.DataFrame:
    """The Hill estimate of α and the mean excess, over each of the `largest` positive moves."""
    ordered = np.sort(moves[moves > 0])[::-1][: largest + 1]
    k, threshold = np.arange(1, len(ordered)), ordered[1:]
    mean = np.cumsum(ordered)[:-1] / k
    variance = np.maximum(np.cumsum(ordered**2)[:-1] / k - mean**2, 0)
    log_excess = np.cumsum(np.log(ordered))[:-1] / k - np.log(threshold)
    table = pd.DataFrame({"k": k, "threshold": threshold, "mean_excess": mean - threshold})
    table["mean_excess_se"] = np.sqrt(variance / k)
    table["hill"] = 1 / pd.Series(log_excess).where(log_excess > 1e-12)
    table["hill_se"] = table["hill"] / np.sqrt(k)
    return table[k >= _FEWEST_IN_TAIL]
