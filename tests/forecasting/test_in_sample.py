"""The in-sample comparison, on the five years of the VIX that ship with arch."""

import json
import math

import numpy as np
import pytest
from arch.data import vix
from scipy import stats

from vixtail.arrivals import Poisson
from vixtail.errors import FitError, TooFewData
from vixtail.forecasting.history import History
from vixtail.forecasting.in_sample import (
    compare_models,
    hawkes_against_poisson,
    rescaled_waits,
)
from vixtail.forecasting.shock_models.base import MODELS
from vixtail.risk.compound import Compound
from vixtail.shocks import ShockRule

RULE = ShockRule(0.95)
JUMPS = stats.pareto(3, scale=0.13)


@pytest.fixture(scope="module")
def levels():
    return vix.load()["vix"].dropna()


def compare(levels, models):
    return compare_models(levels, RULE, models, JUMPS, 250, 0.95, np.random.default_rng(0))


@pytest.fixture(scope="module")
def comparison(levels):
    return compare(levels, list(MODELS))


def test_the_poisson_row_is_the_closed_form(comparison):
    shocks = comparison.probabilities["shock"]
    row = comparison.models.set_index("model").loc["poisson"]
    assert row["log_likelihood"] == pytest.approx(
        stats.bernoulli.logpmf(shocks, shocks.mean()).sum()
    )
    assert row["aic"] == pytest.approx(2 - 2 * row["log_likelihood"])
    year = Compound(Poisson(250 * shocks.mean()), JUMPS).aggregate(1)
    assert comparison.risk.set_index("model")["var"]["poisson"] == pytest.approx(
        year.value_at_risk(0.95)
    )


def test_clustering_keeps_the_mean_count_and_raises_the_tail(comparison):
    assert comparison.models["converged"].all()
    risk = comparison.risk.set_index("model")
    assert set(risk.index) == set(MODELS) - {"glm", "neural"}
    assert risk["mean_count"].to_numpy() == pytest.approx(risk["mean_count"]["poisson"], rel=0.03)
    assert (risk["cvar"].drop("poisson") > risk["cvar"]["poisson"]).all()
    assert comparison.regimes["smoothed"].between(0, 1 + 1e-12).all()


def test_a_failed_fit_keeps_its_row(levels, monkeypatch):
    def fail(self):
        raise FitError("No optimum.")

    monkeypatch.setattr(MODELS["hawkes"], "_fit", fail)
    result = compare(levels, ["poisson", "hawkes"])
    assert result.models["note"].tolist() == ["", "No optimum."]
    assert result.models["converged"].tolist() == [True, False]
    assert result.risk["model"].tolist() == ["poisson"]


def test_a_short_series_is_refused(levels):
    with pytest.raises(TooFewData):
        compare(levels.iloc[:100], list(MODELS))


def test_rescaled_waits_are_exponential_only_under_the_true_model():
    rng = np.random.default_rng(1)
    truth = np.repeat(rng.choice([0.02, 0.5], 400), 50)
    shocks = rng.random(len(truth)) < truth

    def p_value(probabilities):
        waits = rescaled_waits(probabilities, shocks, rng.random(shocks.sum()))
        return stats.kstest(waits, "expon").pvalue

    assert p_value(truth) > 0.01
    assert p_value(np.full(len(truth), truth.mean())) < 1e-6


def test_hawkes_against_poisson_is_strict_json_with_or_without_clustering(levels):
    clustered = hawkes_against_poisson(History.from_levels(levels, RULE).shocks)
    regular = hawkes_against_poisson(np.arange(1000) % 20 == 0)
    assert clustered["likelihood_ratio"] > 0
    assert regular["poisson_log_likelihood"] == pytest.approx(50 * math.log(0.05) - 50)
    assert regular["likelihood_ratio"] == pytest.approx(0, abs=1e-6)
    assert json.loads(json.dumps([clustered, regular], allow_nan=False))[1]["decay_se"] is None
