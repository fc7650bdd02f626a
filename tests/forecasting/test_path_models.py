"""The models of the close, against known truths."""

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from arch.data import vix
from made_up import clustered_changes, dated, with_market
from scipy import stats

import vixtail
from vixtail.forecasting.path_models.equation import Regression
from vixtail.forecasting.path_models.residuals import ResidualLaw, fit_pareto_tail
from vixtail.forecasting.path_models.state import MEANS, Memory, Squares
from vixtail.forecasting.sample import Sample
from vixtail.forecasting.schedule import DAY_FEATURES, Schedule


def test_the_regression_recovers_known_slopes():
    rng = np.random.default_rng(0)
    features = np.column_stack(
        [rng.normal(2, 3, 20_000), rng.random(20_000) < 0.2, np.ones(20_000)]
    )
    truth = np.array([[0.1, -0.3, 0], [0.05, 0.4, 0]])
    location, log_scale = truth @ features.T
    outcomes = location + np.exp(log_scale) * rng.standard_t(5, 20_000)
    found = Regression.fit(features, outcomes, np.ones(20_000), np.zeros(20_000))
    assert (np.abs(found.slopes - truth) <= 3 * found.errors).all()
    levels = np.array([0.01, 0.5, 0.99])
    assert ResidualLaw(found.knots).quantile(levels) == pytest.approx(
        stats.t.ppf(levels, 5), abs=0.2
    )


def test_the_pareto_tail_agrees_with_scipy():
    excesses = stats.genpareto.rvs(0.25, scale=2, size=2000, random_state=1)
    shape, _, scale = stats.genpareto.fit(excesses, floc=0)
    assert fit_pareto_tail(excesses, np.ones(2000)) == pytest.approx((shape, scale), rel=0.03)


@pytest.mark.parametrize("law", [stats.uniform(-1, 2), stats.t(3), stats.skewnorm(5)])
def test_the_tails_reach_beyond_every_residual_and_draws_follow_the_law(law):
    residuals = law.rvs(1000, random_state=2)
    found = ResidualLaw.with_pareto_tails(residuals, np.ones(1000))
    assert (np.diff(found.knots) >= 0).all()
    assert found.knots[0] < residuals.min() and found.knots[-1] > residuals.max()
    levels = np.array([0.01, 0.3, 0.9, 0.999])
    draws = found.draw(400_000, np.random.default_rng(0))
    assert (draws[:, None] <= found.quantile(levels)).mean(axis=0) == pytest.approx(
        levels, abs=2e-3
    )


def test_simulated_paths_are_remembered_as_observed_days_are():
    changes = np.random.default_rng(0).standard_t(1.5, 300)
    memory = Memory.of(changes[:200]).spread_over(1)
    for change in changes[200:]:
        memory.advance(np.array([change], np.float32))
    assert memory.features()[0] == pytest.approx(Memory.of(changes).features()[0][:, -1:], abs=1e-3)


def test_simulated_squares_are_remembered_as_observed_ones_are():
    changes = np.random.default_rng(0).standard_t(1.5, 300)
    squares = Squares.of(changes[:100]).spread_over(1)
    for change in changes[100:]:
        squares.advance(np.array([change], np.float32))
    assert squares.means == pytest.approx(Squares.of(changes).means[:, -1:], rel=1e-3)


@pytest.mark.parametrize("name", ["adaptive", "volatility-weighted"])
def test_the_second_simulated_day_is_the_forecast_after_the_first(name):
    closes = dated(clustered_changes(1500, 1))
    fitted = vixtail.fit(closes, name, "down")
    first, second = fitted.forecast(2, rng=1, paths=400_000).changes.T
    fall = np.quantile(first, 0.03)
    after = fitted.update(dated(np.append(np.diff(np.log(closes)), fall))).forecast(1)
    wanted = np.log(after.close.quantile([0.1, 0.9]) / closes.iloc[-1]) - fall
    similar = second[np.abs(first / fall - 1) < 0.1]
    assert np.quantile(similar, [0.1, 0.9]) == pytest.approx(wanted, rel=0.08)


def test_independent_normal_changes_give_the_closed_forms():
    closes = dated(np.random.default_rng(3).normal(0, 0.01, 6000))
    fitted, last = vixtail.fit(closes), closes.iloc[-1]
    day, month = fitted.forecast(1), fitted.forecast(21, rng=1)
    assert day.shock_chance == pytest.approx(0.05, abs=0.012)
    assert day.position(1).expected_shortfall(0.975) == pytest.approx(0.0231, rel=0.1)
    assert month.shock_chance == pytest.approx(1 - 0.95**21, abs=0.06)
    assert np.log(month.close.values).std() == pytest.approx(0.01 * 21**0.5, rel=0.1)
    # The reflection principle, with Siegmund's correction for daily steps.
    beyond = 2 * stats.norm.sf((0.06 + 0.5826 * 0.01) / (0.01 * 21**0.5))
    assert month.peak.sf(last * np.exp(0.06)) == pytest.approx(beyond, abs=0.04)


@pytest.mark.parametrize("name", ["adaptive", "filtered-historical", "garch-evt"])
def test_the_first_simulated_day_has_the_one_day_law(name):
    fitted = vixtail.fit(dated(clustered_changes(900, 1)), name)
    first = fitted.forecast(2, rng=1, paths=100_000).paths[:, 0]
    levels = np.array([0.01, 0.5, 0.99])
    quantiles = fitted.forecast(1).close.quantile(levels)
    assert Sample(first).cdf(quantiles) == pytest.approx(levels, abs=0.005)


def test_a_mean_reverting_level_comes_back():
    rng, level = np.random.default_rng(4), np.zeros(3000)
    for day in range(1, 3000):
        level[day] = 0.98 * level[day - 1] + rng.normal(0, 0.05)
    year = vixtail.fit(dated(np.diff(level))).forecast(252, rng=1, paths=2000)
    logs = np.log(year.close.values / 20)
    assert logs.mean() == pytest.approx(0, abs=0.15)
    assert logs.std() == pytest.approx(0.05 / (1 - 0.98**2) ** 0.5, rel=0.35)


def test_the_sides_mirror_each_other():
    closes = dated(clustered_changes(900, 1))
    up, down = vixtail.fit(closes).forecast(), vixtail.fit(1 / closes, side="down").forecast()
    assert down.shock_chance == pytest.approx(up.shock_chance, rel=1e-6)


@pytest.mark.filterwarnings("ignore::vixtail.errors.DataWarning")
@pytest.mark.parametrize("name", ["adaptive", "glm", "neural"])
def test_weekends_events_and_covariates_are_learnt(name):
    closes, market = with_market(3000, 6)
    dates = closes.index[1:]
    events, mondays = dates[7::23], dates.day_of_week == 0
    closes = dated(np.diff(np.log(closes)) * np.where(mondays | dates.isin(events), 2, 1))
    fitted = vixtail.fit(closes, name, covariates=market, events=events)
    chances = fitted.model.probabilities(fitted.history)
    after_a_fall = (market["market"].pct_change() < -0.01).to_numpy()[:-1]
    for days in (mondays, dates.isin(events), after_a_fall):
        assert chances[days].mean() > 1.4 * chances[~days].mean()
    if name == "adaptive":
        friday = fitted.history.head(int(np.flatnonzero(mondays)[-1]))
        assert fitted.model.reasons(friday)["calendar"] > 1.5


def test_the_kinds_of_day():
    dates = pd.to_datetime(["2024-05-23", "2024-05-24", "2024-05-28", "2024-05-29", "2024-05-31"])
    features = Schedule(events=("2024-05-29",)).features(dates.to_numpy().astype("datetime64[D]"))
    assert [set(np.array(DAY_FEATURES)[row == 1]) for row in features] == [
        {"before_weekend"},
        {"after_weekend", "after_holiday"},
        {"event"},
        {"after_holiday", "before_weekend"},
    ]


def test_the_garch_rival_follows_the_volatility_that_arch_finds():
    changes = clustered_changes(1500, 2)
    fit = arch_model(100 * changes, mean="AR", lags=1, o=1).fit(disp="off")
    ahead = fit.forecast(horizon=10).residual_variance.to_numpy()[0]
    paths = vixtail.fit(dated(changes), "garch-evt").forecast(10, rng=1, paths=40_000).changes
    assert 100 * paths.std(axis=0) == pytest.approx(np.sqrt(ahead), rel=0.05)


def test_a_short_positions_shortfall_does_not_hang_on_one_path():
    fitted = vixtail.fit(vix.load()["vix"])
    months = [fitted.forecast(21, rng=seed) for seed in range(6)]
    shortfalls = [month.position(-1).expected_shortfall(0.975) for month in months]
    assert max(shortfalls) < 2 * min(shortfalls)
    largest = np.abs(fitted.history.changes).max()
    assert max(np.abs(month.changes).max() for month in months) < 2.001 * largest


@pytest.mark.parametrize(("move", "fed", "other"), [(-5, "falls", "rises"), (5, "rises", "falls")])
def test_a_move_feeds_the_mean_squares_of_its_own_direction(move, fed, other):
    simulated = Squares.of(np.zeros(0)).spread_over(1)
    simulated.advance(np.array([move], np.float32))
    before = Squares.of(np.zeros(0)).means[:, 0]
    for squares in Squares.of(np.array([float(move)])), simulated:
        change = dict(zip(MEANS, squares.means[:, -1] - before, strict=True))
        assert change[f"{fed}_3"] > change[f"{fed}_20"] > 0 > change[f"{other}_20"]


@pytest.mark.parametrize(("sign", "fed", "other"), [(-1, "falls", "rises"), (1, "rises", "falls")])
def test_the_default_model_learns_which_direction_raises_the_volatility(sign, fed, other):
    variance, changes = 1.0, []
    for noise in np.random.default_rng(0).normal(size=4000):
        changes.append(np.sqrt(variance) * noise)
        variance = 0.05 + 0.8 * variance + 0.3 * changes[-1] ** 2 * (sign * noise > 0)
    closes = dated(0.01 * np.array(changes))
    fitted = vixtail.fit(closes.iloc[:-1], side="both")
    weights = {row["parameter"]: row["estimate"] for row in fitted.model.parameters()}
    assert weights[f"weight_{fed}_3"] > 3 * weights[f"weight_{other}_3"]

    def spread_after(move):
        closes.iloc[-1] = closes.iloc[-2] * np.exp(move)
        return fitted.update(closes).forecast().position(1).std()

    assert spread_after(0.04 * sign) > 1.3 * spread_after(-0.04 * sign)
