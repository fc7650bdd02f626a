import numpy as np
import pandas as pd
import pytest
from arch.data import sp500, vix

from vixtail.applications.hedging import hedged_returns, risk_exposure
from vixtail.applications.hedging_study import (
    exposures,
    forecast_risks,
    hedge_verdicts,
    performance,
    walk_hedges,
    worst_day,
)
from vixtail.applications.rebalancing import walk_forward
from vixtail.backtest.design import WalkForward
from vixtail.backtest.refit import Refit
from vixtail.errors import InputError, TooFewData
from vixtail.forecasting.sample import Sample
from vixtail.shocks import ShockRule

VIX, MARKET = vix.load()["vix"].dropna(), sp500.load()["Close"]


def refits(closes):
    return [Refit.of("adaptive", f) for f in WalkForward(ShockRule(0.95, "up"), 0, 3).folds(closes)]


@pytest.fixture(scope="module")
def risks():
    return forecast_risks(refits(VIX))


@pytest.mark.parametrize("most", [1, 30])
def test_returns_agree_with_the_portfolios_walk_even_through_ruin(most):
    rng = np.random.default_rng(0)
    closes = pd.Series(np.exp(np.cumsum(rng.normal(0, 0.03, 200))))
    exposure = pd.Series(rng.uniform(0, most, 200))
    returns = pd.DataFrame({"fund": closes.pct_change().fillna(0), "cash": 1e-4})

    def strategy(past):
        return np.array([exposure[len(past) - 1], 1 - exposure[len(past) - 1]])

    peer = walk_forward(returns, strategy, 1, 1, 0.002, "cash")
    found = hedged_returns(closes, exposure, 0.002, 1e-4)
    assert np.allclose(found["return"], peer.returns)
    assert found["traded"].sum() == pytest.approx(peer.traded.sum())
    assert (found["return"].min() == -1) == (most > 1)


def test_a_risk_of_zero_gives_the_largest_exposure():
    assert risk_exposure(pd.Series([0, 0, 1, 1, 1]), 2).tolist() == [2, 2, 0, 0.5, 1]


def test_bad_input_is_refused():
    good = pd.Series([1.0, 2.0, 3.0])
    for call in (
        lambda: risk_exposure(-good),
        lambda: risk_exposure(good[::-1]),
        lambda: risk_exposure(good, 0),
        lambda: hedged_returns(good[:2], good),
        lambda: hedged_returns(good, good.shift()),
        lambda: hedged_returns(good, good[::-1]),
        lambda: hedged_returns(good, good, cost=-1),
    ):
        with pytest.raises(InputError):
            call()


def test_each_risk_is_that_of_the_forecast_made_at_its_close(risks):
    refit = refits(VIX)[1]
    day = refit.fold.start + 30
    forecast = refit.forecast(day, 1, None, 1)
    changes = Sample(forecast.changes[:, 0], forecast.weights)
    expected = changes.expected_shortfall(0.95) - changes.mean()
    assert risks["points", "rise"][VIX.index[day]] == pytest.approx(expected * VIX.iloc[day])
    assert risks.index[-1] == VIX.index[-1]


def test_no_exposure_depends_on_a_later_close(risks):
    day = pd.Timestamp("2018-02-02")
    whole, link = exposures(MARKET, VIX, risks, 1)
    assert link.move == "rise"
    assert link.correlation > 0.7
    known, _ = exposures(MARKET[:day], VIX[:day], forecast_risks(refits(VIX[:day])), 1)
    pd.testing.assert_frame_equal(known, whole[:day])
    worst = worst_day(MARKET, whole)
    assert worst["date"] == pd.Timestamp("2018-02-05")
    assert worst["exposure"] == pytest.approx(known["forecast"][day], rel=1e-12)
    assert worst["exposure"] < 1
    assert worst["late_exposure"] == pytest.approx(known["forecast"].iloc[-2])


def test_a_holding_of_the_series_itself_fears_a_fall_in_percent(risks):
    assert exposures(VIX, VIX, risks, 1)[1] == ("fall", "percent", pytest.approx(1))


@pytest.mark.parametrize("holding", [MARKET[-200:], MARKET[:"2010"], 0 * MARKET + 1])
def test_a_short_or_frozen_holding_is_left_out(risks, holding):
    with pytest.raises(TooFewData):
        exposures(holding, VIX, risks, 1)


@pytest.mark.parametrize("informed", [True, False])
def test_only_a_forecast_that_knows_the_risk_lowers_the_shortfall(informed):
    rng = np.random.default_rng(0)
    sigma = pd.Series(np.repeat(rng.choice([0.005, 0.005, 0.02], 100), 10))
    holding = np.exp((sigma.shift(fill_value=0) * rng.normal(size=1000)).cumsum())
    risk = sigma if informed else pd.Series(rng.permutation(sigma))
    decided = pd.DataFrame({"forecast": risk_exposure(risk), "late": 0.3, "volatility": 0.5})
    rows = performance(walk_hedges(holding, decided, 0, 0), 252, rng)
    assert [row["exposure"] for row in rows] == pytest.approx([decided["forecast"][:-1].mean()] * 4)
    assert (rows[-1]["shortfall_gap_high"] < 0) == informed
    assert rows[0]["shortfall_low"] < rows[0]["shortfall"] < rows[0]["shortfall_high"]


@pytest.mark.parametrize(("spell", "can_be_traded"), [(1, False), (25, True)])
def test_the_verdict_is_on_the_rule_that_trades_a_day_late(spell, can_be_traded):
    """The forecast knows the next day's risk, which is of use a day late only if it lasts."""
    rng = np.random.default_rng(0)
    sigma = pd.Series(np.repeat(rng.choice([0.005, 0.005, 0.02], 2000 // spell), spell))
    holding = np.exp((sigma.shift(fill_value=0) * rng.normal(size=2000)).cumsum())
    forecast = risk_exposure(sigma)
    late = forecast.shift(fill_value=1)
    decided = pd.DataFrame({"forecast": forecast, "late": late, "volatility": 0.5})
    rows = performance(walk_hedges(holding, decided, 0, 0), 252, rng)
    verdicts = hedge_verdicts(rows)
    assert verdicts["cuts_risk_at_same_close"]
    assert verdicts["cuts_risk"] == can_be_traded
    assert verdicts["shortfall"]["constant"] == ("lower" if can_be_traded else "higher")
    assert rows[2]["shortfall_late_gap"] == rows[1]["shortfall"] - rows[2]["shortfall"]


def test_beating_one_benchmark_is_not_enough():
    def row(strategy, low, high):
        gaps = ("shortfall_gap", "shortfall_late_gap", "growth_late_gap")
        ends = {f"{gap}_{end}": x for gap in gaps for end, x in (("low", low), ("high", high))}
        return {"strategy": strategy, "ruined": False, **ends}

    verdicts = hedge_verdicts([row("volatility", -0.7, 0.2), row("constant", -2, -1)])
    assert verdicts["shortfall"] == {"volatility": "not significant", "constant": "lower"}
    assert not verdicts["cuts_risk"]
