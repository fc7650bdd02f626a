import numpy as np
import pytest
from scipy import stats

from vixtail.jumps import estimators
from vixtail.jumps.families import FAMILIES, fit_law


@pytest.mark.parametrize(
    "name", ["exponential", "gamma", "lognormal", "pareto", "weibull", "gpd", "gev"]
)
def test_a_batch_gives_what_single_fits_give(name):
    rng, family = np.random.default_rng(0), FAMILIES[name]
    fit = fit_law(name, 3 + rng.gamma(2, size=40))
    samples = fit.law.rvs(size=(25, 40), random_state=rng)
    found = family.estimate_rows(samples, fit.parameters)
    fits = [family.estimate(sample) for sample in samples]
    for key, values in found.items():
        singly = [float(each[key]) for each in fits]
        assert values == pytest.approx(singly, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("shape", [0.3, 1, 300])
def test_gamma_and_weibull_agree_with_scipy(shape):
    sizes = np.random.default_rng(1).gamma(shape, size=200)
    assert estimators.gamma_shape(sizes) == pytest.approx(stats.gamma.fit(sizes, floc=0)[0])
    expected = stats.weibull_min.fit(sizes, floc=0)[::2]
    assert estimators.weibull(sizes) == pytest.approx(expected, rel=2e-3)


def test_zeros_only_pad_a_generalised_pareto_sample():
    sizes = np.random.default_rng(2).pareto(3, 50)
    padded = estimators.generalised_pareto(np.append(sizes, np.zeros(9)))
    assert padded == pytest.approx(stats.genpareto.fit(sizes, floc=0)[::2], abs=1e-3)
