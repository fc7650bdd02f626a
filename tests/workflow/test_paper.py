import csv
import json
import re
from fnmatch import fnmatch

import pytest
from pypdf import PdfReader

from vixtail.paths import WORKFLOW
from vixtail.verification.expected import drifted

pytestmark = pytest.mark.workflow


def rows(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


def test_no_number_has_drifted(paper):
    verdict = paper.verify("paper")
    assert verdict["recorded"]["compared"] > 1000
    assert not verdict["not_built"] + verdict["unlisted"]


def test_agrees_with_independently_computed_values(paper, data_folder):
    reference = data_folder.parent / "reference" / "paper.json"
    if not reference.exists():
        pytest.skip("needs reference/paper.json beside VIXTAIL_DATA_DIR")
    assert not drifted(paper.summary("paper"), json.loads(reference.read_bytes()))


def test_every_claim_has_a_computed_value_and_a_verdict(paper):
    claims = rows(paper.results / "paper/audit/claims.csv")
    assert list(claims[0]) == ["id", "location", "published", "computed", "verdict"]
    assert "not computed" not in [claim["computed"] for claim in claims]
    verdicts = {claim["id"]: claim["verdict"] for claim in claims}
    found = [verdicts[key] for key in ("shocks.count", "cpp.var95", "holdout.actual_count")]
    assert found == ["matches", "close", "differs"]


def test_what_the_paper_does_not_state_gets_no_verdict(paper):
    claims = {claim["id"]: claim for claim in rows(paper.results / "paper/audit/details.csv")}
    findings = {row["id"]: row for row in rows(paper.results / "paper/audit/findings.csv")}
    assert not claims.keys() & findings.keys()
    assert "not computed" not in [row["computed"] for row in findings.values()]
    assert findings["jumps.best_fair"]["computed"] == "Weibull"
    assert {claims[f"covid.{key}"]["verdict"] for key in ("more_frequent", "larger")} == {"matches"}


def test_the_backtest_scores_have_their_fixed_form(paper):
    scores = rows(paper.results / "paper/backtest/scores.csv")
    assert list(scores[0]) == ["model", "horizon", "metric", "value", "n"]
    assert {row["horizon"] for row in scores} == {"1", "21", "63", "252"}
    assert ("poisson", "log_loss") in [(row["model"], row["metric"]) for row in scores]


def test_the_documents_say_what_the_numbers_do(paper):
    report, summary = paper.text("paper/report.pdf"), paper.summary("paper")
    assert f"{summary['cpp.cvar95']:.2f}" in report
    assert "The forecast of the impact was thus too high" in report
    assert "was thus too low" not in report
    assert len(PdfReader(paper.results / "paper/outlook.pdf").pages) == 1
    assert not paper.warnings("paper/logs/typeset_*.log")


def test_a_changed_close_is_reported(new_checkout, data_folder):
    checkout = new_checkout()
    lines = (data_folder / "VIX_History.csv").read_text().splitlines()
    kept = [line for line in lines if not line.startswith("06/15/2015")]
    (checkout.root / "VIX_History.csv").write_text("\n".join(kept) + "\n")
    checkout.snakemake("results/paper/report.pdf", VIXTAIL_DATA_DIR=str(checkout.root))
    assert "fingerprint" in checkout.warnings("paper/logs/clean.log")[0]
    report = checkout.text("paper/report.pdf")
    assert "The data differs from this study" in report.replace("ﬀ", "ff")
    assert "This study does not judge the paper" in report
    assert "claims" not in report.partition("Introduction")[0]
    assert "Audit of" not in report
    assert "does not judge the paper" in checkout.warnings("paper/logs/audit.log")[0]
    # Only the definition of the VIX names the market, whose closes this folder lacks.
    assert re.findall(r"\w+ of the S&P|S&P", report) == ["volatility of the S&P"]


def test_the_readme_gives_what_the_rules_compute(paper):
    readme = (WORKFLOW / "README.md").read_text("utf-8")
    findings = readme.partition("## Findings")[2].partition("\n## ")[0]
    claims = {row["claim"]: row for row in rows(paper.results / "paper/audit/details.csv")}
    table = re.findall(r"^\| (.*) \| (.*) \| (.*) \| (matches|close|differs) \|$", findings, re.M)
    assert table
    for claim, published, computed, verdict in table:
        row = claims[claim]
        assert (published, verdict) == (row["published"], row["verdict"])
        decimals = len(computed.partition(".")[2])
        assert computed == row["computed"] or computed == f"{float(row['computed']):.{decimals}f}"

    summary, prose = paper.summary("paper"), " ".join(findings.split())
    audit = json.loads((paper.results / "paper/audit/audit.json").read_text("utf-8"))
    assert "Of {claims} claims, {matches} then match and {close} are close".format(**audit) in prose
    assert f"The {audit['differs']} differences are two findings" in prose
    assert sum(topic["differs"] > 0 for topic in audit["topics"]) == 2
    later = audit["start_with_published_count"]
    assert f"exactly {later['count']} shocks from January {later['start'][:4]}" in prose
    assert f"expected shortfall of {summary['excess.weibull.cvar95']:.2f}" in prose
    assert f"{summary['calendar.ratio']:.1f} times as likely" in prose
    interval = f"{summary['interval.var95.low']:.2f} to {summary['interval.var95.high']:.2f}"
    for model, var, bounds in [
        ("poisson", summary["cpp.var95"], f" {interval}"),
        ("adaptive", summary["years.adaptive.var"], ""),
    ]:
        result = f"{summary[f'years.{model}.breaches']} of {summary[f'years.{model}.windows']}"
        verdicts = [summary[f"years.{model}.{test}"] for test in ("verdict", "shortfall_verdict")]
        said = {"passes": "passes", "fails": "**fails**"}
        words = " | ".join(said.get(each, "too few forecasts to tell") for each in verdicts)
        assert f"| {var:.2f} |{bounds} | {result} | {words} |" in prose


def test_the_page_on_outputs_has_every_file_and_column(paper):
    lines = (WORKFLOW / "docs" / "outputs.md").read_text("utf-8").splitlines()
    folder = paper.results / "paper"
    for path in [*folder.rglob("*.csv"), *folder.rglob("*.json")]:
        name = f"`{path.relative_to(folder).as_posix()}`"
        cells = next((line.split("|") for line in lines if name in line[:140]), None)
        assert cells, name
        if path.suffix == ".csv":
            listed = re.sub(r"<\w+>", "*", re.findall("`(.*?)`", cells[2])[-1]).split(", ")
            header = path.read_text("utf-8").partition("\n")[0]
            assert fnmatch(header, ("*" if "Those of" in cells[2] else "") + ",".join(listed)), name
