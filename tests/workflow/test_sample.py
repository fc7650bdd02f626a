import json
import os
import re
import signal
import unicodedata

import pytest
from pypdf import PdfReader

from vixtail.outlook.layout import lay_out
from vixtail.results.formats import read_rows, to_json
from vixtail.studies.config import load_yaml, merged
from vixtail.studies.forecast import forecast

pytestmark = pytest.mark.workflow
QUICK = ("--configfile", "quick.json")


def test_without_data_the_sample_stands_in_and_says_so(sample):
    assert "this is the sample study" in sample.output[-900:]
    assert "VIXTAIL_DATA_DIR" in sample.output[-900:]
    assert not (sample.results / "paper").exists()
    for document in ("report", "supplement", "outlook"):
        assert "This is the sample study" in sample.text(f"sample/{document}.pdf")[:500]
    assert "Audit" not in sample.text("sample/report.pdf")


def test_no_number_has_drifted(sample):
    verdict = sample.verify("sample")
    assert verdict["recorded"]["compared"] > 1000
    assert not verdict["not_built"] + verdict["unlisted"]


def test_results_are_strict_json_and_hold_no_path_or_layout_fault(sample):
    for path in sample.results.rglob("*.json"):
        json.loads(path.read_text("utf-8"), parse_constant=pytest.fail)
    folder = sample.root.parent.name.encode()
    assert not [path for path in sample.results.rglob("*.*") if folder in path.read_bytes()]
    assert not sample.warnings("sample/logs/typeset_*.log")


def test_asking_for_the_paper_by_name_fails_with_the_fix(new_checkout):
    output = new_checkout().snakemake("results/paper/report.pdf", fails=True)
    assert re.search("vixtail: rule download failed.*VIXTAIL_DATA_DIR", output[-900:])
    assert "Traceback" not in output


def test_a_misspelt_key_is_refused_before_any_job(new_checkout):
    checkout = new_checkout()
    assert "Did you mean seed" in checkout.snakemake("--config", "sead=2", fails=True)
    assert not checkout.results.exists()


def test_a_killed_run_is_finished_with_the_same_bytes_on_other_cores(sample, new_checkout):
    checkout = new_checkout()
    # The first two attempts start their jobs cold, which must make no difference either.
    for cores, steps, cold in (("1", 3, "1"), ("3", 5, "1"), ("3", 12, "")):
        process = checkout.start("snakemake", "--cores", cores, *QUICK, VIXTAIL_COLD_START=cold)
        assert any(line.startswith(f"{steps} of ") for line in process.stdout)
        assert any("rule " in line for line in process.stdout)
        os.killpg(process.pid, signal.SIGKILL)
        process.communicate()
    checkout.run("snakemake", "--cores", "4", *QUICK)

    def files(results):
        return {path.relative_to(results): path.read_bytes() for path in results.rglob("*.*")}

    first, second = files(sample.results), files(checkout.results)
    assert not [
        path for path in first.keys() | second.keys() if first.get(path) != second.get(path)
    ]


def planned(checkout):
    output = checkout.snakemake("--dry-run", *QUICK, "--config", "build=sample")
    return set(re.findall(r"^(?:local)?rule (\w+):", output, re.MULTILINE)) - {"all", "typeset"}


@pytest.mark.parametrize(
    ("file", "old", "new", "expected"),
    [
        ("config.yaml", "# The studies", "# All studies", set()),
        (
            "config.yaml",
            "exposure: 1000000",
            "exposure: 5",
            {"stress", "provenance", "supplement_verdicts", "render_supplement"},
        ),
        ("report/outlook/page.tex.j2", "Caution:", "Warning:", {"render_outlook"}),
        (
            "src/vixtail/risk/behavioural.py",
            "0.28",
            "0.29",
            {"behavioural", "supplement_verdicts", "render_supplement"},
        ),
    ],
)
def test_a_change_reruns_what_depends_on_it_and_no_more(sample_copy, file, old, new, expected):
    sample_copy.edit(file, old, new)
    assert planned(sample_copy) == expected


def test_the_outlook_is_one_page_with_the_sentences_of_its_json(sample):
    outlook = json.loads((sample.results / "sample/outlook.json").read_text("utf-8"))
    (page,) = PdfReader(sample.results / "sample/outlook.pdf").pages
    text = re.sub(r"\W|_", "", unicodedata.normalize("NFKC", page.extract_text()))
    for sentence in [*outlook["headline"], *lay_out(outlook).cautions, lay_out(outlook).backtest]:
        assert re.sub(r"\W", "", sentence) in text
    assert outlook["backtest"]["label"] == "Adaptive"


def test_the_quick_forecast_is_the_pipelines_outlook(sample):
    settings = load_yaml(sample.root / "config.yaml")
    settings = merged(settings, settings["studies"]["sample"])
    built = json.loads((sample.results / "sample/outlook.json").read_text("utf-8"))
    quick = json.loads(to_json(dict(forecast(settings, refresh=False))))
    assert quick["covariates"] == ["market"]
    assert set(built) - set(quick) == {"backtest"}
    assert quick["verdict"]["var_ratio"] == built["verdict"]["var_ratio"]
    # Their backtests differ in the forecasts of more than a day alone.
    assert quick["position"]["losses"][0] == built["position"]["losses"][0]
    figures = [[[c.text for c in r.cells] for r in lay_out(o).table.rows] for o in (quick, built)]
    assert (figures[0], quick["fan"]) == (figures[1], built["fan"])


def test_the_outlooks_verdicts_are_those_of_the_studys_backtest(sample):
    outlook = json.loads((sample.results / "sample/outlook.json").read_text("utf-8"))
    shown = {("impact", row["horizon"], "shock"): row["record"] for row in outlook["shock_chances"]}
    for row in outlook["risk"]:
        shown["impact", row["horizon"], "var_95"] = row["var_record"]
        shown["impact", row["horizon"], "shortfall"] = row["cvar_record"]
    for row in [*outlook["position"]["losses"], outlook["position"]["ten_days"]]:
        for key in "var_95", "var_99", "shortfall_975":
            shown["short", row["horizon"], key.removesuffix("_975")] = row[key]["record"]
    compared = 0
    for row in read_rows(sample.results / "sample/backtest/verdicts.csv"):
        record = shown.get((row["quantity"], row["horizon"], row["test"]))
        if record and (row["model"], row["subset"]) == ("adaptive", "all"):
            assert (record["came"], record["passes"]) == (row["observed"], row["passed"])
            assert (record["observed"], record["verdict"]) == (row["observed"], row["verdict"])
            assert record["p"] == pytest.approx(row["p"])
            compared += 1
    assert compared == len(shown) - 4  # the study's backtest has no horizon of a week


def test_the_outlook_waits_for_the_backtest_and_not_for_the_supplement(new_checkout):
    output = new_checkout().snakemake("--dry-run", "results/sample/outlook.pdf")
    assert "rule backtest_windows:" in output
    assert not re.search("rule (bootstrap|coverage|arima):", output)


def test_the_html_report_has_every_figure_with_a_caption(sample_copy):
    sample_copy.snakemake("--report", "report.html", *QUICK, "--config", "build=sample")
    page = (sample_copy.root / "report.html").read_text("utf-8")
    figures = list(sample_copy.results.glob("sample/figures/*.pdf"))
    assert figures
    assert not [path.name for path in figures if f"figures/{path.name}" not in page]
    assert "Each row that was dropped, filled or clipped." in page


def test_the_only_lint_is_the_one_environment_for_all_rules(new_checkout):
    lints = set(re.findall(r"\* (.*):", new_checkout().snakemake("--lint", fails=True)))
    assert lints == {"Specify a conda environment or container for each rule."}
