"""Positions and peaks, the interface that the backtest uses, and the inputs beyond the series."""

import numpy as np
import pandas as pd
import pytest
from made_up import clustered_changes, dated, with_market
from scipy import stats

import vixtail
from vixtail.backtest.calibration import traffic_light
from vixtail.backtest.design import MOST_REFITS, WalkForward
from vixtail.backtest.engine import Targets, walk
from vixtail.backtest.outcomes import fissler_ziegel
from vixtail.backtest.table import to_days, to_holdings, to_windows
from vixtail.backtest.years import walk_years
from vixtail.forecasting.options import MOST_TRAINING_DAYS
from vixtail.forecasting.registry import model_classes
from vixtail.shocks import ShockRule

pytestmark = pytest.mark.filterwarnings("ignore:The mutual model does not use events")

CLOSES, MARKET = with_market(900, 3)
EVENTS = tuple(CLOSES.index[3::30].strftime("%Y-%m-%d"))
MODELS = [name for name, kind in model_classes().items() if kind.has_paths or kind.takes_covariates]
STATED = ["shock_chance", "mean", "var_95", "var_975", "var_99", "shortfall_95", "shortfall_975"]


def walked(closes=CLOSES, market=MARKET, events=EVENTS, **targets):
    design = WalkForward(ShockRule(0.95), 0.001, 2, "nyse", market, events)
    return walk(closes, design, MODELS, Targets([63], [1, 10], **targets))


@pytest.fixture(scope="module")
def result():
    return walked()


@pytest.mark.parametrize("cut", ["2004-01-01", "2003-05-07"])
def test_corrupting_the_future_of_every_input_leaves_earlier_forecasts_unchanged(result, cut):
    rng = np.random.default_rng(0)
    closes, market = CLOSES.copy(), MARKET.copy()
    closes[cut:] *= np.exp(rng.normal(1, 0.3, len(closes[cut:])))
    market.loc[cut:, "market"] = rng.lognormal(0, 1, len(market[cut:]))
    # Later dates go missing too. Events are known in advance, so they change beyond the horizon.
    closes = closes.drop(closes[cut:].index[2:40:3]).iloc[:-20]
    horizon = pd.Timestamp(cut) + pd.Timedelta(days=100)
    other = walked(closes, market, tuple(day for day in EVENTS if day < f"{horizon:%F}"))

    def known(found):
        rows = found.forecasts[found.forecasts["start"] <= cut]
        return rows[["model", "start", "horizon", "quantity", *STATED]].reset_index(drop=True)

    pd.testing.assert_frame_equal(known(result), known(other), rtol=1e-9)


@pytest.mark.filterwarnings("ignore::vixtail.errors.DataWarning")
@pytest.mark.parametrize("name", MODELS)
def test_the_backtest_scores_what_a_user_would_have_got(result, name):
    inputs = {"calendar": "nyse", "clip": 0.001, "events": EVENTS, "covariates": MARKET[:"2002"]}
    fitted = vixtail.fit(CLOSES[:"2002"], name, **inputs)
    day = fitted.update(CLOSES[:"2003-06-06"], MARKET[:"2003-06-06"]).forecast(1, rng=1)
    scored = to_days(result.forecasts).set_index(["model", "date"]).loc[(name, day.dates[0])]
    assert scored["probability"] == pytest.approx(day.shock_chance, rel=1e-9)
    if fitted.model.has_paths:
        rows = (
            to_holdings(result.forecasts)
            .query("horizon == 1")
            .set_index(["model", "start", "quantity"])
        )
        for side, value in {"long": 1, "short": -1}.items():
            row, loss = rows.loc[(name, day.dates[0], side)], day.position(value)
            assert row["var_99"] == pytest.approx(loss.value_at_risk(0.99))
            assert row["shortfall_975"] == pytest.approx(loss.expected_shortfall(0.975))
            change = CLOSES["2003-06-09"] / CLOSES["2003-06-06"] - 1
            assert row["observed"] == pytest.approx(-value * change)
            assert row["pit"] == pytest.approx(loss.cdf(row["observed"]), abs=2e-3)


def test_stored_estimates_give_the_same_tables(result):
    again = walked(estimates=result.estimates)
    pd.testing.assert_frame_equal(again.forecasts, result.forecasts)


def test_the_peak_is_that_of_the_window(result):
    row = to_holdings(result.forecasts).query("horizon == 63 and quantity == 'peak'").iloc[-1]
    before = CLOSES[: row["start"]].iloc[-2]
    assert row["observed"] == pytest.approx(CLOSES[row["start"] : row["end"]].max() / before - 1)


def test_a_true_model_is_calibrated_and_beats_one_that_ignores_clustering():
    design = WalkForward(ShockRule(0.95), 0, 8)
    found = walk(
        dated(clustered_changes(5000, 8)), design, ["adaptive", "historical"], Targets([], [1])
    )
    scores = found.scores.query("quantity != 'impact' and subset == 'all'")
    scores = scores.set_index(["model", "quantity"])
    assert (scores.loc["adaptive", "var_99_p"] > 0.01).all()
    assert (scores.loc["adaptive", "fz_loss"] < scores.loc["historical", "fz_loss"]).all()
    assert (scores[["green_years", "yellow_years", "red_years"]].sum(axis=1) == 11).all()


def test_the_fissler_ziegel_loss_is_least_at_the_true_pair():
    losses = stats.norm.ppf((np.arange(200_000) + 0.5) / 200_000)
    var = stats.norm.ppf(0.975)
    shortfall = stats.norm.pdf(var) / 0.025
    best = fissler_ziegel(var, shortfall, losses, 0.975).mean()
    assert best == pytest.approx(np.log(shortfall), abs=1e-4)
    for scales in [(0.95, 1), (1.05, 1), (1, 0.95), (1, 1.05)]:
        assert fissler_ziegel(*np.multiply(scales, (var, shortfall)), losses, 0.975).mean() > best


def test_the_traffic_light_has_the_basel_zones():
    zones = [traffic_light(np.arange(250) < count, 0.99) for count in range(12)]
    assert zones == ["green"] * 5 + ["yellow"] * 5 + ["red"] * 2


def test_too_few_years_can_fail_but_not_pass():
    found, record = walk_years(CLOSES, WalkForward(ShockRule(0.95), 0, 1), 252, Targets())
    own = to_windows(found.forecasts).query("model == 'poisson'")
    assert record["poisson"]["breaches"] == (own["observed"] > own["var"]).sum()
    assert [record["poisson"][key] for key in ("windows", "breaches", "passes")] == [2, 2, False]
    assert all(record[model]["passes"] is not True for model in ("poisson", "adaptive"))
    assert record["adaptive"]["cvar"] > record["adaptive"]["var"] > 0


def test_a_very_long_series_has_a_limit_on_refits_and_training_days():
    closes = dated(np.random.default_rng(0).normal(0, 0.01, 30_000))
    found = walk(closes, WalkForward(ShockRule(0.95), 0, 5), ["historical"])
    assert len(found.refits) <= MOST_REFITS
    assert found.refits["training_days"].max() == MOST_TRAINING_DAYS
    threshold = found.refits["threshold"].iloc[-1]
    shocks = (np.diff(np.log(closes))[-1001:-1] >= threshold).sum()
    assert to_days(found.forecasts)["probability"].iloc[-1] == pytest.approx((shocks + 0.5) / 1001)
