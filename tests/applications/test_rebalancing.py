import numpy as np
import pandas as pd
import pytest

from vixtail.applications.portfolio_study import (
    CASH,
    PortfolioRules,
    Strategies,
    performance,
    walk_all,
)
from vixtail.applications.rebalancing import largest_drawdown, walk_forward
from vixtail.errors import InputError, TooFewData


def daily(means, days=1000):
    moves = np.random.default_rng(0).normal(means, 0.01, (days, len(means)))
    return pd.DataFrame(moves, pd.bdate_range("2000-01-03", periods=days)).assign(**{CASH: 0.0})


def test_the_walk_agrees_with_a_ledger_of_holdings():
    returns, target = daily([0, 0], 50), np.array([0.9, -0.3, 0.4])
    walk = walk_forward(returns, lambda past: target, 10, 7, cost=0.01, cash=CASH)
    money, wealth = np.array([0, 0, 1.0]), []
    for day, moves in enumerate(returns.to_numpy()[10:]):
        if day % 7 == 0:
            money = target * (money.sum() - 0.01 * abs(target * money.sum() - money)[:2].sum())
        money = money * (1 + moves)
        wealth.append(money.sum())
    assert (1 + walk.returns).cumprod().tolist() == pytest.approx(wealth)


def test_no_weight_depends_on_a_later_day():
    returns, strategies = (
        daily([1e-3, 5e-4], 600),
        Strategies(PortfolioRules(training_years=1), (0, 1), 4),
    )
    changed = returns.copy()
    changed.iloc[313:, 0] += 0.02
    before, after = (walk_all(sample, strategies, 250) for sample in (returns, changed))
    for name in ("uncertain-mean", "worst-cvar"):
        assert before[name].weights.index[1] == returns.index[312]
        assert before[name].weights[:2].equals(after[name].weights[:2])
        assert not before[name].weights.equals(after[name].weights)


def test_ruin_is_final():
    returns = pd.DataFrame({"fund": [0, 0.1, -0.8, 9, 0.1], CASH: 0.0})
    walk = walk_forward(returns, lambda past: [2, -1], 1, 3, cost=0)
    assert walk.returns.tolist() == pytest.approx([0.2, -1, 0, 0])
    assert largest_drawdown(walk.returns.to_numpy()) == 1


def test_a_drawdown_may_start_on_the_first_day():
    assert largest_drawdown(np.array([-0.5, 0.2, -0.5, 5])) == pytest.approx(0.7)


def test_a_real_difference_in_means_is_found():
    strategies = Strategies(PortfolioRules(training_years=1), (0, 1), 4)
    walks = walk_all(daily([3e-3, -3e-3]), strategies, 250)
    equal, *robust = performance(walks, strategies, 250, np.random.default_rng(0))
    assert equal["gain"] == 0
    assert all(0 < row["gain_low"] < row["gain"] < row["gain_high"] for row in robust)


def test_a_limit_out_of_reach_is_counted_and_the_safest_weights_held():
    strategies = Strategies(PortfolioRules(training_years=3, cvar_limit=1e-5), (0, 0.5), 4)
    weights = walk_all(daily([0, 0]), strategies, 250)["worst-cvar"].weights
    assert strategies.limits_missed == len(weights)
    assert weights[CASH].tolist() == pytest.approx([0.5] * len(weights))


def test_bad_input_is_refused():
    with pytest.raises(TooFewData, match="training_years"):
        walk_all(daily([0], 900), Strategies(PortfolioRules(), (0, 1), 4), 250)
    with pytest.raises(InputError, match="summing to one"):
        walk_forward(daily([0]), lambda past: [1, 1], 10)
