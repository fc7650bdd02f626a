"""One forecast of the last part of the series, made from the part before it."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from vixtail.data.cleaning import clip_levels, log_changes
from vixtail.errors import InputError, TooFewData
from vixtail.jumps.selection import choose_law
from vixtail.jumps.tail import tail_index
from vixtail.risk.annual import LEVEL, AnnualModel
from vixtail.risk.distribution import Distribution
from vixtail.shocks import FEWEST_SHOCKS, ShockRule
from vixtail.types import Record

_TRAINING_SHARE = 0.75
_FEWEST_TEST_DAYS = 20


@dataclass(frozen=True)
class Holdout:
    """The forecast beside the outcome, the trained model, and its forecast of the test total."""

    result: Record
    model: AnnualModel
    forecast: Distribution


def default_test_start(days: pd.DatetimeIndex) -> pd.Timestamp:
    """The day that leaves the last quarter of the observations for the test."""
    return days[int(len(days) * _TRAINING_SHARE)]


def evaluate_holdout(
    levels: pd.Series,
    test_start: pd.Timestamp,
    rule: ShockRule,
    *,
    clip: float,
    law: str,
    candidates: Sequence[str],
    days_per_year: float,
) -> Holdout:
    """Fit the clipping, threshold, rate and sizes before `test_start`, and score the rest."""
    past = levels[levels.index < test_start]
    test = log_changes(levels).loc[test_start:]
    if len(test) < _FEWEST_TEST_DAYS or len(past) < _FEWEST_TEST_DAYS:
        raise TooFewData(
            f"A split at {test_start:%F} leaves {len(past)} days for training and {len(test)} for "
            f"the test; each needs {_FEWEST_TEST_DAYS}."
        )
    training = log_changes(clip_levels(past, clip))
    try:
        threshold = rule.threshold(training)
    except InputError as error:
        # The whole series may still have shocks, as after a peg ends, so only the holdout fails.
        raise TooFewData(f"The series hardly moves before {test_start:%F}.") from error
    sizes = rule.jumps(training, threshold).to_numpy()
    if len(sizes) < FEWEST_SHOCKS:
        raise TooFewData(
            f"The training period has {len(sizes)} shocks and needs at least {FEWEST_SHOCKS}."
        )
    daily_rate = len(sizes) / len(training)
    model = AnnualModel(daily_rate * days_per_year, choose_law(sizes, law, candidates))
    forecast = model.compound.aggregate(len(test) / days_per_year)
    actual = rule.jumps(test, threshold)
    count, impact = daily_rate * len(test), forecast.mean()
    result = {
        "training_start": f"{past.index[0]:%F}",
        "training_end": f"{past.index[-1]:%F}",
        "start": f"{test.index[0]:%F}",
        "end": f"{test.index[-1]:%F}",
        "training_days": len(training),
        "days": len(test),
        "test_share": len(test) / (len(test) + len(training)),
        "threshold": threshold,
        "daily_rate": daily_rate,
        "rate": model.rate,
        "law": model.fit.to_record(),
        "alpha": tail_index(sizes),
        "x_min": sizes.min(),
        "mean_jump": impact / count,
        "actual_count": len(actual),
        "predicted_count": count,
        "count_error": count / len(actual) - 1 if len(actual) else None,
        "actual_impact": actual.sum(),
        "predicted_impact": impact,
        "impact_error": impact / actual.sum() - 1 if len(actual) else None,
        "var95": forecast.value_at_risk(LEVEL),
        "cvar95": forecast.expected_shortfall(LEVEL),
        "percentile": 100 * forecast.cdf(actual.sum()),
    }
    return Holdout(result, model, forecast)
