"""Tests of whether one forecaster's losses are really lower than another's."""

import math

import numpy as np
import pandas as pd
from scipy.special import stdtr

from vixtail.backtest.significance import SIGNIFICANCE
from vixtail.types import Floats

_BOOTSTRAP_DRAWS = 2000
# Losses that differ by less than this share of their size are those of one forecast.
_SAME = 1e-6


def diebold_mariano(reference: Floats, losses: Floats) -> tuple[float, float]:
    """Diebold and Mariano's (1995) statistic, positive if `losses` are lower, and its p-value.

    The test is two-sided, on Student's t. The variance is Newey and West's (1987), with
    ⌊4 (n / 100)^(2/9)⌋ lags.
    """
    from statsmodels.stats.sandwich_covariance import S_hac_simple

    if _same_forecast(reference, losses):
        return 0.0, 1.0
    gains = reference - losses
    error = math.sqrt(S_hac_simple(gains - gains.mean()).item()) / len(gains)
    # A gain that never varies has no error; the floor keeps the statistic finite.
    statistic = float(gains.mean() / max(error, _SAME * abs(gains.mean())))
    return statistic, float(2 * stdtr(len(gains) - 1, -abs(statistic)))


def confidence_set(losses: pd.DataFrame, rng: np.random.Generator) -> dict[str, float]:
    """Each column's p-value in the model confidence set of Hansen, Lunde and Nason (2011).

    A model whose p-value is significant is worse than the best.
    """
    from arch.bootstrap import MCS

    # Equal columns would give arch a variance of 0, so each is represented by the first like it.
    representatives = {
        name: next(other for other in losses if _same_forecast(losses[other], losses[name]))
        for name in losses
    }
    distinct = list(dict.fromkeys(representatives.values()))
    if len(distinct) == 1:
        return dict.fromkeys(representatives, 1.0)
    # arch's blocks of √n would reject several times too often on a hundred forecasts or fewer.
    block = min(math.isqrt(len(losses)), len(losses) // 100 + 1)
    test = MCS(losses[distinct], SIGNIFICANCE, _BOOTSTRAP_DRAWS, block, seed=rng)
    test.compute()
    return {name: float(test.pvalues["Pvalue"][like]) for name, like in representatives.items()}


def _same_forecast(first: Floats, second: Floats) -> bool:
    return bool(np.abs(first - second).max() <= _SAME * np.abs(first).mean())
