"""The scorer on made-up forecasts whose faults are known."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from vixtail.backtest import calibration
from vixtail.backtest.calibration import Scorer
from vixtail.backtest.reports import (
    findings,
    holding_table,
    impact_scores,
    score_table,
)
from vixtail.backtest.result import Backtest
from vixtail.backtest.scoring import basel_years, compare, score
from vixtail.backtest.table import joined
from vixtail.outlook.tables import BacktestResults

DAYS = 2000
STORMY = np.arange(DAYS) % 500 < 10
SIZES = np.where(STORMY, 4.0, 1.0)
LOSSES = np.random.default_rng(1).normal(size=DAYS)
# Evenly spread, so that the true model is not unlucky on these few days.
LOSSES[STORMY] = 4 * np.random.default_rng(1).permutation(stats.norm.ppf(np.arange(1, 41) / 41))


def normal(model, scale, observed=LOSSES, quantity="long", horizon=1):
    """A model that takes each loss for normal with mean 0."""
    dates = pd.bdate_range("2001", periods=len(observed))
    rows = {"model": model, "horizon": horizon, "start": dates, "end": dates, "quantity": quantity}
    rows |= {"observed": observed, "pit": stats.norm.cdf(observed / scale)}
    for name, level in {"95": 0.95, "975": 0.975, "99": 0.99}.items():
        rows[f"var_{name}"] = scale * stats.norm.ppf(level)
        rows[f"shortfall_{name}"] = scale * stats.norm.pdf(stats.norm.ppf(level)) / (1 - level)
    # The Pareto shape that is nearest to a normal tail.
    table = pd.DataFrame(rows).drop(columns="shortfall_99").assign(tail_shape=-0.13)
    return table.assign(stormy=STORMY[: len(table)], crps=np.abs(observed) * scale, log_score=1.0)


@pytest.fixture(scope="module")
def result():
    tables = [normal("adaptive", SIZES), normal("slow", 1.0), normal("wide", 2 * SIZES)]
    refits = pd.DataFrame({"model": ["adaptive", "slow", "wide"], "date": 1, "uses_bars": False})
    refits = refits.assign(label=refits["model"].str.title(), converged=True)
    return Backtest(joined(tables), refits, "down")


def rows(result, subset):
    return result.scores[result.scores["subset"] == subset].set_index("model")


def test_a_model_that_is_slow_in_a_storm_fails_there_a_test_that_it_passes_on_all_days(result):
    every, stormy = rows(result, "all"), rows(result, "stormy")
    assert every.loc["adaptive", "failed"] == stormy.loc["adaptive", "failed"] == ""
    assert every.loc["slow", "var_95_passed"]
    assert stormy.loc["slow", "failed"] == "var_95, var_99, shortfall"
    assert stormy["n"].tolist() == [40] * 3
    assert stormy.loc["slow", "breaches_95"] == (LOSSES[STORMY] > stats.norm.ppf(0.95)).sum()
    assert result.scorer("slow", stormy=True).var("long", 1, 0.95).n == 40


def test_a_wide_forecast_fails_its_count_and_not_its_shortfall(result):
    wide = rows(result, "all").loc["wide"]
    assert wide["failed"] == "var_95, var_99, uniformity"
    assert wide["shortfall_ratio"] < 0.9
    assert not result.scorer("wide").var("long", 1, 0.95).too_many


def test_models_are_ranked_by_their_pinball_loss(result):
    def pinball(scale):
        errors = {level: LOSSES - scale * stats.norm.ppf(level) for level in (0.95, 0.975, 0.99)}
        return np.mean([np.maximum(at * each, (at - 1) * each) for at, each in errors.items()])

    every, expected = rows(result, "all"), np.array([pinball(s) for s in (SIZES, 1, 2 * SIZES)])
    assert every["loss"].tolist() == pytest.approx(expected)
    assert every["relative_loss"].tolist() == pytest.approx(expected / expected[0])
    assert every["best"].tolist() == [True, False, False]
    assert every.loc[["adaptive", "wide"], "worse"].tolist() == [False, True]


def test_only_a_lower_loss_counts_as_better(result):
    def better(benchmark, model):
        table = compare(result.forecasts, benchmark).set_index(["model", "loss"])
        return table.loc[(model, "tail_loss"), "better"]

    assert better("wide", "adaptive")
    assert not better("adaptive", "wide")


def test_every_column_of_the_holdings_file_has_its_own_statistic(result):
    row = holding_table(result.forecasts, result.scores).set_index("model").loc["slow"]
    pits, shortfall = stats.norm.cdf(LOSSES), stats.norm.pdf(stats.norm.ppf(0.975)) / 0.025
    over = {level: stats.norm.ppf(level / 100) < LOSSES for level in (95, 99)}
    pairs = pd.crosstab(over[99][:-1], over[99][1:])
    independence = stats.chi2_contingency(pairs, False, "log-likelihood").statistic
    counts = [over[99].sum(), (~over[99]).sum()]
    coverage = stats.power_divergence(counts, [20, 1980], lambda_="log-likelihood").statistic
    var = stats.norm.ppf(0.975)
    observed_shortfall = var + np.maximum(LOSSES - var, 0).mean() / 0.025
    expected = {
        "breaches_95": over[95].sum(),
        "expected_99": 20,
        "kupiec_95_p": calibration.count_test(over[95].sum(), [0.05] * DAYS),
        "kupiec_99_p": 2 * stats.binom.sf(counts[0] - 1, DAYS, 0.01),
        "christoffersen_99_p": stats.chi2.sf(independence + coverage, 2),
        "independence_p": calibration.independence_test(over[99]),
        "shortfall_ratio": observed_shortfall / shortfall,
        "shortfall_p": result.scorer("slow").shortfall("long", 1, 0.975).p,
        "pit_ks_p": stats.kstest(pits, "uniform").pvalue,
        "fz_loss": observed_shortfall / shortfall + np.log(shortfall) - 1,
        "stormy_breaches_99": over[99][STORMY].sum(),
    }
    assert row[list(expected)].to_dict() == pytest.approx(expected, rel=1e-9)


def test_the_basel_years_are_counted_back_from_the_last_day():
    breaches = np.isin(np.arange(600), [*range(20), *range(595, 600)])
    assert basel_years(breaches) == {"green_years": 1, "yellow_years": 1, "red_years": 0}


@pytest.mark.parametrize(("breaches", "passed"), [(2, True), (3, False)])
def test_a_few_breaches_in_33_have_one_verdict_everywhere(breaches, passed):
    table = normal("adaptive", 1.0, np.where(np.arange(33) < breaches, 3.0, 0), horizon=63)
    verdict = Scorer(table).var("long", 63, 0.99)
    stored = holding_table(table, score(table, {}).scores).iloc[0]
    worded = BacktestResults(table).value_at_risk("long", 63, 0.99)
    assert verdict.p == stored["kupiec_99_p"] == worded["p"]
    assert verdict.passed == stored["var_99_passed"] == worded["passes"] == passed


def test_the_impact_has_the_same_statistics_in_the_long_table():
    forecasts = joined([normal("poisson", 0.8, LOSSES[10:210], "impact", 21)])
    wide = score(forecasts, {}, 0).scores
    table = score_table(impact_scores(forecasts, wide)).iloc[0]
    breaches = LOSSES[10:210] > 0.8 * stats.norm.ppf(0.95)
    assert table["kupiec_p"] == pytest.approx(2 * stats.binom.sf(breaches.sum() - 1, 200, 0.05))
    assert (
        table["christoffersen_p"]
        == calibration.likelihood_ratios(breaches, 0.95)["christoffersen_p"]
    )
    assert table["var_95_passed"] == (table["kupiec_p"] >= 0.05)


@pytest.mark.parametrize(("direction", "quantity"), [("above", "peak"), ("below", "trough")])
def test_a_level_is_tested_in_its_own_tail(direction, quantity):
    pits = np.r_[np.full(30, 0.99), np.full(70, 0.5)]
    other = {"peak": "trough", "trough": "peak"}[quantity]
    table = normal("m", 1.0, np.zeros(100), quantity, 21).assign(pit=pits)
    scorer = Scorer(pd.concat([table, table.assign(quantity=other, pit=0.5)]))
    assert scorer.level(direction, 21, 0.1)[:3] == (100, 30, 10)
    assert scorer.level(direction, 21, 0.001) is None


def test_the_range_is_missed_on_either_side():
    long, short = normal("m", 1.0), normal("m", 1.0, -LOSSES, "short")
    verdict = Scorer(pd.concat([long, short])).range(1)
    assert verdict[:3] == (DAYS, (np.abs(LOSSES) > stats.norm.ppf(0.95)).sum(), 200)


def test_a_var_of_zero_is_breached_only_as_often_as_a_shock_is_due():
    table = normal("m", 1.0, np.zeros(500), "impact", 2).assign(var_95=0.0, shock_chance=0.002)
    assert Scorer(table).var("impact", 2, 0.95)[:3] == (500, 0, 1)
    assert Scorer(table).shock(2)[:3] == (500, 0, 1)


def test_the_order_of_the_rows_does_not_hide_clusters():
    table = normal("m", 1.0, np.where(np.arange(300) < 6, 9.0, 0)).sample(frac=1, random_state=0)
    assert Scorer(table).independence("long", 1, 0.99)[:3] == (300, 5, 6 * 5 / 300)


def tables(result):
    """The rows of each table in the summary, without its heading."""
    parts = [re.findall(r"^  (.*)", part, re.MULTILINE) for part in result.summary().split("\n\n")]
    return [lines[1:] for lines in parts if lines]


def test_the_summary_names_the_best_and_each_failure(result):
    text = " ".join(result.summary().split())
    every, stormy = text.split("On stormy days, 40 forecasts.")
    assert "Of 8 tests, 4 passed, none failed and 4 had too few forecasts to tell." in every
    assert "on a long position, 2,000 forecasts. The best model is adaptive;" in every
    assert "were the 1-day 95% VaR, the 1-day 99% VaR and the 1-day distribution test;" in every
    assert "the 1-day shortfall on stormy days; chance alone would give 0.3." in every
    marks = {line.split()[0]: line.split()[3:8:2] for line in tables(result)[1]}
    assert marks == {"adaptive": ["?"] * 3, "slow": ["FAIL"] * 3, "wide": ["?"] * 3}
    assert "Basel zone" in stormy
    assert repr(result) == result.summary()
    assert result._repr_html_().count("<table>") == 3


def test_the_findings_say_which_way_a_var_is_wrong(result):
    names = {"adaptive": "slow", "slow": "adaptive"}
    swapped = Backtest(result.forecasts.replace({"model": names}), result.refits)
    found = findings(swapped, [1])
    stormy = found["position_tests"]["figures"][-1]
    assert (stormy["subset"], stormy["tests"][0]["too_many"]) == ("stormy", True)
    assert [row["model"] for row in found["position_standings"]] == ["slow", "slow"]
    assert found["position_standings"][1]["default_is_worse"]
    own = findings(result, [1])["position_tests"]
    assert (own["made"], own["failed"], own["figures"], own["tally"]["passed"]) == (8, 0, [], 4)


@pytest.mark.parametrize(("n", "worse"), [(29, [None, None]), (30, [False, True])])
def test_a_model_is_called_worse_only_on_enough_forecasts(n, worse):
    tables = [normal(name, scale, LOSSES[10 : 10 + n]) for name, scale in [("a", 1.0), ("b", 9.0)]]
    assert score(joined(tables).assign(stormy=False), {}, 0).scores["worse"].tolist() == worse
