import math

import pandas as pd
import pytest

from vixtail.errors import InputError
from vixtail.paths import WORKFLOW
from vixtail.replication.audit import (
    audit,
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


RECIPE = load_yaml(WORKFLOW / "report" / "claims.yaml")["recipe"]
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


def test_a_count_is_explained_only_by_a_regimes_start():
    sizes = pd.Series([1.0, 2, 4, 8], pd.date_range("2020-12-30", periods=4))
    starts = {"early": "2020-01-01", "late": "2021-01-01"}
    found = start_with_count(sizes, starts, 2)
    assert found == {"regime": "late", "start": "2021-01-01", "count": 2, "impact": 12}
    assert start_with_count(sizes, starts, 3) is None
