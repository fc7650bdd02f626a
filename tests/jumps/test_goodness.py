import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.diagnostic import anderson_statistic

from vixtail.errors import FitError, TooFewData
from vixtail.jumps.families import fit_law
from vixtail.jumps.goodness import bootstrap_p_values, distances, probability_plot

SIZES = stats.gamma.rvs(1.3, size=80, random_state=2)


def test_distances_match_scipy_and_statsmodels():
    fit = fit_law("weibull", SIZES + 1, shift=1)
    ks = stats.kstest(SIZES + 1, fit.law.cdf).statistic
    ad = anderson_statistic(fit.law.cdf(SIZES + 1), stats.uniform, fit=False)
    assert distances(fit, SIZES + 1) == pytest.approx([ks, ad])


def test_p_values_match_the_monte_carlo_test_of_scipy():
    found = bootstrap_p_values(fit_law("exponential", SIZES), SIZES, 1500, np.random.default_rng(0))
    for name in ("ks", "ad"):
        peer = stats.goodness_of_fit(
            stats.expon, SIZES, known_params={"loc": 0}, statistic=name, n_mc_samples=3000, rng=1
        )
        assert found[f"{name}_p"] == pytest.approx(peer.pvalue, abs=0.04)


def test_p_values_are_uniform_for_a_law_that_starts_at_an_observation():
    rng = np.random.default_rng(3)
    tests = [
        bootstrap_p_values(fit_law("pareto", sizes), sizes, 19, rng)
        for sizes in stats.pareto.rvs(2.5, size=(100, 30), random_state=rng)
    ]
    for key in ("ks_p", "ad_p"):
        assert np.mean([test[key] for test in tests]) == pytest.approx(10.5 / 20, abs=0.09)


def test_a_wrong_law_gets_the_smallest_p_value_and_never_zero():
    sizes = SIZES + 5
    found = bootstrap_p_values(fit_law("exponential", sizes), sizes, 49, np.random.default_rng(0))
    assert (found["ks_p"], found["ad_p"], found["refits"]) == (0.02, 0.02, 49)


@pytest.mark.parametrize("error", [FitError, TooFewData])
def test_without_refits_there_is_no_p_value(monkeypatch, error):
    def fail(*_):
        raise error

    fit = fit_law("gamma", SIZES)
    monkeypatch.setattr(fit.family, "takes_rows", False)
    monkeypatch.setattr(fit.family, "estimate", fail)
    found = bootstrap_p_values(fit, SIZES, 5, np.random.default_rng(0))
    assert found["refits"] == 0
    assert np.isnan([found["ks_p"], found["ad_p"]]).all()


def test_probability_plot_pairs_each_size_with_its_quantile():
    sizes = np.array([3.0, 1, 2, 2])
    table = probability_plot({"e": fit_law("exponential", sizes)}, sizes)
    survival = np.array([7, 5, 3, 1]) / 8
    assert table["survival"].to_numpy() == pytest.approx(survival)
    assert table["e_quantile"].to_numpy() == pytest.approx(-2 * np.log(survival))
    assert table["e_survival"].to_numpy() == pytest.approx(np.exp(-np.sort(sizes) / 2))
