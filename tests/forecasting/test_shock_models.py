"""The daily models: recovery of known parameters, filters against brute force, and their twins."""

import math

import numpy as np
import pytest
from scipy import stats

from vixtail.arrivals import Contagion
from vixtail.arrivals.estimation import Likelihood, Parameter
from vixtail.errors import FitError, InputError, TooFewData
from vixtail.forecasting.history import History
from vixtail.forecasting.model import log_likelihood
from vixtail.forecasting.shock_models.base import MODELS, model_named
from vixtail.forecasting.shock_models.covariates import lagged_covariates

THRESHOLD = 0.1
WITH_A_STATE = [name for name, model in MODELS.items() if math.isinf(model.longest_horizon)]


def history_of(shocks, rng, excesses=None):
    excesses = rng.exponential(0.05, len(shocks)) if excesses is None else excesses
    levels = np.exp(rng.normal(0, 0.02, len(shocks) + 1).cumsum())
    return History(shocks * (THRESHOLD + excesses), levels, THRESHOLD)


def self_exciting(days, rng, share=0.0, elasticity=0.0):
    """Baseline 0.03, branching ratio 0.4 and decay 0.15."""
    kept, excess = math.exp(-0.15), 0.0
    shocks, excesses = np.zeros(days, dtype=bool), np.zeros(days)
    for day, (draw, mark) in enumerate(
        zip(rng.random(days), rng.exponential(size=days), strict=True)
    ):
        chance = 0.03 + excess
        excess *= kept
        if draw < chance:
            shocks[day] = True
            excesses[day] = THRESHOLD * math.expm1(mark / 4) * (chance / 0.05) ** elasticity
            excess += 0.4 * (1 - kept) * (1 - share + share * mark)
    return history_of(shocks, rng, excesses)


def switching(days, rng):
    states = np.zeros(days, dtype=int)
    for day, draw in enumerate(rng.random(days - 1)):
        states[day + 1] = draw < (0.01, 0.96)[states[day]]
    shocks = rng.random(days) < np.take([0.03, 0.2], states)
    return history_of(shocks, rng, rng.exponential(np.take([0.04, 0.1], states)))


def from_process(process, days, rng):
    path = process.simulate_paths(days, 1, rng)
    return history_of(np.bincount(path.time[path.counted].astype(int), minlength=days) > 0, rng)


def assert_recovers(model, **truths):
    assert not model.failure
    rows = {row["parameter"]: row for row in model.parameters()}
    for name, truth in truths.items():
        assert rows[name]["identified"], name
        assert abs(rows[name]["estimate"] - truth) < 3 * rows[name]["standard_error"], name


@pytest.fixture(scope="module")
def clustered():
    return switching(3000, np.random.default_rng(0))


@pytest.fixture(scope="module")
def fitted(clustered):
    return {name: model(clustered) for name, model in MODELS.items()}


def test_hawkes_parameters_are_recovered():
    model = MODELS["hawkes"](self_exciting(60_000, np.random.default_rng(1)))
    assert_recovers(model, baseline=0.03, branching_ratio=0.4, decay=0.15)


def test_the_mark_share_and_the_size_elasticity_are_recovered():
    rng = np.random.default_rng(2)
    marked = MODELS["marked-hawkes"](self_exciting(60_000, rng, share=0.6))
    assert_recovers(marked, baseline=0.03, branching_ratio=0.4, decay=0.15, mark_share=0.6)
    elastic = MODELS["marked-hawkes"](self_exciting(60_000, rng, elasticity=0.4))
    assert_recovers(elastic, size_elasticity=0.4)


def test_regime_parameters_are_recovered():
    assert_recovers(
        MODELS["regime-switching"](switching(40_000, np.random.default_rng(3))),
        stressed_rate=0.2,
        calm_rate_ratio=0.15,
        entry_probability=0.01,
        exit_probability=0.04,
        calm_mean_excess=0.04,
        stressed_mean_excess=0.1,
    )


def test_shot_noise_parameters_are_recovered():
    # Rates are low, so that few events are lost by sharing a day.
    process = Contagion(0, 0.01, 0.0, 0.01, stats.expon(scale=0.01))
    model = MODELS["shot-noise"](from_process(process, 150_000, np.random.default_rng(4)))
    assert_recovers(model, rate=0.01, decay=0.01, burst_size=1.0)


def test_contagion_parameters_are_recovered():
    process = Contagion(0.005, 0.01, 0.003, 0.0005, stats.expon(scale=0.06))
    model = MODELS["contagion"](from_process(process, 200_000, np.random.default_rng(5)))
    assert_recovers(model, decay=0.01, burst_size=6, branching_ratio=0.3, external_share=0.375)


def test_covariate_effects_are_recovered():
    rng = np.random.default_rng(6)
    blank = history_of(np.zeros(20_000, dtype=bool), rng)
    raw = lagged_covariates(blank)[:-1]
    standard = np.nan_to_num((raw - np.nanmean(raw, axis=0)) / np.nanstd(raw, axis=0))
    truth = -np.expm1(-np.exp(-3 + standard @ [0.3, -0.5, 0.2]))
    history = History((rng.random(20_000) < truth) * 0.2, blank.levels, THRESHOLD)
    assert_recovers(
        MODELS["glm"](history), constant=-3, level=0.3, recent_change=-0.5, volatility=0.2
    )
    learnt = MODELS["neural"](history).probabilities(history)
    assert np.corrcoef(learnt, truth)[0, 1] > 0.95


def test_regime_probabilities_match_the_forward_backward_algorithm(clustered, fitted):
    model = fitted["regime-switching"]
    high, ratio, enter, leave, *means = (row["estimate"] for row in model.parameters())
    rates, moves = (
        np.array([ratio * high, high]),
        np.array([[1 - enter, enter], [leave, 1 - leave]]),
    )
    history = clustered.head(300)
    sizes = stats.expon.pdf(history.impacts[:, None], THRESHOLD, means)
    emissions = np.where(history.shocks[:, None], rates * sizes, 1 - rates)
    ahead, behind = [np.array([leave, enter]) / (enter + leave)], [np.ones(2)]
    for early, late in zip(emissions[:-1], emissions[:0:-1], strict=True):
        ahead.append(ahead[-1] * early @ moves)
        behind.insert(0, moves @ (late * behind[0]))

    def normalised(weights):
        return weights / np.sum(weights, axis=1, keepdims=True)

    filtered, smoothed = model.stress_probabilities(history)
    assert model.probabilities(history) == pytest.approx(normalised(ahead) @ rates)
    assert filtered == pytest.approx(normalised(ahead * emissions)[:, 1])
    assert smoothed == pytest.approx(normalised(ahead * emissions * behind)[:, 1])


def test_the_latent_filter_is_exact_over_a_quiet_spell(clustered, fitted):
    # Plain shot noise is gamma when stationary, so E[λ | no event] follows from the transform.
    model, step = fitted["shot-noise"], 1e-3
    at = [
        math.log(model.stationary_process().transform(np.zeros(1), v, 30)[0].real)
        for v in (-step, step)
    ]
    state = model.process(clustered.head(0).with_quiet_days(30))
    assert state.intensity == pytest.approx((at[0] - at[1]) / (2 * step), rel=1e-4)


@pytest.mark.parametrize("name", MODELS)
def test_a_forecast_uses_only_earlier_days(name, clustered, fitted):
    cut = clustered.shock_days[60]
    shortened = fitted[name].probabilities(clustered.head(cut).with_quiet_days(1))
    assert shortened == pytest.approx(fitted[name].probabilities(clustered)[: cut + 1], rel=1e-12)


@pytest.mark.parametrize("name", MODELS)
def test_the_twin_expects_the_daily_chance_on_the_next_day(name, clustered, fitted):
    model = fitted[name]
    for day in (clustered.shock_days[60], clustered.shock_days[60] + 1):
        expected = model.probabilities(clustered)[day]
        assert model.process(clustered.head(day)).mean_count(1) == pytest.approx(expected)


def test_the_hawkes_twin_has_the_daily_mean_count_at_every_horizon(clustered, fitted):
    model, day = fitted["hawkes"], clustered.shock_days[60] + 1
    baseline, branching, decay = (row["estimate"] for row in model.parameters())
    chance, kept, count = model.probabilities(clustered)[day], math.exp(-decay), 0.0
    for horizon in range(1, 30):
        count += chance
        assert model.process(clustered.head(day)).mean_count(horizon) == pytest.approx(count)
        chance = baseline + kept * (chance - baseline) + branching * (1 - kept) * chance


@pytest.mark.parametrize("name", WITH_A_STATE)
def test_the_stationary_twin_has_the_observed_rate_and_mean_size(name, clustered, fitted):
    process, jumps = fitted[name].stationary_process(), stats.expon(THRESHOLD, 0.07)
    assert process.mean_count(250) == pytest.approx(250 * clustered.rate, rel=0.03)
    totals = process.simulate_totals(jumps, 250, 4000, np.random.default_rng(7))
    assert totals.mean() == pytest.approx(process.mean_count(250) * jumps.mean(), rel=0.05)


@pytest.mark.parametrize("name", [name for name in WITH_A_STATE if name != "poisson"])
def test_clustering_is_found_where_it_is_and_not_elsewhere(name, clustered, fitted):
    def gain(model, history):
        constant = log_likelihood(np.full(len(history), history.rate), history)
        return log_likelihood(model.probabilities(history), history) - constant

    rng = np.random.default_rng(8)
    scattered = history_of(rng.random(1250) < 0.05, rng)
    model = MODELS[name](scattered)
    assert gain(fitted[name], clustered) > 10
    assert -1 < gain(model, scattered) < 4
    # A renewal model has the Poisson one inside its range, at a shape of 1.
    assert all(row["identified"] for row in model.parameters()) == (name == "renewal")


def test_a_search_that_fails_says_so():
    wrong_gradient = Likelihood(
        lambda x: (-((x - 0.2) ** 2), np.array([1.0])), [Parameter("x", 0, 1)], 1, has_gradient=True
    )
    assert "did not converge" in wrong_gradient.maximise([(0.5,)]).failure


def test_unusable_histories_and_names_are_refused(clustered, fitted):
    with pytest.raises(TooFewData, match="10 shocks"):
        MODELS["hawkes"](clustered.head(clustered.shock_days[5]))
    with pytest.raises(FitError, match="size of the threshold"):
        MODELS["regime-switching"](
            History(clustered.shocks * THRESHOLD, clustered.levels, THRESHOLD)
        )
    with pytest.raises(InputError, match="Choose from poisson"):
        model_named("hawks")
    with pytest.raises(InputError, match="1 day ahead"):
        fitted["glm"].quiet_probabilities(clustered, 5)
