import math

import pandas as pd
import pytest

from vixtail.commands.run import requested_config
from vixtail.errors import InputError
from vixtail.paths import WORKFLOW
from vixtail.replication.audit import (
    agreement,
    audit,
    audit_study,
    departures,
    further_findings,
    grade_claim,
    start_with_count,
    tally,
    topic_of,
)
from vixtail.studies.config import load_yaml, merged, resolve_studies

RESULTS = {"year": {"var": 4.31, "se": 0.03, "law": "pareto", "count": 0, "alpha": None}}


def verdict_on(published, computed, **more):
    claim = {"id": "a", "location": "", "claim": "", "published": published, "computed": computed}
    (row,) = audit([claim | more], RESULTS)
    return row["computed"], row["verdict"], row["rule"]


@pytest.mark.parametrize(
    ("published", "computed", "error", "verdict"),
    [
        ("2.50", 2.505, None, "matches"),
        ("2.50", 2.506, None, "close"),
        ("2.5", 2.54, None, "matches"),
        ("2.50", 2.54, None, "differs"),
        ("13", 12.6, None, "matches"),
        ("-17.8", -17.9, None, "close"),
        ("-17.8", 17.8, None, "differs"),
        ("4.00", 4.29, 0.1, "close"),
        ("4.00", 4.31, 0.1, "differs"),
        ("4.00", 9.0, math.inf, "differs"),
        ("4.00", math.inf, 0.1, "differs"),
        ("4.00", math.nan, 0.1, "differs"),
        ("1,0,1", "1,0,1", None, "matches"),
        ("1,0,1", "1,0,2", None, "differs"),
    ],
)
def test_verdicts(published, computed, error, verdict):
    assert grade_claim(published, computed, error)[0] == verdict


def test_expressions_give_numbers_text_and_truth():
    assert verdict_on("431", "100 * year.var")[1] == "matches"
    assert verdict_on("pareto", "year.law")[:2] == ("pareto", "matches")
    assert verdict_on("yes", "year.var > 4")[:2] == ("yes", "matches")
    assert verdict_on("yes", "year.var > 5")[:2] == ("no", "differs")


def test_simulation_error_counts_only_where_it_is_known():
    assert verdict_on("4.24", "year.var", standard_error="year.se")[1] == "close"
    assert verdict_on("4.24", "year.var", standard_error="year.absent")[1] == "differs"


@pytest.mark.parametrize(
    "expression", ["month.var", "year.absent", "year.absent != 1", "year.alpha", "1 / year.count"]
)
def test_a_claim_that_cannot_be_computed_says_so(expression):
    assert verdict_on("1", expression) == ("not computed",) * 3


def test_a_claim_that_was_not_computed_is_not_counted_as_a_difference():
    claims = [
        {"id": "a", "location": "", "claim": "", "published": "1", "computed": computed}
        for computed in ("1", "2", "absent")
    ]
    counts = {"matches": 1, "close": 0, "differs": 1, "not_computed": 1}
    assert tally(audit(claims, RESULTS)) == counts


def test_a_further_finding_has_a_value_and_no_verdict():
    finding = {"id": "a", "subject": "Risk", "finding": "VaR", "computed": "year.var"}
    assert further_findings([finding], RESULTS) == [finding | {"computed": 4.31, "decimals": None}]


def test_the_longest_whole_part_of_an_id_gives_its_topic():
    topics = {"table": ["jumps"], "choice": ["jumps.best"]}
    ids = ("jumps.best", "jumps.best_ks", "jumps.gamma.aic")
    assert [topic_of(claim, topics) for claim in ids] == ["choice", "table", "table"]
    with pytest.raises(InputError, match="has no topic"):
        topic_of("regime.covid", topics)


CLAIMS = load_yaml(WORKFLOW / "report" / "claims.yaml")
RECIPE = CLAIMS["recipe"]
PAPER = resolve_studies(load_yaml(WORKFLOW / "config.yaml"))["paper"]
PAPER["data"] = {"fingerprint": PAPER["series"]["fingerprint"]}
RELABELLED = [period | {"label": "Other"} for period in PAPER["regimes"]["periods"]]


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({}, []),
        ({"seed": 2, "regimes": {"periods": RELABELLED}}, []),
        ({"regimes": {"periods": RELABELLED[:3]}}, ["regimes.periods"]),
        ({"regimes": {"periods": None}}, ["regimes.periods"]),
        ({"data": {"fingerprint": "0"}}, ["data.fingerprint"]),
        ({"cleaning": {"clip": 0}, "shocks": {"side": "both"}}, ["cleaning.clip", "shocks.side"]),
    ],
)
def test_only_settings_that_bear_on_the_claims_are_departures(change, named):
    assert departures(RECIPE, merged(PAPER, change)) == named


def audited(user_config=None, quantile=None):
    config = requested_config([], ["paper"], user_config, {}, quantile)
    results = {"data": PAPER["data"], "regime": {}, "holdout": {"actual_count": 49}}
    rows, totals = audit_study(CLAIMS, results, resolve_studies(config)["paper"], pd.Series())
    return {row["id"]: row for row in rows}, totals


def test_the_papers_recipe_is_judged_and_set_beside_the_authors_code():
    rows, totals = audited()
    row = rows["holdout.actual_count"]
    assert (row["verdict"], row["authors_code_agrees_with"]) == ("differs", "ours")
    assert totals["applies"]
    assert totals["authors_code"]["obtained"] == "outside the workflow"
    assert CLAIMS["authors_code"]["figures"].keys() <= rows.keys()


def test_a_departure_judges_nothing_whether_by_flag_or_by_config(tmp_path):
    (tmp_path / "mine.yaml").write_text("shocks: {quantile: 0.9}")
    rows, totals = audited(quantile=0.9)
    assert (rows, totals) == audited(tmp_path / "mine.yaml")
    assert (totals["applies"], totals["departures"]) == (False, ["shocks.quantile"])
    assert totals["differs"] == 0
    found = {(row["verdict"], row["authors_code_agrees_with"]) for row in rows.values()}
    assert found == {("not judged", None)}


@pytest.mark.parametrize(
    ("ours", "theirs", "verdict", "agrees"),
    [
        (49.0, "49", "differs", "ours"),
        (49.0, "63", "differs", "paper"),
        (49.0, "55", "differs", "neither"),
        (63.0, "63", "matches", "both"),
        (65.0, "63", "close", "both"),
        (49.0, None, "differs", None),
        ("not computed", "49", "not computed", None),
    ],
)
def test_the_authors_code_can_side_with_either_or_neither(ours, theirs, verdict, agrees):
    row = {"published": "63", "computed": ours, "verdict": verdict}
    assert agreement(row, theirs) == agrees


def test_a_count_is_explained_only_by_a_regimes_start():
    sizes = pd.Series([1.0, 2, 4, 8], pd.date_range("2020-12-30", periods=4))
    starts = {"early": "2020-01-01", "late": "2021-01-01"}
    found = start_with_count(sizes, starts, 2)
    assert found == {"regime": "late", "start": "2021-01-01", "count": 2, "impact": 12}
    assert start_with_count(sizes, starts, 3) is None
