import math

import numpy as np
import pytest
from scipy import stats

from vixtail.risk import approximations


@pytest.mark.parametrize("count", [0.01, 5, 800])
def test_density_and_cdf_match_the_gamma_series(count):
    n, x = np.arange(1, 1500), 0.3 * (count + 1) * np.array([0.8, 1, 1.2])
    weights, sums = stats.poisson.pmf(n, count), stats.gamma(n[:, None], scale=0.3)
    assert approximations.density(x, count, 0.3) == pytest.approx(weights @ sums.pdf(x))
    assert approximations.cdf(x, count, 0.3) == pytest.approx(
        math.exp(-count) + weights @ sums.cdf(x)
    )


@pytest.mark.parametrize("count", [0, 2, 50, 1e5])
def test_cdf_at_the_ends(count):
    found = approximations.cdf([-1, 0, 1e25, math.inf], count, 0.5)
    assert found == pytest.approx([0, math.exp(-count), 1, 1], abs=1e-15)


def test_the_density_becomes_normal():
    x = 0.5 * (1e6 + np.array([-2000, 0, 2000]))
    normal = approximations.normal_density(x, 1e6, 0.5)
    assert approximations.density(x, 1e6, 0.5) == pytest.approx(normal, rel=0.002)
