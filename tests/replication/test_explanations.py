import pandas as pd
import pytest

from vixtail.paths import WORKFLOW
from vixtail.replication.audit import departures, start_with_count
from vixtail.studies.config import load_yaml, merged, resolve_studies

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
