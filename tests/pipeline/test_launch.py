import errno
import os
import sys
from contextlib import nullcontext
from pathlib import Path

import pytest

from vixtail.cli import main
from vixtail.commands.run import requested_config
from vixtail.errors import InputError, VixtailError
from vixtail.pipeline import launch
from vixtail.pipeline.launch import follow
from vixtail.studies.config import load_yaml


@pytest.fixture
def failing_run(tmp_path, monkeypatch):
    """Runs two studies with a Snakemake that prints a text and fails. Returns the message."""

    def run(text, **options):
        def command(config, given, targets):
            run.options = given
            return nullcontext(([sys.executable, "-c", f"print({text!r}); exit(1)"], {}))

        monkeypatch.setattr(launch, "snakemake_command", command)
        config = requested_config([], ["sample", "latest"], None, {}, None)
        with pytest.raises(VixtailError) as failure:
            launch.launch(config, tmp_path, ["report"], None, False, **options)
        return str(failure.value)

    return run


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EDQUOT])
def test_a_full_disk_is_one_line(failing_run, code):
    said = f"Error recording metadata ({os.strerror(code)}).\n" + "Ensure permissions.\n" * 12
    message = failing_run(said)
    assert message.startswith("The disk is full")
    assert "\n" not in message


def test_a_fault_of_no_study_is_not_blamed_on_one(failing_run):
    assert failing_run("vixtail: another run is working.") == "another run is working."


def test_the_slurm_profile_is_found_by_name_and_a_missing_plugin_is_named(failing_run):
    said = "snakemake: error: argument --executor/-e: invalid choice: 'slurm'"
    assert "vixtail[slurm]" in failing_run(said, profile="slurm")
    option, profile, *_ = failing_run.options
    assert option == "--profile"
    assert load_yaml(Path(profile)).items() >= {("executor", "slurm"), ("keep-going", True)}


def test_an_unknown_profile_is_refused():
    with pytest.raises(InputError, match="There is no profile nowhere"):
        launch.find_profile("nowhere")


@pytest.mark.parametrize(("text", "cores"), [("retries: 1", ["--cores", "all"]), ("jobs: 9", [])])
def test_all_cores_are_used_unless_the_profile_decides(failing_run, tmp_path, text, cores):
    (tmp_path / "config.yaml").write_text(text)
    failing_run("", profile=str(tmp_path))
    assert failing_run.options[2:] == [*cores, "--keep-going"]


def test_the_command_explains_a_full_disk_and_escapes_the_path(monkeypatch, capsys):
    def no_space(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), "out\x1b[2J")

    monkeypatch.setattr("vixtail.commands.run.launch", no_space)
    assert main(["run"]) == 1
    assert (
        r"vixtail: The disk is full, or its quota is used up, at out\x1b[2J."
        in capsys.readouterr().err
    )


OUTPUT = """\
localrule clean:
    jobid: 3
    wildcards: study=oil
localrule typeset:
    jobid: 4
    wildcards: study=gold, document=report
localrule arima:
    jobid: 5
    wildcards: study=tin
Finished jobid: 3 (Rule: clean)
1 of 12 steps (8%) done
Error in rule typeset:
    message: None
    jobid: 4
vixtail: rule arima failed in the study tin. Too few.
Error in rule arima:
    jobid: 5
vixtail: rule arima failed in the study tin. Too few.
""".splitlines()


def test_progress_names_the_study_only_among_several(capsys):
    follow(OUTPUT, name_studies=True)
    follow(OUTPUT, name_studies=False)
    assert capsys.readouterr().err == "[ 1/12] oil: clean\n[ 1/12] clean\n"


def test_a_job_that_was_killed_counts_against_its_own_study():
    failures = follow(OUTPUT, name_studies=True).failures()
    assert failures.keys() == {"tin", "gold"}
    assert failures["tin"] == ["vixtail: rule arima failed in the study tin. Too few."]
    assert "rule typeset failed in the study gold. It ended without" in failures["gold"][0]
