"""What a build redoes. Most tests stop at the rule `shocks`, three quick rules from the file."""

import json
import os
import re
import shutil
import signal
import subprocess

import numpy as np
import pandas as pd
import psutil
import pytest

from vixtail.paths import WORKFLOW
from vixtail.pipeline.processes import take_lock

pytestmark = pytest.mark.workflow
QUICK = ("--configfile", "quick.json")
TARGET = "results/own/shocks/shocks.json"
ALL = ["download", "clean", "shocks"]


def write_series(path, seed):
    days = pd.bdate_range("2020-01-01", periods=400, name="Date")
    changes = 0.01 * np.random.default_rng(seed).standard_t(4, len(days))
    pd.Series(70 * np.exp(changes.cumsum()), days, name="Close").to_csv(path)


def build(checkout, *options, target=TARGET, fails=False, file="a.csv", **settings):
    """The rules that ran."""
    series = {"file": str(checkout.root / file), "market": None}
    config = {"build": "own", "studies": {"own": {"series": series, **settings}}}
    (checkout.root / "own.json").write_text(json.dumps(config))
    checkout.output = checkout.snakemake(target, *options, "--configfile", "own.json", fails=fails)
    return re.findall(r"Finished jobid: \d+ \(Rule: (\w+)\)", checkout.output)


def files(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")}


def problems(checkout, study="own"):
    return {
        each["file"]: each["problem"] for each in checkout.verify(study, fails=True)["problems"]
    }


@pytest.fixture(scope="module")
def first(new_checkout):
    checkout = new_checkout()
    write_series(checkout.root / "a.csv", 0)
    assert build(checkout) == ALL
    return checkout


@pytest.fixture
def sent(first, new_checkout):
    """The results alone, in another place, with the later ones dated before their inputs."""
    checkout = new_checkout()
    shutil.copytree(first.results, checkout.results)
    shutil.copy(first.root / "a.csv", checkout.root)
    for age, path in enumerate(sorted(checkout.results.rglob("*.*"))):
        os.utime(path, (10**9 - age, 10**9 - age))
    return checkout


def test_a_copy_is_not_rebuilt_and_a_new_build_elsewhere_has_the_same_bytes(first, sent):
    assert build(sent) == []
    assert build(sent, "--forceall") == ALL
    assert files(sent.results) == files(first.results)


def test_a_run_with_nothing_to_do_imports_neither_pandas_nor_scipy(sent):
    build(sent, "--forcerun", "shocks")
    # Snakemake itself imports numpy, to read a config.
    output = sent.snakemake(TARGET, "--configfile", "own.json", PYTHONPROFILEIMPORTTIME="1")
    imported = set(re.findall(r"import time:.*\| +(\w+)", output))
    assert imported & {"vixtail", "pandas", "scipy"} == {"vixtail"}


def test_other_data_is_seen_without_snakemakes_notes(first, sent):
    write_series(sent.root / "a.csv", 1)
    assert build(sent) == ALL
    verdict = sent.verify("own", "--against", first.results / "own", fails=True)
    assert verdict["against"]["first_rule"] == "download"
    assert verdict["against"]["first_rule_differs_in"] == ["data"]


@pytest.mark.parametrize("shocks", [{"quantile": 0.9}, {"side": "down"}])
def test_another_setting_reruns_the_rules_that_take_it(first, sent, shocks):
    assert build(sent, shocks=shocks) == ["shocks"]
    assert (sent.root / TARGET).read_bytes() != (first.root / TARGET).read_bytes()


def test_changed_code_reruns_its_rule_and_the_same_result_spares_the_next(sent):
    sent.edit("scripts/clean.py", "\nrun(main)", "\nrun(main)  # a comment is no change")
    assert build(sent) == []
    sent.edit("scripts/clean.py", "\nrun(main)", "\nrun(main, optional=False)")
    assert build(sent) == ["clean"]
    assert sent.verify("own")["ok"]
    assert build(sent, "--forcerun", "clean") == ["clean", "shocks"]


def test_edited_and_deleted_results_are_restored_and_touch_does_not_excuse_them(first, sent):
    (sent.results / "own/data/unread.csv").unlink()
    sent.edit(TARGET, '"count": ', '"count": 1')
    build(sent, "--touch")
    assert problems(sent) == {"data/unread.csv": "missing", "shocks/shocks.json": "edited"}
    assert build(sent) == ["download", "shocks"]
    assert files(sent.results) == files(first.results)


def test_a_build_marks_what_it_leaves_behind_until_the_settings_return(first, sent):
    assert build(sent, target="results/own/data/data.json", shocks={"quantile": 0.9}) == []
    assert problems(sent)["shocks/shocks.json"] == "outdated"
    assert build(sent) == []
    assert files(sent.results) == files(first.results)


def test_a_failed_build_leaves_no_result_of_the_old_data_unmarked(sent):
    (sent.root / "a.csv").write_text("not a series")
    build(sent, fails=True)
    assert problems(sent).keys() >= {"data/source.csv", "data/closes.csv", "shocks/shocks.json"}


def test_a_killed_build_is_finished_without_snakemakes_notes(first, sent):
    build(sent, "--dry-run", shocks={"quantile": 0.9})
    stall = "\nrun(main)\nimport time\nprint('written', flush=True)\ntime.sleep(600)"
    sent.edit("scripts/shocks.py", "\nrun(main)", stall)
    process = sent.start("snakemake", "--cores", "1", TARGET, "--configfile", "own.json")
    assert any(line.startswith("written") for line in process.stdout)
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    shutil.rmtree(sent.root / ".snakemake")
    shutil.copy(WORKFLOW / "scripts/shocks.py", sent.root / "scripts")
    assert "shocks/shocks.json" in problems(sent)
    assert build(sent) == ["shocks"]
    assert files(sent.results) == files(first.results)


@pytest.mark.parametrize("manifest", [None, '{"format": 1, "st'])
def test_a_folder_without_evidence_is_rebuilt_and_nothing_else_is_touched(first, sent, manifest):
    path = sent.results / "own/manifest.json"
    path.write_text(manifest) if manifest else path.unlink()
    others = [
        sent.results / name for name in ("own/.notes.partial", ".a.1.partial", "own/data/x.csv")
    ]
    for other in [*others, sent.results / "own/applications/stress.csv"]:
        other.parent.mkdir(exist_ok=True)
        other.write_text("as it was")
    assert build(sent) == ALL
    assert {other.read_text() for other in others} == {"as it was"}
    assert problems(sent) == {"applications/stress.csv": "outdated"}


def test_a_whole_study_restored_from_a_cache_needs_no_job(sample, new_checkout):
    checkout = new_checkout()
    shutil.copytree(sample.results, checkout.results, copy_function=shutil.copy)
    assert "Nothing to be done" in checkout.snakemake(*QUICK)
    output = checkout.run("vixtail", "run", "--study", "sample", "--config", "quick.json")
    assert not re.search(r"\[ *\d+/\d+\]|Out of date", output)
    assert files(checkout.results) == files(sample.results)


@pytest.fixture
def importer(sent, tmp_path):
    """The manual's example of a module, in a folder of its own beside the checkout."""
    page = (WORKFLOW / "docs" / "running.md").read_text("utf-8")
    example = re.search("```python\n(.*?)```", page.partition("Snakemake module")[2], re.DOTALL)[1]
    folder = tmp_path / "desk"
    folder.mkdir()
    (folder / "Snakefile").write_text(example)
    shutil.copy(sent.root / "a.csv", folder / "brent.csv")
    sent.root, sent.results = folder, folder / "results"
    return sent


def test_the_manuals_module_builds_and_rebuilds_by_the_manifest(importer):
    assert "(Rule: vixtail_shocks)" in importer.snakemake()
    before = (importer.root / "shock_days.txt").read_text()
    assert importer.verify("oil")["ok"]
    shutil.rmtree(importer.root / ".snakemake")
    assert "Nothing to be done" in importer.snakemake()
    write_series(importer.root / "brent.csv", 1)
    importer.snakemake()
    assert (importer.root / "shock_days.txt").read_text() != before


def test_a_module_with_a_prefix_and_new_names_gives_the_same_bytes(sample, importer):
    importer.edit("Snakefile", "    config:", '    prefix:\n        "risk"\n    config:')
    importer.edit("Snakefile", '"results/oil', '"risk/results/oil')
    importer.snakemake("risk/results/sample/risk/compound.json")
    built, whole = importer.root / "risk/results/sample", sample.results / "sample"
    steps, all_steps = (
        json.loads((f / "manifest.json").read_bytes())["steps"] for f in (built, whole)
    )
    assert "compound" in steps
    assert steps.items() <= all_steps.items()
    assert "rule vixtail_typeset" in importer.snakemake("-n", "risk/results/sample/report.pdf")


def test_the_folder_is_locked_without_hooks(sent, monkeypatch):
    monkeypatch.chdir(sent.root)
    with take_lock():
        build(sent, "--no-hooks", "--forceall", fails=True)
    assert "another run is working in this folder" in sent.output


def test_the_folder_is_locked_in_a_module(importer, monkeypatch):
    monkeypatch.chdir(importer.root)
    with take_lock():
        assert "another run is working in this folder" in importer.snakemake(fails=True)
    assert not list(importer.results.glob("[!.]*"))


def test_a_build_of_some_rules_keeps_the_record_of_the_others(first, sent):
    assert build(sent, "--allowed-rules", "shocks") == []
    assert files(sent.results) == files(first.results)


def test_a_renamed_study_is_recorded_under_its_new_name(sent):
    build(sent, target="results/own/provenance.json")
    (sent.results / "own").rename(sent.results / "oil")
    sent.edit("own.json", '"build": "own", "studies": {"own"', '"build": "oil", "studies": {"oil"')
    sent.snakemake("results/oil/provenance.json", "--configfile", "own.json")
    assert json.loads((sent.results / "oil/provenance.json").read_text())["study"] == "oil"


def test_a_study_whose_file_has_become_unreadable_is_marked_as_out_of_date(sent):
    write_series(sent.root / "b.csv", 1)
    (sent.root / "a.csv").write_text("<html>")
    studies = {name: {"series": {"file": f"{name[0]}.csv", "market": None}} for name in "ab"}
    config = {"build": ["a", "b"], "studies": studies, "missing": {"a": "It is a web page."}}
    (sent.results / "own").rename(sent.results / "a")
    (sent.root / "both.json").write_text(json.dumps(config))
    sent.snakemake("results/b/data/source.csv", "--configfile", "both.json")
    assert set(problems(sent, "a").values()) == {"outdated"}


def test_a_helper_that_a_worker_loads_by_name_is_tracked(sent):
    (sent.root / "helper.py").write_text("SCALE = 1")
    load = """
    import importlib, os, sys
    if not os.fork():
        sys.path.append(os.getcwd())
        importlib.import_module("helper")
        os._exit(0)
    os.wait()
"""
    sent.edit("scripts/shocks.py", "(job: Job) -> None:", f"(job: Job) -> None:{load}")
    assert build(sent) == ["shocks"]
    steps = json.loads((sent.results / "own/manifest.json").read_bytes())["steps"]
    assert list(steps["shocks"]["modules"]) == ["helper.py"]
    assert build(sent) == []
    sent.edit("helper.py", "1", "20")
    assert build(sent) == ["shocks"]


def test_code_that_is_edited_under_its_job_and_restored_is_not_recorded_as_current(sent):
    edit_and_undo = """
import os, pathlib
if os.path.exists("edit"):
    os.remove("edit")
    module = pathlib.Path("src/vixtail/shocks.py")
    module.write_bytes(module.read_bytes())
run(main)"""
    sent.edit("scripts/shocks.py", "\nrun(main)", edit_and_undo)
    (sent.root / "edit").touch()
    build(sent, fails=True)
    assert "vixtail: shocks.py changed during the build" in sent.output
    assert problems(sent)["shocks/shocks.json"] == "outdated"
    assert build(sent) == ["shocks"]


def test_a_build_in_a_copy_made_of_links_leaves_the_original_alone(first, sent):
    original = sent.results.rename(sent.root / "original")
    shutil.copytree(original, sent.results, copy_function=os.symlink)
    write_series(sent.root / "a.csv", 1)
    assert build(sent) == ALL
    assert files(original) == files(first.results) != files(sent.results)


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_killing_the_command_ends_a_job_that_hangs_and_frees_the_folder(sent, how):
    os.mkfifo(sent.root / "started")
    hang = "\nimport time\nopen('started', 'w').close()\ntime.sleep(600)"
    sent.edit("scripts/download.py", "\nrun(main)", hang)
    command = sent.start("vixtail", "run", "a.csv", "--only", "report", "--cores", "1")
    subprocess.run(["cat", sent.root / "started"], timeout=300)
    descendants = psutil.Process(command.pid).children(recursive=True)
    command.send_signal(how)
    output = command.communicate(timeout=300)[0]
    assert how == signal.SIGKILL or "The build was stopped" in output
    for process in psutil.wait_procs(descendants, timeout=10)[1]:
        assert process.status() == psutil.STATUS_ZOMBIE
    take_lock(sent.results).close()
