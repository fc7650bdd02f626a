"""Scores and tests against hand calculations and their null distributions."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.regression.linear_model import OLS

from vixtail.backtest.calibration import du_escanciano, likelihood_ratios
from vixtail.backtest.outcomes import class_log_score, crps, pit
from vixtail.backtest.reports import cumulative_gains, impact_scores
from vixtail.backtest.scoring import confidence_set, diebold_mariano, score
from vixtail.backtest.table import from_days, from_windows, joined


def scored(table, level=0.95):
    forecasts = joined([table])
    return impact_scores(forecasts, score(forecasts, {}, None, level).scores, level)


def test_daily_scores_by_hand():
    days = pd.DataFrame(
        {
            "date": [1, 2, 1, 2],
            "model": ["poisson", "poisson", "other", "other"],
            "probability": [0.5, 0.5, 0.8, 0.1],
            "shock": [1, 0, 1, 0],
        }
    )
    scores = scored(from_days(days))
    assert list(scores.columns) == ["model", "horizon", "metric", "value", "n"]
    other = scores.query("model == 'other'").set_index("metric")["value"]
    assert other["log_loss"] == pytest.approx(-math.log(0.72) / 2)
    assert other["log_loss_gain"] == pytest.approx(1 - math.log(0.72) / math.log(0.25))
    assert other["brier"] == pytest.approx(0.025)
    assert cumulative_gains(days)["other"].tolist() == pytest.approx(np.log([1.6, 2.88]))


def test_window_scores_by_hand():
    windows = pd.DataFrame({"start": [1, 2], "observed": [0.0, 3.0]}).assign(
        model="poisson", horizon=21, var=1.0, cvar=2.0, crps=0.5, log_score=1.0, pit=0.5
    )
    scores = scored(from_windows(windows, 0.9), 0.9).set_index("metric")["value"]
    assert scores["quantile_loss"] == pytest.approx((0.1 * 1 + 0.9 * 2) / 2)
    assert scores["breach_rate"] == 0.5
    assert scores["shortfall_ratio"] == pytest.approx((1 + 21) / 4)
    assert "kupiec_p" not in scores


def test_crps_is_the_energy_form():
    sample = np.sort(np.random.default_rng(0).exponential(size=200))
    spread = np.abs(sample[:, None] - sample).mean()
    assert crps(sample, 0.7) == pytest.approx(np.abs(sample - 0.7).mean() - spread / 2)


def test_the_classes_of_the_log_score_hold_all_probability():
    totals = np.array([0, 0, 0, 1.5, 3, 100])
    chances = [math.exp(-class_log_score(totals, y, 1.0)) for y in (0, 1, 3, 5, 9, 17)]
    assert chances == pytest.approx(np.array([3.5, 1.5, 1.5, 0.5, 0.5, 1.5]) / 9)


def test_the_pit_is_uniform_despite_an_atom_at_zero():
    rng = np.random.default_rng(1)
    draws = np.maximum(rng.normal(size=(3000, 20)), 0)
    pits = pit(np.sort(draws[:, 1:]), np.ones(19), draws[:, 0], rng.random(3000))
    assert stats.kstest(pits, "uniform").pvalue > 0.01


def test_kupiec_is_the_g_test_of_the_breach_count():
    expected = stats.power_divergence([10, 90], [5, 95], lambda_="log-likelihood")
    found = likelihood_ratios(np.arange(100) < 10, 0.95)
    assert (found["kupiec_lr"], found["kupiec_lr_p"]) == pytest.approx(tuple(expected))
    none = likelihood_ratios(np.zeros(100, dtype=bool), 0.95)
    assert none["kupiec_lr"] == pytest.approx(-200 * math.log(0.95))


def test_christoffersen_is_the_g_test_of_the_transitions():
    breaches = np.isin(np.arange(100), [10, 11, 12, 50, 51])
    table = stats.chi2_contingency([[92, 2], [2, 3]], correction=False, lambda_="log-likelihood")
    found = likelihood_ratios(breaches, 0.95)
    assert found["independence_lr_p"] == pytest.approx(table.pvalue)
    assert found["christoffersen_lr"] == pytest.approx(table.statistic)
    assert found["christoffersen_p"] == pytest.approx(stats.chi2.sf(table.statistic, 2))
    assert likelihood_ratios(np.zeros(30, dtype=bool), 0.95)["independence_lr_p"] == 1


def test_du_and_escancianos_test_has_its_exact_null_distribution():
    pits = np.append(np.full(37, 0.5), [0.97, 0.99, 0.995])
    null = np.maximum(np.random.default_rng(2).random((100_000, 40)) - 0.95, 0).sum(axis=1)
    assert du_escanciano(pits, 0.95) == pytest.approx((null >= 0.105).mean(), abs=0.004)
    assert du_escanciano(pits[:37], 0.95) == 1


def test_diebold_mariano_is_the_hac_t_statistic():
    rng = np.random.default_rng(3)
    reference = rng.exponential(size=100)
    gains = 0.1 + np.convolve(rng.normal(size=102), np.ones(3), "valid")
    expected = OLS(gains, np.ones(100)).fit(cov_type="HAC", cov_kwds={"maxlags": 4}).tvalues[0]
    assert diebold_mariano(reference, reference - gains)[0] == pytest.approx(expected)
    assert diebold_mariano(reference, reference) == (0, 1)


def test_the_confidence_set_drops_a_loser_and_keeps_twins_together():
    rng = np.random.default_rng(4)
    good = rng.exponential(size=300)
    losses = pd.DataFrame({"good": good, "twin": good, "bad": good + rng.normal(0.5, 1, 300)})
    p_values = confidence_set(losses, rng)
    assert p_values["good"] == p_values["twin"] == 1
    assert p_values["bad"] < 0.01
    assert confidence_set(losses[["good", "twin"]], rng) == {"good": 1, "twin": 1}
