"""The documents' verdicts, on small results in which each answer is plain."""

import re

import pytest

from vixtail.paths import WORKFLOW
from vixtail.verdicts.report import report_verdicts
from vixtail.verdicts.supplement import supplement_verdicts

SKIPPED = {"skipped": "The series is too short."}


def report(**results):
    optional = ("stationarity", "volatility", "goodness", "excess_fits", "interval", "coverage")
    least = dict.fromkeys([*optional, "holdout", "assumptions"], SKIPPED) | {
        "jump_fits": [{"family": "pareto", "converged": True, "ks_p": 0.15}],
        "cpp": {
            "law": {"family": "pareto"},
            "alpha": 2.5,
            "alpha_low": 2.1,
            "worst_year": {"impact": 9},
        },
        "risk_levels": [{"level": 0.95, "var": 4, "cvar": 5}],
        "regimes": [],
        "regime_tests": {"rate_p": None, "size_p": None},
    }
    return report_verdicts(least | results)


def supplement(**results):
    optional = ("coverage", "interval", "arrival_models", "mutual", "branching", "extremes")
    least = dict.fromkeys(optional, SKIPPED) | {"sensitivity": [{"choice": "", "alpha": None}]}
    return supplement_verdicts(least | results)


@pytest.mark.parametrize(
    ("ks_p", "ad_p", "refits", "rejected"),
    [(0.3, 0.3, 99, False), (0.04, 0.3, 99, True), (0.3, 0.04, 99, True), (0.01, 0.01, 0, False)],
)
def test_either_bootstrap_test_overrules_the_tabulated_one(ks_p, ad_p, refits, rejected):
    row = {"fitted_to": "sizes", "family": "pareto", "ks_p": ks_p, "ad_p": ad_p, "refits": refits}
    assert report(goodness=[row])["sizes"]["headline_rejected"] is rejected


def test_a_rejected_fit_to_the_excesses_says_nothing_of_the_headline():
    row = {"fitted_to": "excesses", "family": "pareto", "ks_p": 0.01, "ad_p": 0.01, "refits": 99}
    assert not report(goodness=[row])["sizes"]["headline_rejected"]


@pytest.mark.parametrize(
    ("impact", "percentile", "verdict"), [(16, 97, "above"), (9, 16, "within"), (2, 4, "below")]
)
def test_the_holdout_can_fail_on_either_side(impact, percentile, verdict):
    holdout = {"actual_impact": impact, "var95": 15, "percentile": percentile}
    assert report(holdout=holdout)["holdout"] == verdict


def test_the_worst_year_is_set_against_the_highest_level_beyond_95():
    assert not report()["risk"]["far_var_exceeded"]
    levels = [{"level": 0.999, "var": 8, "cvar": 12}, {"level": 0.99, "var": 5, "cvar": 7}]
    risk = report(risk_levels=levels)["risk"]
    assert (risk["far_var_exceeded"], risk["far_shortfall_exceeded"]) == (True, False)


def test_the_variance_is_called_finite_only_if_the_wider_interval_allows():
    assert report()["risk"]["pareto_variance"] == "finite"
    assert report(interval={"alpha": {"low": 1.9}})["risk"]["pareto_variance"] == "uncertain"


def test_only_the_full_samples_risk_intervals_count_against_the_headline():
    good = dict.fromkeys(["rate", "alpha", "mean", "var95", "cvar95", "least"], 0.9)
    risk = report(coverage=[good | {"rate": 0.8}, good | {"var95": 0.8}])["risk"]
    assert risk["narrow_intervals"] == [["rate"], ["var95"]]
    assert not risk["headline_intervals_narrow"]
    assert report(coverage=[good | {"cvar95": 0.89}])["risk"]["headline_intervals_narrow"]


@pytest.mark.parametrize(
    ("test", "aic", "clustered"),
    [("gaps", 90, True), ("calendar", 90, False), ("gaps", 110, False)],
)
def test_clustering_needs_a_better_fit_and_a_rejected_test_of_timing(test, aic, clustered):
    tests = [{"test": test, "p": 0.01}, {"test": "dispersion", "p": None}]
    hawkes = {"converged": True, "aic": aic, "poisson_aic": 100}
    found = report(assumptions=tests, hawkes=hawkes)["assumptions"]
    assert (found["rejected"], found["clustered"]) == ([test], clustered)


def test_the_rate_and_the_size_of_regimes_have_their_own_verdicts():
    found = report(regime_tests={"rate_p": 0.049, "size_p": 0.051})["regimes"]
    assert found["differ"] == {"rate": True, "size": False}


@pytest.mark.parametrize(("alpha", "drifts"), [(2.52, False), (2.50, True)])
def test_the_tail_index_drifts_beyond_196_standard_errors(alpha, drifts):
    # The standard error is 3 √(1/100 − 1/324) = 0.2494, so the limit is 3 − 0.489.
    rows = [
        {"choice": "headline", "shocks": 324, "alpha": alpha},
        {"choice": "threshold", "shocks": 100, "alpha": 3},
        {"choice": "side", "shocks": 10, "alpha": 9},
    ]
    assert supplement(sensitivity=rows)["tail_index"]["drifts"] is drifts


@pytest.mark.parametrize(("p", "dependent"), [(0.01, True), (0.02, False)])
def test_dependence_between_two_series_allows_for_three_tests(p, dependent):
    fit = {"common_p": 0.5, "spectral_radius": 0.4, "cvar": 2, "cvar_if_independent": 2}
    pairs = [("series", "series", 0.001), ("market", "series", p), ("series", "market", 0.6)]
    branching = [dict(zip(("source", "target", "p"), pair, strict=True)) for pair in pairs]
    found = supplement(mutual=fit, branching=branching)["mutual"]
    assert (found["predictors"], found["dependent"]) == (["market"], dependent)


def test_no_template_of_the_report_or_the_supplement_makes_a_test():
    value = r"""(?:[._]p|_low|_high|\.low|\.high|_t\|abs)"""
    test = re.compile(rf"""{value} *[<>]=? *[-\w]|{value}", "[lg][te]"|[<>]=? significance *[^|]""")
    assert test.search("%% if row.ks_p < 0.05")
    assert test.search('rows|selectattr("ks_p", "lt", level)')
    templates = [*WORKFLOW.glob("report/report/*"), *WORKFLOW.glob("report/su*/*")]
    templates += [*WORKFLOW.glob("report/shared/*"), *WORKFLOW.glob("report/*.j2")]
    assert not {path.name for path in templates if test.search(path.read_text("utf-8"))}
