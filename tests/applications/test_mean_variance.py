from itertools import product

import numpy as np
import pytest
from scipy import optimize

from vixtail.applications.mean_variance import robust_weights
from vixtail.errors import InputError

MEANS, COVARIANCE = np.array([0.1, 0.5]), np.array([[0.03, -0.15], [-0.15, 1.5]])


@pytest.mark.parametrize("seed", range(12))
def test_matches_a_numerical_optimiser_over_the_corners_of_the_set(seed):
    rng, size = np.random.default_rng(seed), 1 + seed % 4
    means, widths, aversion = rng.normal(size=size), rng.random(size), rng.uniform(1, 5)
    covariance = np.atleast_2d(np.cov(rng.normal(size=(size, 8))))
    corners = means + widths * np.array(list(product((-1, 1), repeat=size)))
    # The last variable is a return that every corner must deliver.
    best = optimize.minimize(
        lambda v: aversion * v[:-1] @ covariance @ v[:-1] / 2 - v[-1],
        np.zeros(size + 1),
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda v: corners @ v[:-1] - v[-1]},
        tol=1e-12,
    )
    found = robust_weights(means, covariance, widths, aversion)
    assert found == pytest.approx(best.x[:-1], abs=1e-4)


def test_known_means_give_the_mean_variance_weights():
    found = robust_weights(MEANS, COVARIANCE, np.zeros(2), 4)
    assert 4 * COVARIANCE @ found == pytest.approx(MEANS)


def test_a_set_that_holds_zero_leaves_only_cash():
    assert robust_weights(MEANS, COVARIANCE, 1.01 * MEANS, 4).tolist() == [0, 0]


@pytest.mark.parametrize(
    ("covariance", "width", "aversion"),
    [(np.ones((2, 2)), 0, 4), (COVARIANCE, -0.1, 4), (COVARIANCE, 0, 0), (COVARIANCE, 0, -1)],
)
def test_problems_without_an_optimum_are_refused(covariance, width, aversion):
    with pytest.raises(InputError):
        robust_weights(MEANS, covariance, np.full(2, width), aversion)
