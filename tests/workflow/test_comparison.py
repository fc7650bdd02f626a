import io
import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

from vixtail.paths import WORKFLOW
from vixtail.reporting.render import render
from vixtail.reporting.typesetting.latex import compile_pdf
from vixtail.results.formats import read_json, read_rows, to_csv
from vixtail.studies.comparison import Compared, compare
from vixtail.verification.checks import verify

pytestmark = pytest.mark.workflow
BAD = "bad\x1b[31m\nname.csv"


@pytest.fixture(scope="module")
def batch(new_checkout):
    """Two sound files, one that cannot be read and one whose study fails, run under a profile."""
    checkout, rng = new_checkout(), np.random.default_rng(0)
    for name, count in (("calm", 300), ("wild\x07", 300), ("tiny", 60)):
        changes = 0.01 * rng.standard_t(5, count)
        changes[-20:] *= 0.3 if name == "calm" else 3
        days = pd.bdate_range("2016", periods=count)
        closes = pd.DataFrame({"Date": days, "Close": 400 * np.exp(changes.cumsum())})
        closes.to_csv(checkout.root / f"{name}.csv", index=False)
    (checkout.root / BAD).write_text("no data\n")
    (checkout.root / "mine").mkdir()
    (checkout.root / "mine" / "config.yaml").write_text("cores: 2\n")
    (checkout.root / "out" / "results").mkdir(parents=True)
    checkout.results = checkout.root / "out" / "results"
    (checkout.results / "comparison.pdf").write_text("from an earlier run")
    files = ("calm.csv", BAD, "tiny.csv", "wild\x07.csv")
    options = ("--only", "outlook", "--config", "quick.json", "--profile", "mine", "--out", "out")
    checkout.output = checkout.run("vixtail", "run", *files, *options, "--refresh", fails=True)
    return checkout


def test_every_failure_is_named_at_the_end_and_the_others_are_built(batch):
    heading, bad, tiny = batch.output.splitlines()[-3:]
    assert heading == "vixtail: 2 of 4 studies failed."
    assert r"(bad\x1b[31m\nname.csv): No row has a date" in bad
    assert re.search(r"tiny \(tiny.csv\).*60 closes.*Use a longer series", tiny)
    assert {path.parent.name for path in batch.results.glob("*/*.pdf")} == {"calm", "wild"}


def test_the_comparison_marks_what_is_missing(batch):
    rows = read_rows(batch.results / "comparison.csv")
    assert [row["study"] for row in rows if row["missing"]] == ["bad-31m-name", "tiny"]
    assert re.search("2 of the 4 studies failed.*tiny.*60 closes", batch.text("comparison.pdf"))


def test_the_comparison_has_each_studys_own_current_risk_and_the_riskiest_first(batch):
    calm, wild, *_ = read_rows(batch.results / "comparison.csv")
    position = read_json(batch.results / "wild" / "outlook.json")["position"]
    loss = position["losses"][0]["var_95"]["value"]
    assert wild["var_95_1d"] == pytest.approx(loss / abs(position["value"]))
    assert (wild["risk_rank"], calm["risk_rank"]) == (1, 2)
    in_order = f"wild.*{wild['var_95_1d']:.1%}.*calm.*{calm['var_95_1d']:.1%}.*risk of a year"
    assert re.search(in_order, batch.text("comparison.pdf"))


def test_progress_names_the_series_and_a_shared_warning_is_given_once(batch):
    assert re.search(r"\[ *\d+/\d+\] wild: shocks", batch.output)
    assert batch.output.count("Warning for calm and wild: The backtest needs") == 1
    assert "Warning: The backtest needs" not in batch.output
    assert batch.output.count("The last close") == 1


def test_no_control_character_reaches_the_terminal_or_a_log(batch):
    logs = "".join(path.read_text("utf-8") for path in batch.results.rglob("*.log"))
    assert r"wild\x07.csv" in logs
    assert not re.search(r"[\x07\x1b]", batch.output + logs)


def test_an_edited_comparison_fails_the_verification_of_its_studies(batch, tmp_path):
    results = shutil.copytree(batch.results, tmp_path / "results")
    study = next(path.parent for path in results.glob("*/outlook.json"))
    (results / "comparison.csv").unlink()
    (results / "comparison.pdf").write_text("edited")
    assert {"file": "../comparison.pdf", "problem": "edited"}.items() <= (
        verify(study)["problems"][-1].items()
    )


def typeset(folder, studies, missing):
    rows, notes = compare(studies, missing)
    (folder / "c.csv").write_text(to_csv(list(rows[0]), (r.values() for r in rows)), "utf-8")
    context = {"studies": read_rows(folder / "c.csv"), "notes": notes}
    (folder / "c.tex").write_text(
        render(WORKFLOW / "report", "comparison.tex.j2", context), "utf-8"
    )
    pages = PdfReader(io.BytesIO(compile_pdf(folder / "c.tex", "auto"))).pages
    return [page.extract_text() for page in pages]


def test_the_tables_run_over_pages_and_hold_any_name_or_number(batch, tmp_path):
    summary, outlook = (
        read_json(batch.results / "calm" / f"{n}.json") for n in ("summary", "outlook")
    )
    studies = [Compared(f"s{n:03}", "Oil", summary, outlook) for n in range(120)]
    # Every figure is huge, and so is every text.
    huge = json.loads(json.dumps([summary, outlook]), parse_float=lambda _: 9e12 + 0.5)
    huge[0]["backtest.label"] = "W" * 100
    studies += [
        Compared("W" * 40, "W" * 100, *huge),
        Compared("7", "", summary, {"skipped": "No."}),
    ]
    pages = typeset(tmp_path, studies, {f"m{n:03}": "W" * 100 for n in range(70)})
    rows = re.findall(r"^([sm]\d{3})\+? (?=\S)(?!and)", "\n".join(pages), re.M)
    assert [rows.count(f"s{n:03}") for n in range(120)] == [3] * 120
    assert [rows.count(f"m{n:03}") for n in range(70)] == [1] * 70
    assert sum("Continued" in page for page in pages) > 5


def test_a_comparison_in_which_every_study_failed_says_so(tmp_path):
    [page] = typeset(tmp_path, [], {"oil": "Too short.", "tin": "Give --column."})
    assert "2 of the 2 studies failed" in page
    assert "--column" in page


def test_a_yearly_figure_that_did_not_pass_its_backtest_is_marked(batch, tmp_path):
    summary = batch.summary("calm") | {"cpp.var95": 1.11, "cpp.cvar95": 2.22}
    summary |= {"years.poisson.verdict": "inconclusive", "years.poisson.shortfall_verdict": "fails"}
    [page] = typeset(tmp_path, [Compared("oil", "Oil", summary, {"skipped": "Too short."})], {})
    assert re.search(r"1\.11 ?\? *2\.22 ?!", page)
