"""Each forecast beside its outcome, reduced to numbers that fit a row of a table.

`long` and `short` are the losses on such a position by the window's last day. `peak` and `trough`
are how far the highest close rose and the lowest fell.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd

from vixtail.backtest.refit import Refit
from vixtail.backtest.shortfall import pareto_shape
from vixtail.forecasting.forecast import NODE_WEIGHTS, Forecast
from vixtail.risk.distribution import Distribution
from vixtail.risk.empirical import sample_shortfall, var_rank
from vixtail.types import Floats, Record, Seed

VAR_LEVELS = {"var_95": 0.95, "var_975": 0.975, "var_99": 0.99}
SHORTFALL_LEVEL = 0.975
HOLDING_COLUMNS = [
    *("model", "horizon", "start", "end", "quantity", "observed"),
    *(*VAR_LEVELS, "shortfall_975", "pit"),
]
# Upper ends, in thresholds, of the classes of the log score. A last class holds the rest.
_CLASS_ENDS = np.array([0, 2, 4, 8, 16])
# An exact distribution is integrated up to this quantile, on so many points.
_FAR_LEVEL, _POINTS = 0.9999, 1000
# The log score of an exact forecast allows for no class being less likely than this.
_LEAST_CLASS_CHANCE = 5e-5


@cache
def column(measure: str, level: float) -> str:
    """The column of a measure at a level, such as var_975."""
    return f"{measure}_{100 * level:g}".replace(".", "")


def evaluate_impact(
    totals: Floats, observed: float, threshold: float, level: float, rng: np.random.Generator
) -> Record:
    """The columns of a forecast of the impact, from equally likely totals."""
    ordered, weights = np.sort(totals), np.full(len(totals), 1 / len(totals))
    tail = tail_measures(
        ordered[None], weights, np.array([observed]), rng.random(1), [level], level
    )
    return {
        **{name: float(values[0]) for name, values in tail.items()},
        "mean": float(ordered.mean()),
        "crps": crps(ordered, observed),
        "log_score": class_log_score(totals, observed, threshold),
    }


class ExactImpact:
    """A forecast of the impact whose distribution is known exactly, and so needs no paths."""

    def __init__(self, totals: Distribution, threshold: float, level: float) -> None:
        self._totals, self._ends = totals, threshold * _CLASS_ENDS
        var, shortfall = totals.value_at_risk(level), totals.expected_shortfall(level)
        far = max(totals.value_at_risk(_FAR_LEVEL), var + threshold)
        body = np.linspace(0, var, _POINTS)
        tail = np.geomspace(var + threshold, far + threshold, _POINTS) - threshold
        # The integral of P(X > x)² is the mean of the smaller of two draws.
        below, beyond = (np.trapezoid(totals.sf(x) ** 2, x) for x in (body, np.maximum(tail, var)))
        self._mean_of_smaller = float(below + beyond)
        self._classes = np.diff(totals.cdf(self._ends), prepend=0, append=1)
        chance = float(totals.sf(var))
        excess = (shortfall - var) * (1 - level) / chance
        self._figures = {
            "mean": totals.mean(),
            column("var", level): var,
            column("shortfall", level): shortfall,
            "tail_shape": float(pareto_shape(excess, beyond / chance**2)),
        }

    def evaluate(self, observed: float, rng: np.random.Generator) -> Record:
        """The same columns as `evaluate_impact` gives."""
        rank, capped = float(self._totals.cdf(observed)), float(self._totals.limited_mean(observed))
        chance = self._classes[np.searchsorted(self._ends, observed)]
        return self._figures | {
            "observed": observed,
            "pit": rank if observed else rank * rng.random(),
            "crps": observed - 2 * capped + self._mean_of_smaller,
            "log_score": -math.log(max(chance, _LEAST_CLASS_CHANCE)),
        }


def evaluate_window(forecast: Forecast, closes: Floats, rng: Seed = 0) -> list[Record]:
    """The rows of a window's forecast of positions, peak and trough.

    `closes` begins with the last one that the forecast knew.
    """
    last, coming = closes[0], closes[1:]
    quantities = {
        "long": (forecast.position(1).values, 1 - coming[-1] / last),
        "short": (forecast.position(-1).values, coming[-1] / last - 1),
        "peak": (forecast.peak.values / last - 1, coming.max() / last - 1),
        "trough": (1 - forecast.trough.values / last, 1 - coming.min() / last),
    }
    values, observed = (np.array(part) for part in zip(*quantities.values(), strict=True))
    draws = np.random.default_rng(rng).random(len(observed))
    columns = _evaluate(np.sort(values), forecast.weights, observed, draws)
    return [
        {"quantity": quantity, **{name: column[row] for name, column in columns.items()}}
        for row, quantity in enumerate(quantities)
    ]


def evaluate_days(refit: Refit, rng: Seed = 0) -> pd.DataFrame:
    """The rows of `long` and `short` for every single day of a fold."""
    fold = refit.fold
    dates = fold.dates[fold.start : fold.stop]
    gains = np.expm1(refit.next_day_changes())
    observed = np.expm1(fold.observed.changes[fold.start : fold.stop])
    draws = np.random.default_rng(rng).random(len(observed))
    sides = {
        "long": _evaluate(-gains[:, ::-1], NODE_WEIGHTS[::-1], -observed, 1 - draws),
        "short": _evaluate(gains, NODE_WEIGHTS, observed, draws),
    }
    key = {"model": refit.name, "horizon": 1, "start": dates, "end": dates}
    return pd.concat(pd.DataFrame(key | {"quantity": side} | sides[side]) for side in sides)


def _evaluate(
    ordered: Floats, weights: Floats, observed: Floats, draws: Floats
) -> dict[str, Floats]:
    return tail_measures(
        ordered, weights, observed, draws, list(VAR_LEVELS.values()), SHORTFALL_LEVEL
    )


def tail_measures(
    ordered: Floats,
    weights: Floats,
    observed: Floats,
    draws: Floats,
    var_levels: Sequence[float],
    shortfall_level: float,
) -> dict[str, Floats]:
    """The VaR, shortfall, tail shape and `pit` of forecasts with a row of sorted losses each."""
    cumulative = np.cumsum(weights)
    ranks = {level: var_rank(cumulative, level) for level in var_levels}
    rank = ranks[shortfall_level]
    shortfall = sample_shortfall(
        ordered[:, rank:], ordered[:, rank], shortfall_level, weights[rank:]
    )
    return {
        "observed": observed,
        **{column("var", level): ordered[:, rank].copy() for level, rank in ranks.items()},
        column("shortfall", shortfall_level): shortfall,
        "pit": pit(ordered, weights, observed, draws),
        "tail_shape": _tail_shapes(ordered[:, rank:], weights[rank:]),
    }


def _tail_shapes(tails: Floats, weights: Floats) -> Floats:
    """The Pareto shape of the excesses over the first value of each sorted row."""
    gaps, beyond = np.diff(tails), np.cumsum(weights[:0:-1])[::-1]
    chances = (tails[:, 1:] > tails[:, :1]) @ weights[1:]
    # The two draws are taken without replacement, or few paths would make the tail look light.
    own = weights.min()
    with np.errstate(divide="ignore", invalid="ignore"):
        return pareto_shape(gaps @ beyond, gaps @ (beyond * (beyond - own)) / (chances - own))


def pit(ordered: Floats, weights: Floats, observed: Floats, draws: Floats) -> Floats:
    """The probability integral transform: each outcome's rank in its row of sorted values.

    The outcome counts as one more value, and the uniform `draws` break ties. So the result is
    uniform under a true forecast, even one with few paths or an atom (Brockwell, 2007).
    """
    cumulative, own = np.append(0, np.cumsum(weights)), weights.min()
    pairs = zip(ordered, observed, strict=True)
    ranks = [(row.searchsorted(y), row.searchsorted(y, "right")) for row, y in pairs]
    below, up_to = cumulative[ranks].T
    return (below + draws * (up_to - below + own)) / (cumulative[-1] + own)


def crps(ordered: Floats, observed: float) -> float:
    """The continuous ranked probability score of a sorted sample.

    It is ∫ (F(x) − 1{y ≤ x})² dx, or twice the mean pinball loss. The largest draw has weight
    1 / n², so the score is stable even where the mean is infinite.
    """
    levels = (np.arange(len(ordered)) + 0.5) / len(ordered)
    return float(2 * quantile_loss(ordered, observed, levels).mean())


def quantile_loss(quantile: Floats, observed: Floats | float, level: Floats | float) -> Floats:
    """The pinball loss of each quantile forecast.

    It is (1{y < q} − level)(q − y), whose mean is least at the true quantile.
    """
    return ((observed < quantile) - level) * (quantile - observed)


def class_log_score(totals: Floats, observed: float, threshold: float) -> float:
    """The log score of the outcome's class: 0, up to 2, 4, 8 or 16 thresholds, or more.

    A sample has no density, and the total has an atom at 0; classes give a proper score to both.
    Half a draw is added to each class.
    """
    ends = threshold * _CLASS_ENDS
    low = max(ends[ends < observed], default=-np.inf)
    high = min(ends[ends >= observed], default=np.inf)
    same = np.count_nonzero((low < totals) & (totals <= high))
    return -math.log((same + 0.5) / (len(totals) + 0.5 * (len(ends) + 1)))


def fissler_ziegel(var: Floats, shortfall: Floats, observed: Floats, level: float) -> Floats:
    """The Fissler–Ziegel loss, which scores a VaR and an expected shortfall together.

    It is (y − VaR)⁺ / ((1 − level) ES) + VaR / ES + log ES − 1, for a loss y and a positive ES.
    Its mean is least at the true pair, and its differences do not depend on the unit of loss
    (Fissler and Ziegel, 2016; Patton, Ziegel and Chen, 2019).
    """
    excess = np.maximum(observed - var, 0) / (1 - level)
    return (excess + var) / shortfall + np.log(shortfall) - 1
