"""Recomputing a folder, running a rule by hand, and the folders of version 1.2.0.

`built_by_1.2.0` holds a made-up series, and what that version built from it up to `shocks`.
"""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from vixtail.cli import main
from vixtail.errors import InputError
from vixtail.paths import WORKFLOW
from vixtail.pipeline.by_hand import load_job
from vixtail.results.manifest import Manifest, checksum

pytestmark = pytest.mark.workflow
OLD = Path(__file__).with_name("built_by_1.2.0")
TARGETS = ("results/own/shocks/shocks.json", "results/own/provenance.json", "own_rules")
RULES = """
rule lines:
    input: "results/{study}/shocks/shocks.csv", "a.csv"
    output: "results/{study}/own/lines.txt"
    shell: "cat {input} | wc -l > {output}"
"""


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def forge(folder, file, old, new):
    """Edit a result, and its checksum wherever the manifest has it."""
    before = checksum(folder / file)
    (folder / file).write_text((folder / file).read_text().replace(old, new, 1))
    manifest = folder / "manifest.json"
    manifest.write_text(manifest.read_text().replace(before, checksum(folder / file)))


def outcomes(findings):
    return {each["rule"]: each["outcome"] for each in findings["recomputed"]["rules"]}


@pytest.fixture
def verify(capsys):
    def run(*arguments):
        status = main(["verify", *map(str, arguments), "--json"])
        printed = capsys.readouterr()
        findings = json.loads(printed.out)
        assert status == (not findings["ok"])
        return findings | {"progress": printed.err}

    return run


@pytest.fixture(scope="module")
def rebuilt(new_checkout):
    """The folder of version 1.2.0, built again in place with a rule of the user's."""
    checkout = new_checkout()
    shutil.copytree(OLD / "own", checkout.results / "own")
    for name in ("a.csv", "own.json"):
        shutil.copy(OLD / name, checkout.root)
    (checkout.root / "extra.smk").write_text(RULES)
    checkout.snakemake(*TARGETS, "--configfile", "own.json", "--config", "rules=[extra.smk]")
    return checkout


@pytest.fixture
def sent(rebuilt, tmp_path):
    return shutil.copytree(rebuilt.results / "own", tmp_path / "as it was sent")


def test_a_folder_of_version_1_2_0_verifies_compares_and_is_rebuilt_in_place(rebuilt, verify):
    assert json.loads((OLD / "own/manifest.json").read_bytes())["format"] == 1
    assert verify(OLD / "own")["ok"]
    findings = verify(rebuilt.results / "own", "--against", OLD / "own")
    assert not findings["problems"] + findings["against"]["problems"]
    assert findings["against"]["compared"] > 10
    assert all(
        step.params is not None for step in Manifest.read(rebuilt.results / "own").steps.values()
    )


def test_a_folder_of_version_1_2_0_is_recomputed_after_a_warning_on_the_code(verify):
    findings = verify(OLD / "own", "--recompute", "shocks")
    assert outcomes(findings) == {"shocks": "same"}
    assert re.search(r"installed code.*\[1/1\] shocks", findings["progress"], re.DOTALL)
    with pytest.raises(InputError, match="An earlier release"):
        load_job(OLD / "own", "shocks")


def test_a_forgery_with_matching_checksums_is_caught_at_its_own_rule(sent, verify, capsys):
    # The rule `provenance` reads this file too, and does not use the forged value.
    forge(sent, "data/data.json", '"flags": ', '"flags": 1')
    assert verify(sent)["ok"]
    before = files(sent)
    assert main(["verify", str(sent), "--recompute"]) == 1
    printed = capsys.readouterr()
    assert "Recomputed 3 rules from the folder's own inputs, and got other results" in printed.out
    assert re.search(
        r"In data/data.json, 1 of \d+ values .* rule clean .*\n +flags: 1", printed.out
    )
    assert "download was not recomputed, since it reads a data file" in printed.out
    assert "lines was not recomputed, since it needs extra.smk" in printed.out
    assert "Warning" not in printed.out
    assert dict(re.findall(r"\[\d/3\] (\w+): (\w+)", printed.err)) == {
        "clean": "differs",
        "shocks": "same",
        "provenance": "same",
    }
    assert files(sent) == before


def test_each_rule_reads_the_folders_inputs_even_after_one_has_failed(sent, verify):
    forge(sent, "data/source.csv", "date,close", "day,close")
    forge(sent, "data/changes.csv", ",-0.0", ",9.0")
    found = outcomes(verify(sent, "--recompute"))
    assert (found["clean"], found["shocks"], found["provenance"]) == ("failed", "differs", "same")


def test_a_users_rule_is_recomputed_from_their_project(rebuilt, sent, verify, monkeypatch):
    monkeypatch.chdir(rebuilt.root)
    forge(sent, "own/lines.txt", "2", "3")
    before = files(rebuilt.root / "results")
    findings = verify(sent, "--recompute", "lines")
    assert (outcomes(findings), findings["recomputed"]["other_code"]) == ({"lines": "differs"}, [])
    assert files(rebuilt.root / "results") == before


def test_code_inside_a_results_folder_is_never_run(sent, verify, monkeypatch):
    monkeypatch.chdir(OLD)  # which has the rule's other input
    (sent / "extra.smk").write_text(RULES)
    manifest = sent / "manifest.json"
    manifest.write_text(manifest.read_text().replace("../../extra.smk", "extra.smk"))
    (each,) = verify(sent, "--recompute", "lines")["recomputed"]["rules"]
    assert "whose code is never run" in each["reason"]


def test_striking_a_step_from_the_manifest_does_not_hide_its_results(sent, verify):
    manifest = Manifest.read(sent)
    del manifest.steps["clean"]
    manifest.write(sent)
    assert not verify(sent)["ok"]


def test_a_rule_that_cannot_run_or_does_not_exist_is_no_success(sent, verify):
    findings = verify(sent, "--recompute", "download")
    assert (findings["ok"], outcomes(findings)) == (False, {"download": "not run"})
    error = verify(sent, "--recompute", "shock")["error"]
    assert "Did you mean shocks?\nChoose from clean, download, lines, provenance, shocks." in error


def test_a_script_runs_by_hand_and_leaves_the_results_alone(sent, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    command, before = [sys.executable, WORKFLOW / "scripts" / "shocks.py"], files(sent)
    assert "shocks.py results/paper" in subprocess.run(command, capture_output=True).stderr.decode()
    assert subprocess.check_output([*command, sent], text=True).count("is the same as") == 3
    assert files(sent) == before


def test_a_notebook_gets_what_the_rule_was_given_and_the_log_says_it(sent, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(sent.parent))
    job = load_job(sent, "shocks")
    assert (job.params.quantile, len(job.series("changes"))) == (0.95, 219)
    log = (sent / "logs" / "shocks.log").read_text("utf-8")
    assert 'Inputs: data/changes.csv\nINFO: Settings: quantile = 0.95, side = "up"' in log
    assert "Wrote shocks/shocks.csv: 11 rows" in log
