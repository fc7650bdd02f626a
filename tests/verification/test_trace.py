"""`vixtail trace`, and the table that `verify --against` opens with, on small folders."""

import io
import json
import shutil
import subprocess
import sys

import pytest
from folders import add_step

from vixtail.cli import main


def number(place, printed, value, file, key):
    return {"place": place, "printed": printed, "value": value, "file": file, "key": key}


def build(folder, var=4.3127, quantile=0.95, rejected=False, has_record=True):
    def step(rule, outputs, inputs=(), **params):
        recipe = {"script": f"scripts/{rule}.py", "params": params} if has_record else {}
        texts = {f: v if isinstance(v, str) else json.dumps(v) for f, v in outputs.items()}
        texts = {f: v for f, v in texts.items() if has_record or not f.startswith("trace/")}
        settings = {name: str(value) for name, value in params.items()}
        add_step(folder, rule, texts, inputs, settings=settings, **recipe)

    step("clean", {"data/data.json": {"sessions": 4001}})
    fits = {"jumps/fits.csv": "family,aic\ngamma,-3.0\npareto,-654.49\n"}
    step("laws", fits, ["data/data.json"], quantile=quantile)
    risk = {"risk/risk.json": {"var": var, "mean": var / 2, "rise": 0.41, "error": 0.0002}}
    step("compound", risk, fits)
    step("apart", {"other/risk.json": {"count": 41}})
    step("drawing", {"figures/annual.pdf": "%PDF"}, risk)
    step("verdicts", {"verdicts/report.json": {"assumptions": {"clustered": rejected}}}, fits)
    copies = {"summary.json": {"cpp.var95": ["risk/risk.json", "var"]}}
    notes = {"copies": copies, "formulas": {}, "rests_on": {}}
    step("summary", {"summary.json": {"cpp.var95": var}, "trace/sources/summary.json": notes}, risk)
    numbers = [
        number("Abstract", f"{var:.2f}", var, "risk/risk.json", "var"),
        number("Section 1", "4,001", 4001, "data/data.json", "sessions"),
        number("Section 2.1", "41%", 0.41, "risk/risk.json", "rise"),
        number("Section 2.1", "41", 41, "other/risk.json", "count"),
        number("Section 2.1", "2×10⁻⁴", 0.0002, "risk/risk.json", "error"),
        number("Table 1", "−654.5", -654.49, "jumps/fits.csv", "pareto.aic"),
        number("Section 3", f"{var:.2f}", var, "risk/risk.json", "var"),
        number("Section 3", f"{var / 2:.3f}", var / 2, "risk/risk.json", "mean"),
    ]
    exhibits = [
        {"place": "Table 1", "name": "laws", "files": ["jumps/fits.csv"]},
        {"place": "Figure 1", "name": "annual", "files": ["risk/risk.json", "figures/annual.pdf"]},
    ]
    step("render", {"trace/report.json": {"numbers": numbers, "exhibits": exhibits}})
    own = [number("main.tex, line 3", f"{var:.3f}", var, "summary.json", "cpp.var95")]
    shown = [{"place": "Figure S2", "name": "mine", "files": ["figures/annual.pdf"]}]
    step("manuscript", {"trace/manuscript.json": {"numbers": own, "exhibits": shown}})
    facts = {"data": {}, "config": {"shocks": {"quantile": quantile}}, "versions": {}}
    step("provenance", {"provenance.json": facts})
    return folder


@pytest.fixture
def folder(tmp_path):
    return build(tmp_path / "sent to me")


@pytest.fixture
def run(capsys):
    def command(*arguments, status=0):
        assert main(list(map(str, arguments))) == status
        return capsys.readouterr()

    return command


@pytest.mark.parametrize(
    ("typed", "keys"),
    [
        *(("4,001", ["sessions"]), ("4001", ["sessions"]), ("4 001", ["sessions"])),
        *(("-654.5", ["pareto.aic"]), ("−654.5", ["pareto.aic"]), ("-654.50", ["pareto.aic"])),
        *(("41%", ["rise"]), ("41 %", ["rise"]), ("41", ["rise", "count"])),
        *(("4.31", ["var", "var"]), ("4,31", ["var", "var"]), ("2e-4", ["error"])),
        ("other/risk.json:count", ["count"]),
        *(("cpp.var95", ["var"] * 3), ("report 4.31", ["var", "var"])),
        *((name, ["pareto.aic", None]) for name in ("Table 1", "tab:laws", "laws", "fits.csv")),
    ],
)
def test_what_people_type_is_found(folder, run, typed, keys):
    found = json.loads(run("trace", folder, "--json", typed).out)
    assert [each["key"] for each in found] == keys
    assert "Recompute" in run("trace", folder, *typed.split()).out


def test_a_number_leads_to_its_cell_its_rules_and_their_settings(folder, run):
    text = run("trace", folder, "-654.5").out
    assert "jumps/fits.csv, line 3, column aic" in text
    assert f"vixtail verify '{folder}' --recompute laws" in text
    assert (
        text.index("laws (scripts/laws.py)") < text.index("quantile=0.95") < text.index("clean (")
    )
    assert "compound" not in text
    assert "the report: Abstract, Section 3" in run("trace", folder, "4.31").out
    assert "Section 2.1  other/risk.json:count" in run("trace", folder, "41").out


def test_a_manuscript_leads_past_the_summary_and_past_the_drawing(folder, run):
    (found,) = json.loads(run("trace", folder, "4.313", "--json").out)
    assert (found["document"], found["file"], found["key"]) == (
        "manuscript",
        "risk/risk.json",
        "var",
    )
    assert (found["rule"], found["chain"]) == ("compound", ["compound", "laws", "clean"])
    figure = json.loads(run("trace", folder, "Fig. S2", "--json").out)
    assert [each["rule"] for each in figure] == ["compound", "drawing"]


def test_without_a_question_every_number_is_listed(folder, run):
    assert len(json.loads(run("trace", folder, "--json").out)) == 9
    assert len(json.loads(run("trace", folder, "Section 2", "--json").out)) == 3
    assert "4.31  compound  risk/risk.json:var" in run("trace", folder, "abstract").out
    assert run("trace", folder).out.startswith("Numbers in the manuscript, main.tex, line 3:")


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ("4.30", "The nearest are:\n  4.31 (report, Abstract)"),
        ("654.5", "The nearest are:\n  −654.5 (report, Table 1)"),
        ("Table 9", "The report has Table 1. Their names are laws."),
        ("anual", "The nearest names are annual"),
        ("jumps/fit.csv", "The nearest are jumps/fits.csv"),
        ("risk.json", "Choose from risk/risk.json and other/risk.json"),
        ("compound", "Name one of its results: risk/risk.json"),
    ],
)
def test_what_is_not_found_gets_the_choices(folder, run, typed, said):
    assert said in run("trace", folder, typed, status=1).err
    assert json.loads(run("trace", folder, typed, "--json", status=1).out) == []


def test_an_edited_source_is_traced_with_a_warning(folder, run):
    (folder / "risk/risk.json").write_text("{}")
    assert "risk/risk.json was edited" in run("trace", folder, "4.31").err
    assert not run("trace", folder, "4,001").err


def test_an_old_a_damaged_and_a_wrong_folder_are_each_named(folder, tmp_path, run):
    old = build(tmp_path / "old", has_record=False)
    assert "must be rebuilt to be traced" in run("trace", old, "4.31", status=1).err
    assert f"vixtail trace {old}" in run("trace", tmp_path, status=1).err
    for damage in ("[", "[]", '{"numbers": [1], "exhibits": []}'):
        (folder / "trace/report.json").write_text(damage)
        assert "is damaged" in run("trace", folder, status=1).err
    shutil.rmtree(folder / "trace")
    assert "Build its report first" in run("trace", folder, status=1).err


def test_tracing_loads_no_numerical_library(folder):
    code = "import sys; from vixtail.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", code, "trace", folder, "4.31"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "Recompute" in loaded
    assert not {"numpy", "pandas", "snakemake"} & set(loaded)


@pytest.mark.parametrize("has_record", [True, False])
def test_a_comparison_opens_with_the_headline_and_the_verdicts(tmp_path, run, has_record):
    before = build(tmp_path / "before", has_record=has_record)
    after = build(tmp_path / "after", var=3.1249, quantile=0.975, rejected=True)
    text = run("verify", after, "--against", before, status=1).out
    rows = [" ".join(line.split()) for line in text.splitlines()]
    expected = [
        "95% VaR of a year's impact 4.31 3.12",
        "Shocks cluster no yes",
        "Report, Section 3: risk/risk.json, mean 2.156 1.562",
        "Setting shocks.quantile 0.95 0.975",
    ]
    assert [row for row in rows if row in expected] == expected
    assert "4,001" not in text
    assert "failed" not in text
    assert "largest differences" not in text
    assert (
        "largest differences"
        in run("verify", after, "--against", before, "--details", status=1).out
    )


def test_a_change_below_the_printed_digits_is_not_in_the_table(folder, tmp_path, run):
    text = run("verify", folder, "--against", build(tmp_path / "b", var=4.31271), status=1).out
    assert "No printed number changed." in text
    assert "first differ at the rule compound" in text


def test_an_edited_file_still_fails_a_comparison(folder, tmp_path, run):
    (build(tmp_path / "b") / "summary.json").write_text('{"cpp.var95": 1}')
    text = run("verify", folder, "--against", tmp_path / "b", status=1).out
    assert "summary.json was edited" in text
    assert text.endswith("The verification failed.\n")


def test_a_minus_sign_does_not_stop_a_trace_whose_output_is_not_utf_8(folder, monkeypatch):
    windows_pipe = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr("sys.stdout", windows_pipe)
    assert main(["trace", str(folder)]) == 0
    assert b"-654.5" in windows_pipe.buffer.getvalue()
    assert b"2x10^-4" in windows_pipe.buffer.getvalue()
