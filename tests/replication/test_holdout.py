import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from vixtail.errors import TooFewData
from vixtail.replication.holdout import default_test_start, evaluate_holdout
from vixtail.shocks import ShockRule

DAYS = pd.bdate_range("2015-01-01", periods=1400)
LEVELS = pd.Series(np.exp(0.03 * np.random.default_rng(0).standard_t(4, 1400).cumsum()), DAYS)
SPLIT = 1001
OUTCOMES = {"actual_count", "count_error", "actual_impact", "impact_error", "percentile"}


def evaluate(levels=LEVELS, start=DAYS[SPLIT], side="up", **changed):
    options = {"clip": 0.01, "law": "best", "candidates": ["gamma", "pareto"], "days_per_year": 252}
    return evaluate_holdout(levels, start, ShockRule(0.95, side), **options | changed).result


@pytest.mark.parametrize("side", ["up", "down", "both"])
def test_nothing_is_learnt_from_test_days(side):
    plain, rng = evaluate(side=side), np.random.default_rng(1)
    for volatility in (0, 0.5, 5):
        levels = LEVELS.copy()
        levels.iloc[SPLIT:] = levels.iloc[SPLIT - 1] * rng.lognormal(0, volatility, 1400 - SPLIT)
        other = evaluate(levels, side=side)
        assert {key for key in plain if plain[key] != other[key]} == OUTCOMES


def test_the_last_training_day_is_learnt_from():
    levels = LEVELS.copy()
    levels.iloc[SPLIT - 1] *= 3
    assert evaluate(levels, clip=0)["alpha"] < evaluate(clip=0)["alpha"]


def test_matches_the_recipe_worked_by_hand():
    past = LEVELS.to_numpy()[:SPLIT]
    training = np.diff(np.log(np.clip(past, *np.quantile(past, [0.01, 0.99]))))
    test = np.diff(np.log(LEVELS.to_numpy()[SPLIT - 1 :]))
    threshold = np.quantile(training, 0.95)
    sizes, actual = training[training >= threshold], test[test >= threshold]
    count = len(sizes) * len(test) / len(training)
    n = np.arange(1, 200)
    below = stats.poisson.pmf(n, count) @ stats.gamma.cdf(actual.sum(), n, scale=sizes.mean())
    expected = {
        "training_days": 1000,
        "days": 399,
        "threshold": threshold,
        "actual_count": len(actual),
        "actual_impact": actual.sum(),
        "predicted_count": count,
        "predicted_impact": count * sizes.mean(),
        "count_error": count / len(actual) - 1,
        "percentile": 100 * (math.exp(-count) + below),
    }
    found = evaluate(law="exponential")
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-4)


def test_test_days_are_not_clipped():
    levels = LEVELS.copy()
    levels.iloc[SPLIT:] = levels.iloc[SPLIT - 1] * math.exp(20)
    found = evaluate(levels)
    assert (found["actual_count"], found["actual_impact"]) == pytest.approx((1, 20))


def test_the_length_of_a_year_does_not_move_the_forecast():
    # It may be counted on the whole series, so it must carry nothing into the forecast.
    assert evaluate(days_per_year=365)["cvar95"] == pytest.approx(evaluate()["cvar95"])


def test_a_split_on_a_weekend_loses_no_day():
    found = evaluate(start=pd.Timestamp("2019-01-05"))
    assert (found["training_end"], found["start"]) == ("2019-01-04", "2019-01-07")
    assert found["training_days"] + found["days"] == 1399


@pytest.mark.parametrize("start", ["2000-01-01", DAYS[10], DAYS[100], DAYS[-10], "2040-01-01"])
def test_a_split_that_leaves_too_little_is_refused(start):
    with pytest.raises(TooFewData):
        evaluate(start=pd.Timestamp(start))


def test_a_pegged_training_period_is_too_little_data():
    with pytest.raises(TooFewData, match="hardly moves"):
        evaluate(LEVELS.where(DAYS[SPLIT] <= DAYS, 1.0))


def test_the_default_tests_on_the_last_quarter():
    assert (default_test_start(DAYS) <= DAYS).sum() == 350
