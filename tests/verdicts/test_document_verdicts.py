"""The documents' verdicts, on small results in which each answer is plain."""

import pytest

from vixtail.paths import WORKFLOW
from vixtail.studies.config import load_yaml
from vixtail.verdicts.report import CHECKED
from vixtail.verdicts.report import SECTIONS as REPORT
from vixtail.verdicts.supplement import SECTIONS as SUPPLEMENT

SKIPPED = {"skipped": "The series is too short."}
OPTIONAL = ("goodness", "excess_fits", "interval", "coverage", "assumptions", "backtest", "years")
LEAST = dict.fromkeys(OPTIONAL, SKIPPED) | {
    "jump_fits": [
        {"family": "pareto", "label": "Pareto", "converged": True, "aic": 0, "ks_p": 0.2}
    ],
    "cpp": {
        "law": {"family": "pareto"},
        **{"alpha": 2.5, "alpha_low": 2.1, "alpha_high": 3, "mean": 2, "std": 1},
        **{"var95": 4, "cvar95": 5, "simulated": {"var95_se": None}},
        "worst_year": {"impact": 9, "start": "2019-05-03", "end": "2020-04-20"},
    },
    "risk_levels": [{"level": 0.95, "var": 4, "cvar": 5}],
    "regimes": [],
    "regime_tests": {"rate_p": None, "size_p": None},
    "data": {"sessions": 1001, "days_per_year": 252},
    "shocks": {"days": 1000},
    "year_windows": [{"observed": 9}],
    "settings": {"backtest": {"law": "pareto"}},
}


def decide(section, **results):
    return (REPORT | SUPPLEMENT)[section](LEAST | results)


@pytest.mark.parametrize(
    ("ks_p", "ad_p", "refits", "rejected"),
    [(0.3, 0.3, 99, False), (0.04, 0.3, 99, True), (0.3, 0.04, 99, True), (0.01, 0.01, 0, False)],
)
def test_either_bootstrap_test_overrules_the_tabulated_one(ks_p, ad_p, refits, rejected):
    row = {"fitted_to": "sizes", "family": "pareto", "ks_p": ks_p, "ad_p": ad_p, "refits": refits}
    assert decide("sizes", goodness=[row])["headline_rejected"] is rejected


def test_a_rejected_fit_to_the_excesses_says_nothing_of_the_headline():
    row = {"fitted_to": "excesses", "family": "pareto", "ks_p": 0.01, "ad_p": 0.01, "refits": 99}
    assert not decide("sizes", goodness=[row])["headline_rejected"]


@pytest.mark.parametrize(
    ("impact", "percentile", "verdict"), [(16, 97, "above"), (9, 16, "within"), (2, 4, "below")]
)
def test_the_holdout_can_fail_on_either_side(impact, percentile, verdict):
    holdout = {"actual_impact": impact, "var95": 15, "percentile": percentile}
    assert decide("holdout", holdout=holdout) == verdict


def test_the_worst_year_is_set_against_the_highest_level_beyond_95():
    assert not decide("risk")["far_var_exceeded"]
    levels = [{"level": 0.999, "var": 8, "cvar": 12}, {"level": 0.99, "var": 5, "cvar": 7}]
    risk = decide("risk", risk_levels=levels)
    assert (risk["far_var_exceeded"], risk["far_shortfall_exceeded"]) == (True, False)


def test_the_variance_is_called_finite_only_if_the_wider_interval_allows():
    assert decide("risk")["pareto_variance"] == "finite"
    assert (
        decide("risk", interval={name: {"low": 1.9, "high": 3} for name in CHECKED})[
            "pareto_variance"
        ]
        == "uncertain"
    )


def test_only_the_full_samples_risk_intervals_count_against_the_headline():
    good = dict.fromkeys(["rate", "alpha", "mean", "var95", "cvar95", "least"], 0.9)
    risk = decide("risk", coverage=[good | {"rate": 0.8}, good | {"var95": 0.8}])
    assert risk["narrow_intervals"] == [["rate"], ["var95"]]
    assert not risk["headline_intervals_narrow"]
    assert decide("risk", coverage=[good | {"cvar95": 0.89}])["headline_intervals_narrow"]


@pytest.mark.parametrize(
    ("test", "aic", "clustered"),
    [("gaps", 90, True), ("calendar", 90, False), ("gaps", 110, False)],
)
def test_clustering_needs_a_better_fit_and_a_rejected_test_of_timing(test, aic, clustered):
    tests = [{"test": test, "p": 0.01}, {"test": "dispersion", "p": None}]
    hawkes = {"converged": True, "aic": aic, "poisson_aic": 100}
    found = decide("assumptions", assumptions=tests, hawkes=hawkes)
    assert (found["rejected"], found["clustered"]) == ([test], clustered)


def test_the_rate_and_the_size_of_regimes_have_their_own_verdicts():
    found = decide("regimes", regime_tests={"rate_p": 0.049, "size_p": 0.051})
    assert found["differ"] == {"rate": True, "size": False}


@pytest.mark.parametrize(("alpha", "drifts"), [(2.52, False), (2.50, True)])
def test_the_tail_index_drifts_beyond_196_standard_errors(alpha, drifts):
    # The standard error is 3 √(1/100 − 1/324) = 0.2494, so the limit is 3 − 0.489.
    rows = [
        {"choice": "headline", "shocks": 324, "alpha": alpha},
        {"choice": "threshold", "shocks": 100, "alpha": 3},
        {"choice": "side", "shocks": 10, "alpha": 9},
    ]
    assert decide("tail_index", sensitivity=rows)["drifts"] is drifts


@pytest.mark.parametrize(("p", "dependent"), [(0.01, True), (0.02, False)])
def test_dependence_between_two_series_allows_for_three_tests(p, dependent):
    fit = {"common_p": 0.5, "spectral_radius": 0.4, "cvar": 2, "cvar_if_independent": 2}
    pairs = [("series", "series", 0.001), ("market", "series", p), ("series", "market", 0.6)]
    branching = [dict(zip(("source", "target", "p"), pair, strict=True)) for pair in pairs]
    found = decide("mutual", mutual=fit, branching=branching)
    assert (found["predictors"], found["dependent"]) == (["market"], dependent)


def test_the_table_gets_the_p_values_that_decide_and_says_when_they_are_tabulated():
    row = {"fitted_to": "sizes", "family": "pareto", "ks_p": 0.3, "ad_p": 0.04, "refits": 99}
    found = decide("sizes", goodness=[row])
    assert found["bootstrap"] == {"pareto": {"ks_p": 0.3, "ad_p": 0.04}}
    assert (found["rejected_labels"], found["some_tabulated"]) == (["Pareto"], False)
    assert decide("sizes", goodness=[row | {"refits": 0}])["some_tabulated"]


def test_the_worst_regime_is_set_against_the_first_one_with_shocks():
    def regime(name, shocks, var95, std=1.0):
        row = {"name": name, "label": name, "shocks": shocks, "rate": shocks, "var95": var95}
        tests = {"rate_p": 0.01, "size_p": 0.5, "alpha": 1.9, "mean": 3, "std": std}
        return row | tests | {"fitted": shocks > 8}

    rows = [regime("a", 0, None), regime("b", 10, 4), regime("c", 15, 7, std=float("inf"))]
    found = decide("regimes", regimes=[*rows, regime("d", 9, 3)])
    assert (found["mildest"]["label"], found["worst"]["label"]) == ("d", "c")
    assert found["contrast"] == {"rate": True, "size": False, "first": "b", "rate_change": 0.5}
    assert found["infinite"] == [{"label": "c", "alpha": 1.9, "moment": "variance"}]
    assert decide("regimes", regimes=rows[:2])["worst"] is None


def years(var="inconclusive", shortfall="inconclusive", **more):
    # The old keys say that both passed, and must not be believed.
    record = {"passes": True, "shortfall_passes": True, "breaches": 2, "expected": 0.5}
    record |= {"borderline": False, "shortfall_borderline": False, "power": 0.07}
    undecided = {"verdict": "inconclusive", "shortfall_verdict": "inconclusive"}
    return {
        **{"days": 252, "start": "2015-01-05", "end": "2025-01-08", "best": "poisson"},
        "poisson": record | {"verdict": var, "shortfall_verdict": shortfall} | more,
        "adaptive": record | undecided | {"crps_dm_p": 0.5, "crps_differs": False},
    }


@pytest.mark.parametrize(
    ("var", "shortfall", "overall", "failed"),
    [
        ("inconclusive", "inconclusive", "undecided", []),
        ("passes", "inconclusive", "undecided", []),
        ("passes", "passes", "passes", []),
        ("passes", "fails", "fails", ["the expected shortfall"]),
        ("fails", "fails", "fails", ["the VaR", "the expected shortfall"]),
    ],
)
def test_a_model_is_cleared_only_if_both_figures_pass(var, shortfall, overall, failed):
    found = decide("overall", years=years(var, shortfall))
    assert (found["backtest"], found["failed"]) == (overall, failed)


def test_an_inconclusive_year_gives_its_reason():
    found = decide("years", years=years(shortfall_borderline=True))
    words = found["poisson"]["var"], found["poisson"]["shortfall"]
    assert words == ("too few forecasts to tell", "too close to call")
    assert found["cannot_clear"]
    assert decide("overall")["backtest"] == "none"


@pytest.mark.parametrize(
    ("start", "observed", "worst"),
    [("2015-01-05", 9, "same"), ("2015-01-05", 9.5, "other"), ("2020-01-02", 9, "outside")],
)
def test_the_backtests_worst_year_is_explained_only_if_it_is_another(start, observed, worst):
    found = decide(
        "backtest_year",
        years=years() | {"start": start},
        year_windows=[{"observed": 1}, {"observed": observed}],
        shocks={"days": 1040},
    )
    assert (found["worst"], found["longer"]) == (worst, pytest.approx(0.04))


def test_the_next_days_failures_are_named_beside_what_chance_would_give():
    tests = {"var_95_verdict": "passes", "var_99_verdict": "inconclusive"}
    row = {"model": "adaptive", "quantity": "short", "stormy_var_95_verdict": "fails"} | tests
    found = decide(
        "next_day",
        backtest={"best": "adaptive", "significant": False, "p": 0.02},
        daily_scores=[{"model": "adaptive", "beats_reference": True, "log_loss_gain": 0.04}],
        next_day=[row, row | {"model": "historical"}],
    )
    tally = found["tally"]
    assert (tally["tests"], tally["passed"], tally["inconclusive"]) == (3, 1, 1)
    assert tally["failed"] == ["the 95% VaR of a short position on stormy days"]
    assert tally["by_chance"] == pytest.approx(0.15)
    assert found["adaptive"] == "ahead", "the best model's gain must survive the correction"


def test_a_test_that_is_too_close_to_call_is_not_named_as_a_failure():
    tests = [
        {"test": "var_95", "verdict": "fails", "too_many": False},
        {"test": "shortfall", "verdict": "inconclusive", "too_many": True},
    ]
    figure = {"horizon": 63, "quantity": "impact", "subset": "all"}
    tally = {"tests": 9, "passed": 2, "too_few": 5, "borderline": ["one"], "by_chance": 0.3}
    block = {"tally": tally, "figures": [figure | {"tests": tests}]}
    day = figure | {"horizon": 1, "n": 500, "borderline": ["adaptive"]}
    findings = {
        "default": "adaptive",
        "impact_standings": [day | {"default_is_worse": False, "reference_is_worse": True}],
        "position_standings": [],
        "impact_tests": {"poisson": block, "adaptive": block},
        "position_tests": block,
        "extreme_tests": block,
    }
    found = decide("backtest", findings=findings, all_scores=[])
    assert found["poisson"]["failed"] == ["the 95% VaR of the 63-day impact (too high)"]
    assert found["poisson"]["inconclusive"] == 6
    assert found["poisson_standing"] == {"behind": ["the next day's shock"], "borderline": []}
    assert found["adaptive_standing"] == {"behind": [], "borderline": ["the next day's shock"]}


def test_the_costliest_scenario_passes_over_one_that_could_not_be_computed():
    costs = {"base": 1, "none": None, "worst": 2.5, "mild": 1.2}
    rows = [{"label": name, "hedge_multiplier": cost, "capital": 5} for name, cost in costs.items()]
    assert decide("worst_scenario", scenarios=rows)["label"] == "worst"
    assert decide("worst_scenario", scenarios=[rows[0] | {"capital": float("inf")}]) is None


@pytest.mark.parametrize(
    ("ruined", "cuts_risk", "outcome"),
    [([], False, "not shown"), (["forecast"], True, "cuts risk"), (["late"], True, "ruined")],
)
def test_a_hedge_is_judged_unless_a_rule_that_is_compared_was_ruined(ruined, cuts_risk, outcome):
    verdicts = {"ruined": ruined, "cuts_risk": cuts_risk, "cuts_risk_at_same_close": False}
    holding = {"name": "A", "verdicts": verdicts | {"growth": {}}, "worst": {"change": -0.1}}
    rows = [{"name": "A", "strategy": "late", "exposure": 0.8}]
    (found,) = decide("hedges", hedging={"holdings": [holding]}, hedges=rows)
    assert found["outcome"] == outcome


def audit(sides, applies=True):
    named = load_yaml(WORKFLOW / "report" / "claims.yaml")["paper"]
    plain = {"verdict": "matches", "authors_code": None, "authors_code_agrees_with": None}
    rows = [claim | plain for claim in named]
    for row, side in zip(
        [row for row in rows if row["location"] == "Table 4"], sides, strict=False
    ):
        verdict = "matches" if side == "both" else "differs"
        row |= {"verdict": verdict, "authors_code": 1, "authors_code_agrees_with": side}
    totals = {"applies": applies, "topics": [], "matches": 0, "close": 0}
    return decide("audit", audit=totals, claims=rows)


def test_the_authors_code_is_counted_on_the_claims_that_differ():
    found = audit(["ours", "ours", "neither", "both"])["authors_code"]
    counts = [found[key] for key in ("compared", "ours", "paper", "neither", "both")]
    assert counts == [3, 2, 0, 1, 1]
    assert (found["ours_places"], found["mostly_ours"]) == (["Table 4"], True)


def test_the_conclusion_does_not_claim_the_authors_code_if_it_ever_supports_the_paper():
    found = audit(["ours", "ours", "paper"])["authors_code"]
    assert (found["paper"], found["mostly_ours"]) == (1, False)


def test_a_study_that_departs_from_the_recipe_has_no_audit_to_report():
    assert audit(["ours"], applies=False) is None
    assert decide("audit") is None
