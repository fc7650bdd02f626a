import math

import numpy as np
import pytest
from scipy import stats

from vixtail import Compound, arrivals
from vixtail.errors import InputError
from vixtail.risk import approximations
from vixtail.risk.approximations import normal_value_at_risk, one_big_jump_probability


def total(jumps):
    return Compound(arrivals.Poisson(8), jumps).aggregate()


def test_normal_var_is_the_quantile_of_the_matching_normal_law():
    assert normal_value_at_risk(total(stats.expon()), 0.9) == pytest.approx(
        stats.norm(8, 4).ppf(0.9)
    )


@pytest.mark.parametrize("alpha", [0.9, 2])
@pytest.mark.parametrize("level", [0.5, 0.95])
def test_normal_var_is_infinite_with_the_variance(alpha, level):
    assert normal_value_at_risk(total(stats.pareto(alpha)), level) == math.inf


def test_a_percentage_is_not_a_level():
    with pytest.raises(InputError):
        normal_value_at_risk(total(stats.expon()), 95)


def test_one_big_jump_fails_for_light_tails():
    assert one_big_jump_probability(25, 8, stats.expon()) < total(stats.expon()).sf(25) / 1000


@pytest.mark.parametrize("count", [0.01, 5, 800])
def test_density_and_cdf_match_the_gamma_series(count):
    n, x = np.arange(1, 1500), 0.3 * (count + 1) * np.array([0.8, 1, 1.2])
    weights, sums = stats.poisson.pmf(n, count), stats.gamma(n[:, None], scale=0.3)
    assert approximations.exponential_density(x, count, 0.3) == pytest.approx(weights @ sums.pdf(x))
    assert approximations.exponential_cdf(x, count, 0.3) == pytest.approx(
        math.exp(-count) + weights @ sums.cdf(x)
    )


@pytest.mark.parametrize("count", [0, 2, 50, 1e5])
def test_cdf_at_the_ends(count):
    found = approximations.exponential_cdf([-1, 0, 1e25, math.inf], count, 0.5)
    assert found == pytest.approx([0, math.exp(-count), 1, 1], abs=1e-15)


def test_the_density_becomes_normal():
    x = 0.5 * (1e6 + np.array([-2000, 0, 2000]))
    normal = approximations.exponential_normal_density(x, 1e6, 0.5)
    assert approximations.exponential_density(x, 1e6, 0.5) == pytest.approx(normal, rel=0.002)
