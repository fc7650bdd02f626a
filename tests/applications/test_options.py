import math

import numpy as np
import pytest
from arch.data import vix
from scipy import stats

import vixtail
from vixtail.applications.options import black_call, implied_volatility, option_prices, reweighted
from vixtail.applications.options_study import (
    OptionTerms,
    far_option,
    option_verdicts,
    quiet_closes,
    smile,
    study_options,
    with_stretched_tails,
)
from vixtail.errors import InputError, TooFewData
from vixtail.forecasting.sample import Sample

YEARS, SIGMA = 0.25, 0.8
LAW = stats.lognorm(SIGMA * math.sqrt(YEARS), scale=20)
STRIKES = np.linspace(12, 40, 8)


def lognormal(paths=100_000, seed=0):
    return Sample(LAW.rvs(paths, random_state=seed))


@pytest.fixture(scope="module")
def fitted():
    return vixtail.fit(vix.load()["vix"])


@pytest.mark.parametrize("strike", [8, 20, 60])
def test_blacks_formula_is_the_integral_of_the_payoff_and_can_be_inverted(strike):
    call = LAW.expect(lambda close: close - strike, lb=strike)
    assert black_call(LAW.mean(), strike, YEARS, SIGMA) == pytest.approx(call)
    assert implied_volatility(call, LAW.mean(), strike, YEARS) == pytest.approx(SIGMA)


@pytest.mark.parametrize("call", [4.9, 5, 20, math.nan])
def test_a_price_outside_its_bounds_has_no_volatility(call):
    assert math.isnan(implied_volatility(call, 20, 15, 1))


@pytest.mark.parametrize("forward", [None, 19, 24])
def test_lognormal_paths_have_a_flat_smile_at_any_forward(forward):
    prices = option_prices(lognormal(), STRIKES, YEARS, forward)
    assert prices["volatility_error"].max() < 0.01
    assert (abs(prices["volatility"] - SIGMA) < 4 * prices["volatility_error"]).all()
    assert prices["forward"][0] == pytest.approx(forward or lognormal().mean())


@pytest.mark.parametrize(("days", "forward"), [(1, None), (21, None), (21, 22)])
def test_the_models_prices_keep_parity_and_are_convex(fitted, days, forward):
    prices = option_prices(fitted.forecast(days, 1).close, STRIKES, days / 252, forward)
    assert np.allclose(prices["call"] - prices["put"], prices["forward"] - STRIKES)
    assert (np.diff(prices["call"]) < 0).all()
    assert (np.diff(prices["call"], 2) > -1e-12).all()
    assert prices["call_error"].isna().all() == (days == 1)


@pytest.mark.parametrize("forward", [None, 24])
def test_standard_errors_match_the_scatter_of_repeated_simulations(forward):
    runs = [option_prices(lognormal(2000, seed), 28, YEARS, forward) for seed in range(200)]
    for name in ("call", "put", "volatility"):
        values, errors = np.array([[run[name][0], run[f"{name}_error"][0]] for run in runs]).T
        assert errors.mean() == pytest.approx(values.std(), rel=0.15)


def test_a_strike_that_few_paths_reach_has_a_price_but_no_volatility():
    close = lognormal(1000)
    (row,) = option_prices(close, close.quantile(0.99), YEARS).itertuples()
    assert row.call > 0
    assert math.isnan(row.volatility)


@pytest.mark.parametrize("forward", [1, 90, 5000])
def test_a_forward_that_few_paths_support_is_refused(forward):
    with pytest.raises(InputError, match="too far"):
        reweighted(lognormal(5000), forward)


@pytest.mark.parametrize(
    ("strikes", "years", "forward"),
    [([], 1, None), ([0], 1, None), ([math.nan], 1, None), ([20], 0, None), ([20], 1, -1)],
)
def test_bad_terms_are_refused(strikes, years, forward):
    with pytest.raises(InputError, match="above 0"):
        option_prices(lognormal(100), strikes, years, forward)


@pytest.mark.parametrize("kind", ["call", "put"])
def test_the_far_option_is_dear_only_under_a_heavy_tail(kind):
    plain = far_option(lognormal(), YEARS, kind)
    assert plain["skew"] == 0
    assert plain["price"] == pytest.approx(plain["black"], abs=3 * plain["error"])
    rng = np.random.default_rng(0)
    heavy = far_option(Sample(np.exp(rng.laplace(0, 0.1, 50_000))), YEARS, kind)
    assert heavy["skew"] == 1
    assert heavy["price"] > 2 * heavy["black"]
    assert far_option(Sample(rng.uniform(9, 11, 50_000)), YEARS, kind)["skew"] == -1
    with pytest.raises(TooFewData):
        far_option(Sample(np.ones(5000)), YEARS, kind)


def test_one_wild_path_is_reported_and_does_not_carry_a_quoted_forward():
    close = Sample(np.append(lognormal(20_000).values, 10_000))
    far = far_option(close, YEARS, "call")
    assert (far["furthest"], far["wildest_share"] > 0.8) == (10_000, True)
    assert far_option(lognormal(), YEARS, "call")["wildest_share"] < 0.1
    assert reweighted(close, 1.1 * close.mean()).quantile(0.5) > 1.05 * close.quantile(0.5)


@pytest.mark.parametrize(("scale", "spread"), [(1e-6, 0.2), (1.2, 1e-4), (7000, 0.05), (20, 2)])
def test_default_strikes_suit_any_series(scale, spread):
    close = Sample(stats.lognorm(spread, scale=scale).rvs(20_000, random_state=0))
    assert smile(close, 1, None)["volatility"].tolist() == pytest.approx([spread] * 15, rel=0.1)


def test_quiet_paths_are_those_without_a_shock(fitted):
    forecast = fitted.forecast(21, 1)
    quiet = quiet_closes(forecast.close, forecast.impact)
    calm = forecast.changes.max(axis=1) < fitted.threshold
    assert np.allclose(quiet.values, forecast.paths[calm, -1])
    year = fitted.forecast(252, 1, 3000)
    assert quiet_closes(year.close, year.impact) is None


def test_stretching_moves_only_the_rare_quantiles(fitted):
    def quantiles(model):
        return model.model.next_day_quantiles(model.history, len(model.history), levels)[0]

    # Rises are limited, so only the falls show the far end of the tail.
    levels = np.array([0.002, 0.5, 0.998, 0.999, 0.9993, 0.001, 0.00001])
    before, after = quantiles(fitted), quantiles(with_stretched_tails(fitted, 2))
    assert after[:3] == pytest.approx(before[:3])
    assert after[4] - before[3] == pytest.approx(2 * (before[4] - before[3]))
    assert after[6] - before[5] == pytest.approx(2 * (before[6] - before[5]))
    assert quantiles(fitted) == pytest.approx(before)


@pytest.mark.parametrize(
    ("wildest_share", "prices", "rough"),
    [(0.1, [1.8, 2.4], False), (0.3, [2, 2], True), (0.1, [1.2, 2], True), (0.1, [2, 3.1], True)],
)
def test_a_price_is_rough_if_a_few_paths_or_the_unknown_tail_decide_it(
    wildest_share, prices, rough
):
    far = {"price": 2, "wildest_share": wildest_share}
    assert option_verdicts(far, None, prices) == {"skew_from_shocks": None, "rough": rough}


@pytest.mark.parametrize(("quiet_volatility", "from_shocks"), [(0.65, True), (0.75, False)])
def test_shocks_explain_a_skew_if_less_than_half_remains_without_them(
    quiet_volatility, from_shocks
):
    far = {"price": 2, "wildest_share": 0, "volatility": 1.2, "at_the_money": 0.8}
    quiet = {"volatility": quiet_volatility, "at_the_money": 0.5}
    assert option_verdicts(far, quiet, [2])["skew_from_shocks"] is from_shocks


def test_the_far_option_is_of_the_expiry_nearest_a_month_and_ignores_a_quoted_forward(fitted):
    def study(**quote):
        terms = OptionTerms([{"days": 40}, {"days": 15, **quote}, {"days": 2}], paths=4000)
        return study_options(fitted, terms, 252, np.random.default_rng(0))

    (_, record), (prices, quoted) = study(), study(forward=24)
    assert record["days"] == 15
    assert quoted["far"] == record["far"]
    assert prices.query("days == 15 and paths == 'all'")["forward"].to_numpy() == pytest.approx(24)
