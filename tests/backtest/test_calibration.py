"""Each statistic against a value from scipy, from counting, or from simulation."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from vixtail.backtest import calibration
from vixtail.backtest.design import stormy_days
from vixtail.backtest.outcomes import pit, tail_measures
from vixtail.backtest.significance import Verdict, is_significant
from vixtail.forecasting.sample import Sample
from vixtail.risk.empirical import Empirical


@pytest.mark.parametrize("observed", [0, 1, 6, 13, 130])
def test_equal_chances_give_the_binomial_test(observed):
    tails = (stats.binomtest(observed, 130, 0.05, side).pvalue for side in ("less", "greater"))
    expected = min(1, 2 * min(tails))
    assert calibration.count_test(observed, [0.05] * 130) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("observed", [0, 3, 8, 15])
def test_unequal_chances_give_the_poisson_binomial_test(observed):
    chances = np.random.default_rng(0).random(40) * 0.4
    counts = stats.poisson_binom(chances)
    expected = min(1, 2 * min(counts.cdf(observed), counts.sf(observed - 1)))
    assert calibration.count_test(observed, chances) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("days", [(0, 5, 9), (0, 1, 7), (2, 3, 4, 9), (0, 1, 2, 3), range(10)])
def test_the_runs_test_counts_every_order_of_the_breaches(days):
    def repeats(chosen):
        return sum(day + 1 in chosen for day in chosen)

    orders = [repeats(order) >= repeats(days) for order in combinations(range(11), len(days))]
    breaches = np.isin(np.arange(11), days)
    assert calibration.repeats(breaches) == repeats(days)
    assert calibration.independence_test(breaches) == pytest.approx(np.mean(orders))


@pytest.mark.parametrize(("size", "power"), [(10, 0.1), (130, 0.6), (2000, 0.8), (8000, 1)])
def test_the_shortfall_test_is_a_mixture_of_irwin_hall_tails(size, power):
    pits = np.random.default_rng(size).random(size) ** power
    statistic, counts = np.maximum(pits - 0.975, 0).sum() / 0.025, np.arange(1, min(size, 330) + 1)
    expected = stats.binom.pmf(counts, size, 0.025) @ stats.irwinhall.sf(statistic, counts)
    assert calibration.du_escanciano(pits, 0.975) == pytest.approx(expected, rel=1e-8)


def test_the_shortfall_test_survives_a_forecast_that_is_always_breached():
    assert calibration.du_escanciano(np.full(3000, 0.9999), 0.975) < 1e-100


def test_the_shortfall_ratio_weighs_every_forecast_alike():
    observed, var, shortfall = np.array([[0.0, 30.0], [1.0, 10.0], [2.0, 40.0]])
    expected = (1 / 2 + (10 + 20 / 0.1) / 40) / 2
    assert calibration.shortfall_ratio(observed, var, shortfall, 0.9) == pytest.approx(expected)
    for unusable in 0, np.inf:
        assert calibration.shortfall_ratio(observed, var, np.array([2, unusable]), 0.9) is None


def test_the_transform_of_weighted_values_is_their_distribution_function():
    ordered, weights = np.tile([1.0, 2, 3, 4], (3, 1)), np.array([1e-9, 0.3, 0.2, 0.5])
    found = pit(ordered, weights, np.array([2.5, 3, 9]), np.full(3, 0.25))
    assert found == pytest.approx([0.3, 0.3 + 0.25 * 0.2, 1], abs=1e-8)


def test_many_forecasts_at_once_have_the_measures_of_a_sample():
    rng = np.random.default_rng(1)
    ordered, weights = np.sort(rng.normal(size=(3, 200))), rng.dirichlet(np.ones(200))
    found = tail_measures(ordered, weights, np.zeros(3), rng.random(3), [0.9, 0.975], 0.975)
    samples = [Sample(row, weights) for row in ordered]
    assert found["var_90"] == pytest.approx([each.value_at_risk(0.9) for each in samples])
    assert found["shortfall_975"] == pytest.approx([s.expected_shortfall(0.975) for s in samples])


@pytest.mark.parametrize("kind", [Sample, Empirical])
@pytest.mark.parametrize(("size", "level"), [(40, 0.975), (10_000, 0.95), (20_000, 0.99)])
def test_the_shortfall_of_a_sample_is_the_mean_of_its_worst_values(kind, size, level):
    values, worst = np.random.default_rng(0).exponential(size=size), round(size * (1 - level))
    sample, ordered = kind(values), np.sort(values)
    assert sample.value_at_risk(level) == ordered[-worst - 1]
    assert sample.expected_shortfall(level) == pytest.approx(ordered[-worst:].mean())


def test_stormy_days_follow_their_definition():
    changes = np.random.default_rng(2).standard_t(2.5, 3000)

    def is_stormy(day):
        usual = changes[max(0, day - 755) : day - 5].std(ddof=1)
        return np.sqrt(np.mean(changes[day - 5 : day] ** 2)) > 2.5 * usual

    expected = [day >= 105 and is_stormy(day) for day in range(3000)]
    assert 20 < sum(expected) < 200
    assert stormy_days(changes).tolist() == expected


@pytest.mark.parametrize(
    ("n", "p", "passed"),
    [(8, 0.05, True), (8, 0.049, False), (7, 0.05, None), (7, 0.049, False), (99, np.nan, None)],
)
def test_a_verdict_at_the_one_level(n, p, passed):
    assert Verdict(n, 0, 0, p).passed is passed
    assert is_significant(p) is (passed is False)
