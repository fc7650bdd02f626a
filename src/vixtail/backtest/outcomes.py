"""What one window's outcome says of its forecast, reduced to numbers that fit a table row."""

import math

import numpy as np

from vixtail.risk.empirical import Empirical
from vixtail.types import Floats, Record

# Upper ends, in thresholds, of the classes of the log score. A last class holds the rest.
_CLASS_ENDS = np.array([0, 2, 4, 8, 16])


def judge_sample(
    totals: Floats, observed: float, threshold: float, level: float, rng: np.random.Generator
) -> Record:
    """The forecast's mean, var and cvar, and its crps, log_score and pit at the outcome."""
    forecast = Empirical(totals)
    return {
        "mean": forecast.mean(),
        "var": forecast.value_at_risk(level),
        "cvar": forecast.expected_shortfall(level),
        "crps": crps(forecast.samples, observed),
        "log_score": class_log_score(totals, observed, threshold),
        "pit": randomised_pit(totals, observed, rng),
    }


def crps(ordered: Floats, observed: float) -> float:
    """∫ (F(x) − 1{y ≤ x})² dx for the sorted sample, as twice its mean quantile loss.

    The largest draw has weight 1 / n², so the score is stable even where the mean is infinite.
    """
    levels = (np.arange(len(ordered)) + 0.5) / len(ordered)
    return float(2 * quantile_loss(ordered, observed, levels).mean())


def quantile_loss(quantile: Floats, observed: Floats | float, level: Floats | float) -> Floats:
    """(1{y < q} − level)(q − y), whose mean is least at the true quantile."""
    return ((observed < quantile) - level) * (quantile - observed)


def class_log_score(totals: Floats, observed: float, threshold: float) -> float:
    """−log P(the outcome's class): 0, up to 2, 4, 8 or 16 thresholds, or more.

    A sample has no density, and the total has an atom at 0; classes give a proper score to both.
    Half a draw is added to each class.
    """
    ends = threshold * _CLASS_ENDS
    same = np.count_nonzero(np.searchsorted(ends, totals) == np.searchsorted(ends, observed))
    return -math.log((same + 0.5) / (len(totals) + 0.5 * (len(ends) + 1)))


def randomised_pit(totals: Floats, observed: float, rng: np.random.Generator) -> float:
    """The outcome's rank among the draws, ties broken at random: uniform under a true forecast."""
    below, tied = np.count_nonzero(totals < observed), np.count_nonzero(totals == observed)
    return float((below + rng.random() * (tied + 1)) / (len(totals) + 1))
