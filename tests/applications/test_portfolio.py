import numpy as np
import pytest
from scipy import optimize

from vixtail.applications.mean_variance import robust_weights
from vixtail.applications.portfolio import (
    LimitOutOfReach,
    cvar_weights,
    mean_variance_weights,
    worst_cvar,
)
from vixtail.errors import InputError


def market(assets, days=500, seed=0):
    rng = np.random.default_rng(seed)
    moves = rng.standard_t(4, (days, 1)) + rng.standard_t(4, (days, assets))
    return 5e-4 + moves * rng.uniform(0.002, 0.02, assets)


def test_fifty_assets_without_doubt_have_the_closed_form():
    sample = market(50)
    means, inverse = sample.mean(axis=0), np.linalg.inv(np.cov(sample.T))
    budget_price = ((inverse @ means).sum() - 4) / inverse.sum()
    found = mean_variance_weights(means, np.cov(sample.T), 0, 4)
    assert found == pytest.approx(inverse @ (means - budget_price) / 4, abs=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_with_cash_it_agrees_with_trying_every_pattern_of_signs(seed):
    sample = market(4, seed=seed)
    means, risk, doubt = sample.mean(axis=0), np.cov(sample.T), sample.std(axis=0) / 40
    found = mean_variance_weights([*means, 0], np.pad(risk, (0, 1)), [*doubt, 0], 4)
    assert found[:4] == pytest.approx(robust_weights(means, risk, doubt, 4), abs=1e-4)


@pytest.mark.parametrize("bounds", [(0, 0.1), (-0.05, None)])
def test_fifty_assets_keep_their_bounds_and_no_nearby_weights_are_better(bounds):
    sample, rng = market(50), np.random.default_rng(1)
    means, risk, doubt = sample.mean(axis=0), np.cov(sample.T), sample.std(axis=0) / 22
    for weights, loss in [
        (
            mean_variance_weights(means, risk, doubt, 4, bounds),
            lambda w: doubt @ abs(w) - means @ w + 2 * w @ risk @ w,
        ),
        (cvar_weights(sample, 0.95, doubt, bounds), lambda w: worst_cvar(sample, w, 0.95, doubt)),
    ]:
        assert weights.sum() == pytest.approx(1)
        assert bounds[0] <= weights.min() and weights.max() <= (bounds[1] or np.inf)
        nearby = 0.99 * weights + 0.01 * rng.dirichlet(np.full(50, 5), 50)
        assert loss(weights) < min(map(loss, nearby))


def test_the_worst_cvar_is_the_most_that_a_transport_plan_reaches():
    sample, weights, radius = market(2, 10), np.array([1.4, -0.4]), np.array([0.001, 0.005])
    steps = np.linspace(-0.1, 0.1, 11)
    moves = np.array([(a, b) for a in steps for b in steps])
    losses = -(sample[:, None] + moves) @ weights
    # The variables are the tail's mass at each moved day. The rest of the law stays put.
    plan = optimize.linprog(
        -losses.ravel() / 0.2,
        [*np.kron(np.eye(10), np.ones(len(moves))), np.tile(abs(moves) @ (1 / radius), 10)],
        [*[0.1] * 10, 1],
        np.ones((1, losses.size)),
        [0.2],
    )
    assert worst_cvar(sample, weights, 0.8, radius) == pytest.approx(-plan.fun)


@pytest.mark.parametrize("seed", range(3))
def test_cvar_weights_agree_with_a_search_of_a_grid(seed):
    sample, radius = market(2, seed=seed), [1e-3, 3e-4]
    grid = np.linspace([-1, 2], [2, -1], 601)
    risks = np.array([worst_cvar(sample, weights, 0.9, radius) for weights in grid])
    assert cvar_weights(sample, 0.9, radius) == pytest.approx(grid[risks.argmin()], abs=0.01)
    allowed = grid[risks <= 1.2 * risks.min()]
    best = allowed[(allowed @ sample.mean(axis=0)).argmax()]
    found = cvar_weights(sample, 0.9, radius, (-1, 2), 1.2 * risks.min())
    assert found == pytest.approx(best, abs=0.01)


def test_a_large_ball_gives_equal_weights():
    assert cvar_weights(market(5), 0.95, 1.0) == pytest.approx(np.full(5, 0.2))


def test_problems_without_an_answer_are_refused():
    sample = market(2)
    with pytest.raises(LimitOutOfReach):
        cvar_weights(sample, 0.95, 0, limit=1e-6)
    with pytest.raises(InputError, match="sum to one"):
        cvar_weights(sample, 0.95, 0, (0, 0.4))
    with pytest.raises(InputError, match="without limit"):
        cvar_weights(sample[:, [0, 0]] + [0, 0.001], 0.95, 0)
    with pytest.raises(InputError, match="without limit"):
        mean_variance_weights([0.1, 0.2], np.ones((2, 2)), 0, 4)
    with pytest.raises(InputError, match="negative eigenvalue"):
        mean_variance_weights([0, 0], [[1, 2], [2, 1]], 0, 4)
