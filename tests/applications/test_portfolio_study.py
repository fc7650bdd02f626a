import numpy as np
import pandas as pd
import pytest

from vixtail.applications.portfolio_study import (
    PortfolioRules,
    Strategies,
    performance,
    study_portfolios,
)
from vixtail.applications.rebalancing import Walk
from vixtail.errors import TooFewData

DAYS = pd.bdate_range("2010", periods=1000)


def scored(risk_aversion=4, **returns):
    """`performance` of strategies that repeat the given daily returns, in a year of 250 days."""
    walks = {
        name.replace("_", "-"): Walk(
            pd.Series(np.resize(daily, len(DAYS)), DAYS), pd.DataFrame(), pd.Series([1.0, 0.6])
        )
        for name, daily in returns.items()
    }
    strategies = Strategies(PortfolioRules(level=0.9), (0, 1), risk_aversion, "Index")
    return performance(walks, strategies, 250, np.random.default_rng(0))


def studied(closes, market="Index", cash_rate=0.02, own_bounds=None):
    rules = PortfolioRules(training_years=1, rebalance_days=400, cost=0, standard_errors=0)
    return study_portfolios(
        closes,
        rules,
        np.random.default_rng(0),
        risk_aversion=4,
        own_bounds=own_bounds or {},
        market=market,
        cash_rate=cash_rate,
    )


@pytest.fixture(scope="module")
def closes():
    changes = np.random.default_rng(1).normal([0.003, 0.0004], 0.01, (len(DAYS), 2))
    return pd.DataFrame(100 * np.exp(changes.cumsum(axis=0)), DAYS, ["Fund", "Index"])


def test_utility_is_the_mean_less_half_the_risk_aversion_times_the_variance():
    # A mean of 0.001 and a variance of 0.0004 a day: 250 × (0.001 − 3 / 2 × 0.0004) = 0.1.
    flat, risky = scored(3, equal=[0.0001], uncertain_mean=[0.021, -0.019])
    assert (flat["utility"], risky["utility"]) == pytest.approx((0.025, 0.1))
    assert risky["gain"] == pytest.approx(0.075)
    assert risky["market_gain"] is risky["market_gain_verdict"] is None


def test_each_measure_has_its_value_by_hand():
    (row,) = scored(equal=[0.01] * 18 + [-0.02, -0.1])
    assert row["growth"] == pytest.approx((1.01**18 * 0.98 * 0.9) ** 12.5 - 1)
    assert row["volatility"] == pytest.approx(np.sqrt(250 * (0.0122 / 20 - 0.003**2)))
    assert row["cvar"] == pytest.approx(0.06)
    assert row["drawdown"] == pytest.approx(1 - 0.98 * 0.9)
    assert (row["worst_day"], row["worst_date"]) == (-0.1, DAYS[19])
    assert row["turnover"] == pytest.approx(1.6 / 4)


def test_each_verdict_is_against_its_own_benchmark_and_its_interval_has_the_right_width():
    noise = np.random.default_rng(0).normal(0, 0.001, len(DAYS))
    noise -= noise.mean()
    _, better, same, market = scored(
        0, equal=[0.0], uncertain_mean=0.001 + noise, worst_cvar=noise, market=[0.002]
    )
    assert (better["gain_verdict"], better["market_gain_verdict"]) == ("higher", "lower")
    assert better["market_gain"] == pytest.approx(-0.25)
    assert same["gain_verdict"] == market["market_gain_verdict"] == "not significant"
    error = 250 * noise.std() / np.sqrt(len(DAYS))
    assert same["gain_high"] - same["gain_low"] == pytest.approx(2 * 1.96 * error, rel=0.15)


def test_the_market_alone_earns_the_markets_returns_wherever_its_column_is(closes):
    study = studied(closes)
    assert study.performance[-1]["label"] == "Index alone"
    expected = closes["Index"].pct_change()[study.returns.index]
    assert study.returns["market"].to_numpy() == pytest.approx(expected.to_numpy())
    assert "market" not in studied(closes, market=None).returns


def test_cash_earns_its_yearly_rate_and_an_assets_own_bounds_hold(closes):
    bounds = {"Fund": (0, 0), "Index": (0, 0)}
    study = studied(closes, own_bounds=bounds)
    assert study.performance[1]["growth"] == pytest.approx(np.expm1(0.02), rel=0.001)
    assert "Cash" not in studied(closes, cash_rate=None).record["assets"]


def test_the_last_weights_are_todays_and_no_earlier_ones_see_a_later_close(closes):
    weights = studied(closes).weights
    assert weights["date"].max() == DAYS[-1]
    day = sorted(set(weights["date"]))[1]
    crashed = closes.mul(np.where(day < DAYS, 0.1, 1), axis=0)
    changed = studied(crashed).weights
    pd.testing.assert_frame_equal(changed[changed["date"] <= day], weights[weights["date"] <= day])
    assert not changed.equals(weights)


def test_the_robust_mean_doubts_each_mean_by_its_standard_error():
    # The fund has a mean of 0.002 and a standard error of 0.0005; the other asset is cash.
    past = np.column_stack([np.resize([0.022, -0.018], 1600), np.zeros(1600)])
    choose = Strategies(PortfolioRules(standard_errors=2), (0, 1), 5).by_name()["uncertain-mean"]
    assert choose(past)[0] == pytest.approx((0.002 - 2 * 0.0005) / (5 * 0.0004), rel=0.01)


def test_the_robust_shortfall_takes_no_more_risk_than_equal_weights():
    past = np.column_stack([np.random.default_rng(0).normal(0.004, 0.01, 500), np.zeros(500)])
    choose = Strategies(PortfolioRules(), (0, 1), 4).by_name()["worst-cvar"]
    assert choose(past) == pytest.approx([0.5, 0.5])


def test_assets_that_share_few_days_are_refused(closes):
    with pytest.raises(TooFewData, match="share only 20 days"):
        studied(closes.assign(Fund=closes["Fund"][:20]))
