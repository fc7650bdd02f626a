import math

import numpy as np
import pytest
from scipy import optimize, stats

from vixtail import Compound, arrivals
from vixtail.errors import AccuracyWarning, InputError
from vixtail.risk import approximations


def total(count, jumps):
    return Compound(arrivals.Poisson(rate=count), jumps).aggregate(horizon=1.0)


def gamma_mixture_tail(count, shape, level):
    """VaR and CVaR for gamma jumps, whose sum given the count is gamma again."""
    n = np.arange(1, int(count + 12 * count**0.5 + 40))
    weights = stats.poisson.pmf(n, count)
    var = optimize.brentq(
        lambda x: weights @ stats.gamma.sf(x, n * shape) - (1 - level), 1e-200, 1e9, xtol=1e-200
    )
    return var, (weights * n * shape) @ stats.gamma.sf(var, n * shape + 1) / (1 - level)


def panjer_pareto_tail(count, alpha, level, step, nodes):
    """VaR and CVaR by Panjer's recursion, for Pareto jumps with a minimum of 1."""
    x = np.arange(nodes + 1) * step
    limited = np.where(x < 1, x, (alpha - np.maximum(x, 1) ** (1 - alpha)) / (alpha - 1))
    jump = -np.diff(np.diff(limited) / step, prepend=1)
    weighted = count * np.arange(nodes) * jump
    mass = np.zeros(nodes)
    mass[0] = math.exp(count * (jump[0] - 1))
    for k in range(1, nodes):
        mass[k] = weighted[1 : k + 1] @ mass[k - 1 :: -1] / k
    var = np.interp(level, mass.cumsum(), x[:-1] + step / 2)
    excess = count * alpha / (alpha - 1) - var + mass @ np.maximum(var - x[:-1], 0)
    return var, var + excess / (1 - level)


@pytest.mark.parametrize(
    ("count", "jumps", "level", "var", "cvar"),
    [
        (12.64, stats.pareto(2.5, scale=0.127), 0.95, 4.3227, 5.1632),
        (12.64, stats.pareto(2.5, scale=0.127), 0.99, 5.4959, 6.8620),
        (12.64, stats.pareto(2.5, scale=0.127), 0.999, 8.5475, 12.158),
        (5, stats.expon(scale=0.5), 0.95, 5.467075, 6.537979),
        (5, stats.expon(scale=0.5), 0.99, 7.202190, 8.176391),
    ],
)
def test_check_values(count, jumps, level, var, cvar):
    year = total(count, jumps)
    assert year.value_at_risk(level) == pytest.approx(var, rel=1e-4)
    assert year.expected_shortfall(level) == pytest.approx(cvar, rel=1e-4)


@pytest.mark.parametrize("count", [0.01, 0.7, 12, 300, 10_000])
@pytest.mark.parametrize("shape", [0.2, 1, 400])
@pytest.mark.parametrize("level", [0.5, 0.995, 0.999])
def test_gamma_jumps_match_their_series_within_the_stated_error(count, shape, level):
    year = total(count, stats.gamma(shape))
    if level <= math.exp(-count):
        expected = 0, count * shape / (1 - level)
    else:
        expected = gamma_mixture_tail(count, shape, level)
    found = year.value_at_risk(level), year.expected_shortfall(level)
    assert year.error(level) <= 1e-4
    assert found == pytest.approx(expected, rel=year.error(level) + 1e-6)


@pytest.mark.parametrize("count", [0.01, 3, 200])
@pytest.mark.parametrize("alpha", [1.1, 1.5, 4])
@pytest.mark.parametrize("level", [0.995, 0.999])
def test_heavy_tails_match_panjer(count, alpha, level):
    year = total(count, stats.pareto(alpha))
    found = year.value_at_risk(level), year.expected_shortfall(level)
    expected = panjer_pareto_tail(count, alpha, level, found[0] / 6000, 6600)
    assert found == pytest.approx(expected, rel=1e-4)


def test_many_very_heavy_jumps_approach_the_stable_law():
    count, alpha = 10_000, 1.1
    scale = (count * math.gamma(1 - alpha) * math.cos(math.pi * alpha / 2)) ** (1 / alpha)
    limit = stats.levy_stable(alpha, 1, loc=count * alpha / (alpha - 1), scale=scale)
    var = total(count, stats.pareto(alpha)).value_at_risk(0.95)
    assert limit.cdf(var) == pytest.approx(0.95, abs=2e-5)


@pytest.mark.parametrize(
    "jumps", [stats.pareto(1), stats.lomax(0.8), stats.invweibull(0.4), stats.fisk(0.9)]
)
def test_tail_index_up_to_one_has_infinite_mean_and_finite_var(jumps):
    year = total(2, jumps)
    assert year.mean() == year.std() == year.expected_shortfall(0.95) == math.inf
    totals = Compound(arrivals.Poisson(2), jumps).simulate(paths=100_000, rng=1)
    assert np.mean(totals <= year.value_at_risk(0.95)) == pytest.approx(0.95, abs=0.003)


def test_variance_is_infinite_at_tail_index_two():
    year = total(3, stats.pareto(2))
    assert (year.mean(), year.std()) == (6, math.inf)


def test_atom_at_zero():
    year = total(0.5, stats.pareto(3))
    assert year.cdf([-1, 0, 0.99, math.inf]) == pytest.approx([0, *[math.exp(-0.5)] * 2, 1])
    assert year.value_at_risk(0.6) == 0


def test_no_arrivals_means_no_risk():
    year = total(0, stats.pareto(0.5))
    assert (year.mean(), year.std(), year.expected_shortfall(0.99), year.sf(3)) == (0, 0, 0, 0)


def test_cdf_matches_the_closed_form_over_many_scales():
    x = np.geomspace(1e-6, 1e6, 200)
    found = total(5, stats.expon(scale=0.5)).cdf(x)
    assert found == pytest.approx(
        approximations.exponential_cdf(np.minimum(x, 100), 5, 0.5), abs=2e-5
    )
    assert np.all(np.diff(found) >= 0)


def test_whole_number_jumps_give_a_step_function():
    year = total(4, stats.bernoulli(0.5))
    assert year.cdf([0, 1, 2.5]) == pytest.approx(stats.poisson.cdf([0, 1, 2], 2), abs=1e-6)
    assert year.value_at_risk(0.95) == stats.poisson.ppf(0.95, 2)


def test_risk_scales_with_the_jumps():
    rng = np.random.default_rng(3)
    for _ in range(15):
        count, sigma, scale = 10 ** rng.uniform(0, 2), rng.uniform(0.1, 2), 10 ** rng.uniform(-8, 8)
        unit, scaled = (total(count, stats.lognorm(sigma, scale=s)) for s in (1, scale))
        assert scaled.expected_shortfall(0.99) / scale == pytest.approx(
            unit.expected_shortfall(0.99), rel=1e-4
        )
        assert unit.cdf(unit.value_at_risk(0.9)) == pytest.approx(0.9, abs=1e-4)


def test_says_so_when_it_cannot_reach_the_tolerance():
    with pytest.warns(AccuracyWarning, match="may be off"):
        total(12, stats.pareto(2.5)).value_at_risk(1 - 1e-10)


@pytest.mark.parametrize("jumps", [stats.norm(1), stats.pareto(-1), stats.pareto, 0.2])
def test_refuses_what_is_not_a_positive_law(jumps):
    with pytest.raises(InputError):
        total(1, jumps)


@pytest.mark.parametrize("level", [0, 1, 95, math.nan])
def test_refuses_impossible_levels(level):
    with pytest.raises(InputError, match="between 0 and 1"):
        total(1, stats.expon()).value_at_risk(level)


@pytest.mark.parametrize("count", [200, 450, 1300])
@pytest.mark.parametrize("level", [0.9, 0.99])
def test_nearly_equal_jumps_keep_the_steps_of_their_count(count, level):
    found = total(count, stats.gamma(40_000)).value_at_risk(level)
    assert found == pytest.approx(gamma_mixture_tail(count, 40_000, level)[0], rel=1e-4)
