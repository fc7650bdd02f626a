"""What earlier releases offered in a place or a form that the pipeline no longer uses."""

import json
import pkgutil

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from arch.data import vix
from made_up import clustered_changes, dated
from scipy import stats
from vixtail.arrivals.daily import MODELS
from vixtail.evaluation.arrival_fits import outlook
from vixtail.evaluation.audit import audit
from vixtail.evaluation.backtest.benchmarks import FilteredHistorical, Historical
from vixtail.evaluation.backtest.forecasts import entrant_labels

from vixtail._compat import moved
from vixtail.applications import hedging_study, options_study, portfolio_study, swaps_study
from vixtail.errors import InputError
from vixtail.forecasting.history import History
from vixtail.paths import PACKAGE
from vixtail.shocks import ShockRule

RULE = ShockRule(0.95)
JUMPS = stats.pareto(3, scale=0.13)


@pytest.fixture(scope="module")
def levels():
    return vix.load()["vix"].dropna()


def test_the_labels_are_those_of_the_entrants_that_need_no_market():
    benchmarks = {"adaptive", "historical", "filtered-historical", "garch-evt"}
    assert set(entrant_labels()) == {*MODELS, *benchmarks, "volatility-weighted"}


def test_historical_simulation_counts_the_past():
    history = History(np.array([0, 0.2, 0, 0.3, 0]), np.ones(6), 0.1)
    entrant = Historical(history, RULE)
    assert entrant.probabilities(history, 2) == pytest.approx([1.5 / 3, 1.5 / 4, 2.5 / 5])
    assert entrant.totals(history, 3, np.random.default_rng(0)) == pytest.approx([0.2, 0.5, 0.3])


def test_filtered_simulation_follows_the_volatility_that_arch_finds():
    history = History.from_levels(dated(clustered_changes(1000, 1)), RULE)
    entrant = FilteredHistorical(history, RULE)
    fit = arch_model(100 * history.changes, vol="EGARCH", o=1).fit(disp="off")
    changes = fit.params["mu"] + np.outer(fit.conditional_volatility[300:], fit.std_resid)
    chances = entrant.probabilities(history, 300)
    assert chances == pytest.approx((changes >= 100 * history.threshold).mean(axis=1), abs=0.01)
    totals = entrant.totals(history.head(300 + chances.argmax()), 1, np.random.default_rng(0))
    assert (totals > 0).mean() == pytest.approx(chances.max(), abs=0.015)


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


def test_a_claim_that_was_not_computed_still_differs():
    claims = [
        {"id": "a", "location": "", "claim": "", "published": "1", "computed": computed}
        for computed in ("1", "2", "absent")
    ]
    assert [row["verdict"] for row in audit(claims, {})] == ["matches", "differs", "differs"]


def test_the_released_walk_and_its_scores_are_those_of_the_engine(levels):
    from vixtail.backtest import design, forecasts, holding_scores, scores, years

    rules, asked = design.Design(RULE, 0, 3), forecasts.Questions([21], [1], paths=200)
    models = ["poisson", "historical"]
    old = forecasts.walk_forward(levels, rules, models, questions=asked)
    new = forecasts.walk(levels, rules, models, asked).scores.query("subset == 'all'")
    new = new.query("model == 'historical'").set_index(["quantity", "horizon"])
    every = scores.score_all(old.days, old.windows, 0.95, np.random.default_rng(0))
    every = every.set_index(["model", "horizon", "metric"])["value"]["historical"]
    assert every[1, "log_loss"] == new.loc[("impact", 1), "log_loss"]
    assert every[21, "kupiec_p"] == new.loc[("impact", 21), "var_95_p"]
    held = holding_scores.score_holdings(old.holdings).set_index(["quantity", "horizon"])
    assert held.loc[("long", 1), "kupiec_99_p"] == new.loc[("long", 1), "var_99_p"]
    daily = forecasts.forecast_days(levels, rules, ["historical"])
    pd.testing.assert_frame_equal(daily.days, old.days)
    rest = forecasts.forecast_windows(
        levels, rules, [], "pareto", [252], 0.95, np.random.default_rng(0)
    )
    windows, record = years.yearly_record(levels, rules, 252, questions=asked)
    assert set(windows["start"]) == set(rest.windows["start"])
    assert record["poisson"]["windows"] == windows["start"].nunique()


def test_the_likelihood_ratio_tests_still_give_their_p_values():
    from vixtail.evaluation.backtest.calibration import christoffersen, kupiec

    none, ratio = np.zeros(100, dtype=bool), -200 * np.log(0.95)
    assert kupiec(none, 0.95) == pytest.approx(stats.chi2.sf(ratio, 1))
    assert christoffersen(none, 0.95) == pytest.approx((1, stats.chi2.sf(ratio, 2)))


def test_an_old_module_reads_and_sets_its_names_at_their_new_home(monkeypatch):
    from vixtail.data import delimited
    from vixtail.data.reader import formats
    from vixtail.pipeline import age as old
    from vixtail.studies import age

    assert delimited.read_delimited is formats.read_delimited
    monkeypatch.setattr(old, "FRESH_DAYS", 5)
    monkeypatch.setattr(old, "FRESH_DAYS", 9)
    assert age.FRESH_DAYS == 9
    monkeypatch.undo()
    assert age.FRESH_DAYS == 3
    with pytest.raises(ImportError):
        from vixtail.data.delimited import never_there  # noqa: F401


def test_a_star_import_gives_the_names_that_have_moved():
    found = {}
    exec("from vixtail.backtest.refit import *; from vixtail.evaluation.holdout import *", found)
    assert found["Spell"] is found["Segment"]
    assert any(getattr(each, "__module__", "").endswith("holdout") for each in found.values())


def test_the_tables_name_only_homes_that_exist():
    for new in [*" ".join(moved.MODULES.values()).split(), *moved.NAMES.values()]:
        pkgutil.resolve_name(f"vixtail.{new}")
    for old in moved.MODULES:
        assert not PACKAGE.joinpath(*old.split(".")).with_suffix(".py").exists()


def test_the_released_name_of_each_applications_settings_still_works():
    assert portfolio_study.Design(cost=0) == portfolio_study.PortfolioRules(cost=0)
    assert hedging_study.Design(most=2) == hedging_study.HedgeRules(most=2)
    assert options_study.Design(paths=9) == options_study.OptionTerms(paths=9)
    assert swaps_study.Design(days=5) == swaps_study.SwapTerms(days=5)


def test_a_models_fallback_keeps_its_released_name():
    adaptive = pkgutil.resolve_name("vixtail.forecasting.path_models.adaptive.Adaptive")
    assert adaptive.stand_in == adaptive.fallback_model == "volatility-weighted"
    assert type("Mine", (adaptive,), {"stand_in": "historical"}).fallback_model == "historical"
