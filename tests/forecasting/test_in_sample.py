"""The in-sample comparison and the outlook, on the five years of the VIX that ship with arch."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from arch.data import vix
from scipy import stats

from vixtail.arrivals import Poisson
from vixtail.arrivals.daily import MODELS, History
from vixtail.errors import FitError, InputError, TooFewData
from vixtail.evaluation.arrival_fits import (
    compare_models,
    hawkes_against_poisson,
    outlook,
    rescaled_waits,
)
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


def test_the_poisson_outlook_does_not_depend_on_the_day(levels):
    result = outlook(levels, RULE, "poisson", JUMPS, [1, 5], [21], 0.95)
    assert result["intensity_ratio"] == pytest.approx(1)
    week = result["shock_chances"][1]
    assert week["conditional"] == pytest.approx(1 - (1 - result["intensity"]) ** 5)
    assert week["unconditional"] == pytest.approx(week["conditional"])
    assert result["risk"][0]["conditional_var"] == result["risk"][0]["unconditional_var"]


@pytest.mark.parametrize("name", ["hawkes", "regime-switching", "contagion"])
def test_the_outlook_is_raised_after_a_cluster(levels, name):
    result = outlook(levels[: pd.Timestamp("2018-02-05")], RULE, name, JUMPS, [5], [21], 0.95)
    assert result["last_shock"] == result["date"] == "2018-02-05"
    assert result["intensity_ratio"] > 1.5
    assert result["shock_chances"][0]["conditional"] > result["shock_chances"][0]["unconditional"]
    assert result["risk"][0]["conditional_cvar"] > result["risk"][0]["unconditional_cvar"]
    assert json.loads(json.dumps(result, allow_nan=False)) == result


def test_a_covariate_model_gives_no_outlook(levels):
    with pytest.raises(InputError, match="1 day ahead"):
        outlook(levels, RULE, "glm", JUMPS, [1], [21], 0.95)
