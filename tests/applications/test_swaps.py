import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import vixtail
from vixtail.applications.swaps import log_contract_volatility, path_variances, variance_swap
from vixtail.applications.swaps_study import pooled, quote_gap, score_swaps, walk_swaps
from vixtail.backtest.design import WalkForward
from vixtail.backtest.refit import Refit
from vixtail.errors import InputError, TooFewData
from vixtail.forecasting.history import History
from vixtail.forecasting.sample import Sample
from vixtail.shocks import ShockRule


def random_walk(days, seed=0):
    changes = np.random.default_rng(seed).normal(0, 0.02, days)
    return pd.Series(20 * np.exp(np.cumsum(changes)), pd.bdate_range("2000", periods=days))


def walk(closes, days=21):
    folds = WalkForward(ShockRule(0.95, "up"), 0, 2).folds(closes)
    return walk_swaps([Refit.of("adaptive", fold) for fold in folds], days, None, 252, 1)


def test_normal_paths_give_the_closed_forms():
    sigma, days = 0.05, 10
    history = History(np.zeros(1), np.array([20.0, 20.0]), 1.5 * sigma)
    changes = np.random.default_rng(0).normal(0, sigma, (100_000, days))
    whole, inside, shocks = (v.mean() for v in path_variances(changes, history, (19, 23), 252))
    before = stats.lognorm(sigma * np.sqrt(np.arange(1, days)), scale=20)
    assert whole == pytest.approx(252 * sigma**2, rel=0.01)
    assert inside / whole == pytest.approx((1 + sum(before.cdf(23) - before.cdf(19))) / days, 0.01)
    assert shocks / whole == pytest.approx(stats.norm.sf(1.5) + 1.5 * stats.norm.pdf(1.5), 0.01)


def test_a_day_counts_by_the_previous_close_and_a_bound_is_inside():
    closes = np.array([17.3, 21.1, 20, 31, 19])
    history, changes = History(np.zeros(0), closes[:1], 1), np.diff(np.log(closes))
    inside = path_variances(changes[None], history, (20, 30), 4).corridor
    assert inside == pytest.approx(changes[1] ** 2 + changes[2] ** 2)


def test_the_model_recovers_a_known_volatility_with_a_true_error():
    fitted = vixtail.fit(random_walk(4000))
    swaps = [variance_swap(fitted, 21, (None, None), rng=seed, paths=500) for seed in range(60)]
    assert swaps[0].strike == pytest.approx(2 * math.sqrt(252), rel=0.1)
    assert swaps[0].corridor_strike == swaps[0].strike
    assert swaps[0].error == pytest.approx(np.std([swap.strike for swap in swaps]), rel=0.3)
    assert variance_swap(fitted, 1).strike == pytest.approx(swaps[0].strike, rel=0.1)
    for terms in ({"corridor": (30, 20)}, {"corridor": (math.nan, 1)}, {"days_per_year": 0}):
        with pytest.raises(InputError):
            variance_swap(fitted, **terms)


def test_swaps_follow_one_another_and_no_strike_sees_its_own_days():
    closes = random_walk(900)
    swaps = walk(closes)
    assert set(np.diff(closes.index.get_indexer(swaps.index))) == {21}
    day = swaps.index[14]
    own = np.log(closes[day:].iloc[:22]).diff()
    assert swaps["realised"][day] == pytest.approx(100 * math.sqrt(252 * (own**2).mean()))
    changed = walk(closes.where(closes.index <= day, 1.5 * closes))
    known = ["strike", "corridor_strike", "shock_share", "past_year"]
    pd.testing.assert_frame_equal(changed.loc[:day, known], swaps.loc[:day, known])
    assert changed["realised"][day] > 2 * swaps["realised"][day]
    with pytest.raises(TooFewData, match="No whole swap"):
        walk(closes[:620], 200)


def test_scores_find_a_biased_strike_and_a_better_one():
    rng = np.random.default_rng(0)
    truth = rng.lognormal(4, 0.4, 300)
    realised = truth * np.sqrt(rng.chisquare(21, 300) / 21)
    swaps = pd.DataFrame({"strike": truth, "realised": realised, "past_year": 60.0})
    fair, low = score_swaps(swaps, rng), score_swaps(swaps.assign(strike=truth / 2), rng)
    assert fair["low"] < 1 < fair["high"]
    assert fair["gain"] > 0
    assert fair["p"] < 0.001
    assert 3 < low["low"] < 4 < low["high"]
    assert (fair["bias"], fair["loss"]) == ("not significant", "lower")
    assert (low["bias"], low["loss"]) == ("too low", "higher")
    assert score_swaps(swaps.assign(strike=2 * truth), rng)["bias"] == "too high"
    assert score_swaps(swaps[:5], rng) is None


def test_pooling_adds_variances_and_quotes_use_only_their_own_dates():
    swaps = pd.DataFrame({"strike": [10, 70], "shock_share": [1, 0], "quote": [None, 90.0]})
    swaps = swaps.assign(realised=0, corridor_strike=0, corridor_realised=0, shock_share_realised=0)
    assert (pooled(swaps)["strike"], pooled(swaps)["shock_share"]) == (50, 0.02)
    assert quote_gap(swaps) == {"swaps": 1, "quote": 90, "strike": 70, "realised": 0}
    assert quote_gap(swaps[:1]) is None
    assert quote_gap(swaps.assign(log_contract=[5, 45]))["log_contract"] == 45


def test_the_log_contract_of_a_lognormal_close_is_its_volatility_whatever_the_drift():
    close = stats.lognorm(0.8 * math.sqrt(0.25), scale=31).ppf((np.arange(20_000) + 0.5) / 20_000)
    assert log_contract_volatility(Sample(close), 0.25) == pytest.approx(80, rel=0.001)


def test_the_log_contract_is_below_the_strike_only_if_the_series_reverts_to_its_mean():
    walk = random_walk(3000)
    reverting = np.exp(np.log(walk).diff().fillna(0).ewm(alpha=0.15).mean() / 0.15)
    free, held = (variance_swap(vixtail.fit(closes), rng=0) for closes in (walk, reverting))
    assert free.log_contract == pytest.approx(free.strike, rel=0.15)
    assert held.log_contract < 0.6 * held.strike
