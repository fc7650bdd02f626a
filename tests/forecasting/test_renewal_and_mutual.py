import numpy as np
import pandas as pd
import pytest
from awkward import AWKWARD
from made_up import dated
from scipy import stats

import vixtail
from vixtail._compat.backtest import Targets, entrants, walk_forward
from vixtail.arrivals import MutuallyExciting
from vixtail.backtest.design import WalkForward
from vixtail.errors import InputError, TooFewData
from vixtail.forecasting.history import History
from vixtail.forecasting.model import log_losses
from vixtail.forecasting.registry import model_class
from vixtail.shocks import ShockRule

LED = MutuallyExciting((0.015, 0.05), ((0, 0.7), (0, 0)), (0.7, 0.2))


def led_by_market(days):
    rng = np.random.default_rng(0)
    jumps = LED.simulate(days, 1, rng)[0] * (0.02 + rng.exponential(0.005, (days, 2)))
    moves = rng.normal(0, 0.004, (days, 2)) + jumps * [1, -5]
    return dated(moves[:, 0]), dated(moves[:, 1]).to_frame("market")


def test_the_law_of_the_waits_is_recovered():
    waits = np.ceil(stats.weibull_min(0.7, scale=15).rvs(1500, np.random.default_rng(1)))
    impacts = np.bincount(np.cumsum(waits).astype(int)) * 0.2
    model = model_class("renewal")(History(impacts, np.ones(len(impacts) + 1), 0.1))
    assert not model.failure
    for row, truth in zip(model.parameters(), (0.7, 15), strict=True):
        assert abs(row["estimate"] - truth) < 3 * row["standard_error"] < 0.15 * truth


def test_a_leading_market_is_found_and_raises_the_next_chance():
    closes, market = led_by_market(6000)
    model = vixtail.fit(closes, "mutual", covariates=market).model
    row = next(row for row in model.parameters() if row["parameter"] == "from_market")
    assert abs(row["estimate"] - 0.7) < 3 * row["standard_error"] < 0.25
    day = np.flatnonzero(np.diff(np.log(market["market"])) < -0.1)[50]
    chances = model.probabilities(model.past)
    assert chances[day + 1] > 0.25
    for known in (day, day + 1):
        assert model.process(model.past.head(known)).mean_count(1) == pytest.approx(chances[known])


def test_it_wins_the_backtest_where_the_market_leads_and_never_sees_ahead():
    closes, market = led_by_market(1800)

    def walk(covariates):
        design = WalkForward(ShockRule(0.95), 0, 5, covariates=covariates)
        return walk_forward(closes, design, ["hawkes", "mutual"], Targets([21]))

    found, crashed = (
        walk(market),
        walk(market.mul(np.where(np.arange(1801) >= 1600, 0.5, 1), axis=0)),
    )
    days = found.days
    loss = (
        pd.Series(log_losses(days["probability"], days["shock"] > 0)).groupby(days["model"]).mean()
    )
    assert loss["mutual"] < 0.95 * loss["hawkes"]
    assert found.refits["converged"].all() and "mutual" in set(found.windows["model"])
    changed = days["date"][days["probability"] != crashed.days["probability"]]
    assert changed.min() == closes.index[1601]


def test_a_market_that_starts_late_or_ends_early_is_used_where_it_is_known():
    closes, market = led_by_market(2000)
    with pytest.warns(UserWarning, match="market is out of date"):
        fitted = vixtail.fit(closes, "mutual", covariates=market.iloc[500:1700])
    assert fitted.model.estimates()["branching"][0][1] == pytest.approx(0.7, abs=0.25)
    assert 0 < fitted.forecast(21, rng=0).shock_chance < 1


def test_a_trend_in_volatility_does_not_pass_for_a_high_long_run_rate():
    closes = AWKWARD["trend"]()
    market = (1 / AWKWARD["trend"](1)).to_frame("market")
    model = vixtail.fit(closes, "mutual", covariates=market).model
    assert model.stationary_process().mean_count(1) == pytest.approx(model.past.rate)


def test_without_one_market_it_is_left_out_or_refused():
    closes, market = led_by_market(600)
    for covariates in (None, market):
        design = WalkForward(ShockRule(0.95), 0, 1, covariates=covariates)
        assert ("mutual" in entrants(["mutual"], design)) == (covariates is not None)
    with pytest.raises(TooFewData, match="closes of a market"):
        vixtail.fit(closes, "mutual")
    with pytest.raises(TooFewData, match="too few falls"):
        vixtail.fit(closes, "mutual", covariates=market * 0 + 1)
    with pytest.raises(InputError, match="one covariate"):
        vixtail.fit(closes, "mutual", covariates=market.assign(other=closes))
