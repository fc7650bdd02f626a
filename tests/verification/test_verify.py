import json
import os
import shutil

import pytest
from folders import add_step

from vixtail.cli import main
from vixtail.results.manifest import Manifest
from vixtail.verification import expected
from vixtail.verification.folder import Folder


def build(folder, study="custom", quantile=0.95, var=2.0, outlook=None, market="2020-01-02,1\n"):
    def step(*arguments, **recipe):
        add_step(folder, *arguments, study=study, **recipe)

    provenance = {
        "study": study,
        "data": {"series": {"fingerprint": "abc"}},
        "config": {"shocks": {"quantile": quantile}},
        "versions": {"numpy": "2.4"},
    }
    closes = {"data/closes.csv": "date,close\n2020-01-02,10.5\n"}
    step("clean", closes | {"data/market.csv": f"date,close\n{market}"})
    shocks = {"shocks/shocks.json": json.dumps({"count": 5, "threshold": quantile / 10})}
    step("shocks", shocks, closes, settings={"quantile": str(quantile)})
    step("backtest", {"backtest/days.csv": f"model,loss\npoisson,{quantile}\n"}, closes)
    step("summary", {"summary.json": json.dumps({"cpp.var95": var})}, shocks)
    step("typeset", {"report.pdf": "%PDF"}, ["summary.json"])
    outlook = outlook or {"long": [{"var": 0.2}], "short": [{"var": 0.5}], "tail": "inf"}
    outlook |= {"text": f"{1000 * (var or 0):,.0f}", "sentence": "The VaR is high now."}
    step("outlook", {"outlook.json": json.dumps(outlook)}, ["data/market.csv"])
    step("provenance", {"provenance.json": json.dumps(provenance)})
    return folder


@pytest.fixture
def folder(tmp_path):
    return build(tmp_path / "results" / "custom")


@pytest.fixture
def verify(capsys):
    """The JSON of a verification, with the text of the same one under `text`."""

    def run(*arguments):
        arguments = ["verify", *map(str, arguments)]
        status, text = main(arguments), "".join(capsys.readouterr())
        assert main([*arguments, "--json"]) == status
        verdict = json.loads(capsys.readouterr().out)
        assert status == (0 if verdict["ok"] else 1)
        return verdict | {"text": text}

    return run


def problems(verdict):
    return {each["file"]: each["problem"] for each in verdict["problems"]}


def test_a_renamed_copy_with_other_file_times_and_a_users_file_passes(folder, tmp_path, verify):
    copy = shutil.copytree(folder, tmp_path / "sent")
    os.utime(copy / "report.pdf", (0, 0))
    (copy / "notes.txt").write_text("mine")
    verdict = verify(copy)
    assert verdict["ok"]
    assert (verdict["study"], verdict["unlisted"]) == ("custom", ["notes.txt"])
    assert "supplement.pdf" in verdict["not_built"]


def test_an_edited_and_a_missing_file_are_listed_without_the_files_made_from_them(folder, verify):
    (folder / "shocks/shocks.json").write_text("{}")
    (folder / "data/closes.csv").unlink()
    verdict = verify(folder)
    assert problems(verdict) == {"data/closes.csv": "missing", "shocks/shocks.json": "edited"}
    assert "shocks/shocks.json was edited" in verdict["text"]
    assert not verdict["ok"]


def test_all_that_follows_from_a_rebuilt_input_is_out_of_date(folder, verify):
    add_step(folder, "shocks", {"shocks/shocks.json": "{}"}, ["data/closes.csv"])
    verdict = verify(folder)
    assert problems(verdict) == {"summary.json": "outdated", "report.pdf": "outdated"}
    assert "summary.json is older than its input shocks/shocks.json" in verdict["text"]


def test_a_document_that_the_manifest_lacks_is_not_trusted(folder, verify):
    (folder / "supplement.pdf").write_text("%PDF")
    assert problems(verify(folder)) == {"supplement.pdf": "outdated"}


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[:200],
        lambda text: "[]",
        lambda text: text.replace('"outputs": {', '"outputs": {"x": 1,'),
        lambda text: text.replace('"report.pdf"', '"../report.pdf"'),
        lambda text: text.replace('"inputs": {}', '"inputs": {"report.pdf": ""}'),
    ],
)
def test_a_damaged_manifest_is_named_and_vouches_for_nothing(folder, verify, damage):
    path = folder / "manifest.json"
    path.write_text(damage(path.read_text()))
    verdict = verify(folder)
    assert problems(verdict) == {"manifest.json": "unreadable"}
    assert "is damaged" in verdict["text"]
    assert not Manifest.read_or_empty(folder).steps


def test_the_folder_of_an_earlier_release_fails_but_can_be_compared(folder, tmp_path, verify):
    old = build(tmp_path / "old", var=3.0)
    (old / "manifest.json").unlink()
    assert "an earlier release" in verify(old)["text"]
    assert not verify(old)["ok"]
    assert verify(old, "--against", folder)["against"]["first_rule"] == "summary"
    assert "Neither folder" in verify(old, "--against", old)["error"]


def test_any_other_folder_gets_directions(folder, tmp_path, verify):
    for near in (tmp_path, folder.parent, folder / "data", folder / "report.pdf"):
        assert f"vixtail verify {folder}" in verify(near)["error"]
    assert "There is no folder" in verify(tmp_path / "absent")["error"]
    (tmp_path / "a" / "b").mkdir(parents=True)
    assert "not a study's results folder" in verify(folder, "--against", tmp_path / "a/b")["error"]


def test_two_folders_part_at_the_first_rule_with_the_cause(folder, tmp_path, verify):
    verdict = verify(
        folder, "--against", build(tmp_path / "other", quantile=0.9, var=4.0), "--details"
    )
    against = verdict["against"]
    assert not verdict["ok"]
    assert (against["first_rule"], against["first_rule_differs_in"]) == ("shocks", ["settings"])
    assert [each["largest"][0]["key"] for each in against["differences"]] == [
        *("threshold", "poisson.loss", "cpp.var95", "text")
    ]
    assert against["other_settings"] == ["shocks"]
    assert "cpp.var95: 2 against 4 (50% apart)" in verdict["text"]
    assert "setting shocks.quantile: 0.95 against 0.9" in verdict["text"]


@pytest.mark.parametrize(("var", "agree"), [(2.0, True), (2 + 1e-13, True), (2 + 1e-7, False)])
def test_only_rounding_is_overlooked(folder, tmp_path, verify, var, agree):
    verdict = verify(folder, "--against", build(tmp_path / "other", var=var), "--details")
    assert verdict["ok"] == agree
    assert agree or "2 against 2.0000001" in verdict["text"]


def test_the_other_folder_is_checked_too(folder, tmp_path, verify):
    (build(tmp_path / "other") / "report.pdf").write_text("forged")
    verdict = verify(folder, "--against", tmp_path / "other")
    assert not verdict["ok"]
    assert problems(verdict["against"]) == {"report.pdf": "edited"}


def test_a_sent_folder_cannot_write_control_characters_to_the_terminal(folder, verify):
    (folder / "a\x1b[2J.txt").write_text("")
    assert "\x1b" not in verify(folder)["text"]


@pytest.fixture
def rebuilt(tmp_path, monkeypatch, verify):
    """Records a study's numbers, and verifies a second build of it that has some changes."""
    monkeypatch.setattr(expected, "expected_file", lambda study: tmp_path / f"{study}.json")

    def run(study, **changes):
        first = Folder(build(tmp_path / "first", study))
        expected.expected_file(study).write_text(expected.record(first), "utf-8")
        return verify(build(tmp_path / "second", study, **changes))

    return run


@pytest.mark.parametrize(("var", "holds"), [(2.0003, True), (2.0005, False), (None, False)])
def test_the_paper_is_held_to_its_tolerances(rebuilt, var, holds):
    verdict = rebuilt("paper", var=var)
    assert verdict["ok"] == holds
    assert verdict["recorded"]["compared"] == 4


def test_a_swap_of_long_for_short_is_seen(rebuilt):
    swapped = {"long": [{"var": 0.5}], "short": [{"var": 0.2}], "tail": "inf"}
    differences = rebuilt("paper", outlook=swapped)["recorded"]["differences"]
    assert [each["key"] for each in differences] == ["long.0.var", "short.0.var"]


def test_other_settings_explain_a_failed_paper_and_excuse_the_sample(rebuilt):
    paper = rebuilt("paper", quantile=0.9, var=3.0)
    assert not paper["ok"]
    assert "setting shocks.quantile: 0.9 against 0.95" in paper["text"]
    assert rebuilt("sample", quantile=0.9, var=3.0)["ok"]
    assert not rebuilt("sample", var=3.0)["ok"]


def test_what_was_built_without_optional_data_is_left_out_and_said_to_be(rebuilt):
    verdict = rebuilt("paper", market="", outlook={"long": []})
    assert verdict["ok"]
    assert "(built without the market's closes): outlook.json" in verdict["text"]


def test_what_was_built_without_an_asset_is_left_out(rebuilt, tmp_path, verify):
    rebuilt("paper")
    step = (tmp_path / "second", "outlook", {"outlook.json": "{}"})
    add_step(*step, study="paper", data={"files": ["0a"]})
    assert not verify(tmp_path / "second")["ok"]
    add_step(*step, study="paper", data={"files": [None]})
    assert verify(tmp_path / "second")["ok"]


def test_the_notes_on_sources_are_not_recorded_though_they_share_a_results_name(folder):
    notes = dict.fromkeys(["trace/sources/summary.json", "trace/outlook.json"], '{"value": 1}')
    add_step(folder, "notes", notes)
    files = json.loads(expected.record(Folder(folder)))["numbers"]
    assert "summary.json" in files
    assert not files.keys() & notes


def test_the_papers_recorded_numbers_cover_the_outlook_and_the_applications():
    files = json.loads(expected.expected_file("paper").read_bytes())["numbers"]
    stages = {"summary.json", "outlook.json", "applications", "derivatives", "hedging", "portfolio"}
    assert {file.partition("/")[0] for file in files} == stages


@pytest.mark.parametrize("file", ["comparison.pdf", "comparison.csv", "manifest.json"])
def test_a_study_answers_for_the_files_of_its_comparison(folder, verify, file):
    outputs = {"comparison.csv": "study\ncustom\n", "comparison.pdf": "%PDF"}
    add_step(folder.parent, "compare", outputs, ["custom/summary.json"], study=None)
    assert verify(folder)["ok"]
    folder.with_name(file).unlink()
    assert problems(verify(folder)) == {f"../{file}": "missing"}


def test_a_manifest_with_no_steps_vouches_for_nothing(tmp_path, verify):
    Manifest("custom").write(tmp_path)
    assert problems(verify(tmp_path)) == {"manifest.json": "unreadable"}


def test_an_input_from_outside_the_folder_counts_while_it_is_there(folder, tmp_path, verify):
    (figure := tmp_path / "figure.png").write_text("old")
    add_step(folder, "paper", {"manuscript.pdf": "%PDF"}, ["../../figure.png"])
    assert verify(folder)["ok"]
    figure.write_text("new")
    assert problems(verify(folder)) == {"manuscript.pdf": "outdated"}
    figure.unlink()
    assert verify(folder)["ok"]
