import math

import numpy as np
import pytest
from scipy import integrate, stats

from vixtail import Compound, arrivals
from vixtail.errors import InputError
from vixtail.risk import approximations
from vixtail.risk.empirical import Empirical
from vixtail.risk.importance import tail_probability

PARETO = stats.pareto(2.5, scale=0.127)


def test_simulation_agrees_with_the_exact_law_and_repeats():
    model = Compound(arrivals.Poisson(1.5), PARETO)
    totals = model.simulate(horizon=2, paths=200_000, rng=7)
    x = np.array([0, 0.3, 1, 2])
    assert Empirical(totals).cdf(x) == pytest.approx(model.aggregate(2).cdf(x), abs=0.004)
    assert np.array_equal(totals, model.simulate(horizon=2, paths=200_000, rng=7))


def test_standard_errors_match_the_spread_of_repeated_simulations():
    model = Compound(arrivals.Poisson(5), stats.expon())
    runs = [Empirical(model.simulate(paths=4000, rng=seed)) for seed in range(200)]
    spread = np.std([(r.value_at_risk(0.95), r.expected_shortfall(0.95)) for r in runs], axis=0)
    assert np.mean([r.standard_errors(0.95) for r in runs], 0) == pytest.approx(spread, rel=0.15)


@pytest.mark.parametrize(("rate", "paths"), [(1, 10**12), (1e12, 10), (1, 0), (1, 2.5)])
def test_refuses_impossible_simulations(rate, paths):
    with pytest.raises(InputError):
        Compound(arrivals.Poisson(rate), PARETO).simulate(paths=paths)


# A Weibull law with shape 1 is exponential, but takes the quadrature route.
@pytest.mark.parametrize("jumps", [stats.expon(scale=0.5), stats.weibull_min(1, scale=0.5)])
def test_transforms_of_exponential_jumps(jumps):
    model = Compound(arrivals.Poisson(3), jumps)
    assert model.laplace(1.3, horizon=2) == pytest.approx(math.exp(-6 * 1.3 / 3.3))
    assert model.mgf(0.5, horizon=2) == pytest.approx(math.exp(6 * 0.5 / 1.5))
    assert model.characteristic(0.7, horizon=2) == pytest.approx(np.exp(6 * 0.7j / (2 - 0.7j)))
    assert model.mgf(2.5) == math.inf


def test_heavy_tails_have_a_characteristic_function_but_no_mgf():
    model = Compound(arrivals.Poisson(3), PARETO)
    assert model.mgf(0.01) == math.inf
    sampled = np.exp(2j * model.simulate(paths=200_000, rng=1)).mean()
    assert model.characteristic(2) == pytest.approx(sampled, abs=0.006)


@pytest.mark.parametrize("count", [0.5, 20, 1e5])
def test_bessel_density_integrates_to_the_exact_cdf(count):
    low, high = max(0, count - 12 * count**0.5) * 2, 2 * count + 1
    mass, _ = integrate.quad(approximations.exponential_density, low, high, args=(count, 2))
    assert mass + math.exp(-count) == pytest.approx(
        approximations.exponential_cdf(high, count, 2), abs=1e-7
    )


def test_approximations_become_exact_in_their_limits():
    many = Compound(arrivals.Poisson(10_000), stats.expon()).aggregate()
    assert approximations.normal_value_at_risk(many, 0.95) == pytest.approx(
        many.value_at_risk(0.95), rel=2e-4
    )
    heavy = stats.pareto(1.5)
    exact = Compound(arrivals.Poisson(2), heavy).aggregate().sf(2000)
    assert approximations.one_big_jump_probability(2000, 2, heavy) == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("jumps", [PARETO, stats.pareto(1.2), stats.expon()])
@pytest.mark.parametrize("probability", [1e-3, 1e-6])
def test_importance_sampling_is_unbiased_and_reduces_variance(jumps, probability):
    x = Compound(arrivals.Poisson(12.64), jumps).aggregate().value_at_risk(1 - probability)
    found = tail_probability(x, 12.64, jumps, 20_000, np.random.default_rng(5))
    assert abs(found.probability - probability) < 4 * found.standard_error
    assert found.variance_reduction > 0.002 / probability
