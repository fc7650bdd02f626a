"""Running the workflow in a folder of the user's, so that one study's failure spares the others."""

import contextlib
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from vixtail.errors import InputError, VixtailError, visible
from vixtail.files import full_disk_message, is_full, reports_full_disk
from vixtail.paths import RESULTS, WORKFLOW
from vixtail.pipeline.job import failure
from vixtail.pipeline.messages import closing_report, failure_report
from vixtail.pipeline.plan import NO_SUMMARY, Plan
from vixtail.pipeline.processes import LAUNCHED
from vixtail.results.manifest import outdated_files
from vixtail.studies.config import load_yaml
from vixtail.types import Record

# Taken at import, since a run replaces `sys.executable` with its own launcher.
_PYTHON = sys.executable
_SCRATCH = Path(".snakemake")
_COMPARISON = "results/comparison.pdf"
_OWN_RULES = "own_rules"
_COMPARED_FILES = ("summary.json", "outlook.json")

# The lines of Snakemake's output from which the progress and the failures are read.
_JOB = re.compile(r" +jobid: (\d+)")
_STUDY = re.compile(r" +wildcards: (?:.*, )?study=([\w-]+)")
_FINISHED = re.compile(r"Finished jobid: (\d+) \(Rule: (\w+)\)")
_STEPS = re.compile(r"(\d+) of (\d+) steps")
_ERROR = re.compile(r"Error in rule (\w+):")
_OUR_FAILURE = re.compile(r"vixtail: rule \w+ failed in the study ([\w-]+)\. ")
_EXCEPTION = re.compile(r"\w+(Error|Exception)\b")
_LINES_OF_A_FAILURE = 30
_LOG = re.compile(r" +log: (.*?) \(check log")
_IN_SCRIPT = re.compile(r' +File ".*\.snakemake/scripts/tmp\w+\.(.+)", line')
#: What Snakemake says about any job, and the frames of a traceback.
_CHATTER = re.compile(
    r"$|\s|\[|(local)?rule |Select jobs|Execute \d|Finished job|\d+ of \d+ steps|Jobs skipped"
    r"|Traceback|RuleException|Command '|CalledProcessError|Job stats|job +count|-+ +-+$|\w+ +\d+$"
    r"|Using |Provided |Rules claiming|Building DAG|host: |Shutting down|Exiting because"
    r"|WorkflowError|At least one job"
)
_NO_CAUSE = (
    "It ended without a message, as a job does when it is killed for lack of memory or time. "
    "Use fewer cores, or allow it more."
)


def launch(
    config: Record,
    out: Path,
    documents: Sequence[str] | None,
    cores: int | None,
    refresh: bool,
    profile: str | None = None,
) -> None:
    """Build the documents of the studies in `config` under `out`, and say what was found.

    Without `documents`, the usual ones are built, and the results of the user's own rules.
    If some of several studies fail, the others and the comparison are built before that is raised.
    """
    if folder := os.environ.get("VIXTAIL_DATA_DIR"):
        os.environ["VIXTAIL_DATA_DIR"] = str(Path(folder).absolute())
    options = _resources(cores, profile)
    try:
        (out / RESULTS).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write to {out / RESULTS}: {error.strerror}. Give another --out."
        ) from None
    plan = Plan(config)
    with contextlib.chdir(out):
        if refresh:
            requested = {study: config["studies"][study] for study in plan.requested}
            alone = {"build": plan.requested, "studies": requested, "fallback": {}, "missing": {}}
            _snakemake(config | alone, ["refresh"], options)
        targets = plan.default_targets(documents=documents)
        several = _COMPARISON in targets
        targets += [_OWN_RULES] if documents is None and plan.rule_files else []
        config = config | {"build": plan.built}
        failed = _snakemake(config, targets, options, several)
        # A study that failed only in another document still has its figures.
        lost = {study: failed[study] for study in failed if not _can_be_compared(RESULTS / study)}
        if lost:
            _snakemake(config | {"missing": plan.missing | lost}, [_COMPARISON], options)
    built = {
        study: documents or plan.documents(study) for study in plan.built if study not in failed
    }
    if built:
        print(closing_report(out / RESULTS, built, plan.studies, "add --refresh"))
    if several:
        print(f"Comparison\n  {visible(out / _COMPARISON)}")
    for notice in plan.notices:
        print(notice)
    if problems := plan.missing | failed:
        print(end="", flush=True)  # so that the failures come last
        total = len(plan.built) + len(plan.missing)
        raise VixtailError(failure_report(out / RESULTS, problems, plan.studies, total))


def find_profile(name: str) -> Path:
    """A Snakemake profile of the user's, by path or by name, or else one of vixtail's own."""
    # Imported here since it is slow, and most runs have no profile.
    from snakemake.cli import get_profile_dir

    if found := get_profile_dir(name) or get_profile_dir(str(WORKFLOW / "profiles" / name)):
        return Path(found[1]).absolute()
    raise InputError(
        f"There is no profile {name}. Give slurm, or a folder with a Snakemake profile."
    )


def _resources(cores: int | None, profile: str | None) -> list[str]:
    """Snakemake's options for the cores and the profile. All cores are used if neither decides."""
    path = find_profile(profile) if profile else None
    options = ["--profile", str(path)] if path else []
    settings = load_yaml(path) if path else None
    decides = isinstance(settings, dict) and settings.keys() & {"cores", "jobs", "executor"}
    return options if decides and not cores else [*options, "--cores", str(cores or "all")]


def _can_be_compared(folder: Path) -> bool:
    outdated = outdated_files(folder)
    return all((folder / name).exists() and name not in outdated for name in _COMPARED_FILES)


@contextlib.contextmanager
def snakemake_command(
    config: Record, options: Sequence[str], targets: Sequence[str]
) -> Iterator[tuple[list[str], dict[str, str]]]:
    """The command that runs the workflow on `config`, and its environment, for one block."""
    # In the working directory, since a cluster's nodes read the config too.
    _SCRATCH.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="vixtail-", dir=_SCRATCH) as scratch:
        settings = Path(scratch, "config.json").absolute()
        settings.write_text(json.dumps(config, default=str), "ascii")
        command = [_PYTHON, "-P", "-m", "snakemake", "--nocolor", *options]
        command += ["--snakefile", str(WORKFLOW / "Snakefile")]
        command += ["--workflow-profile", str(WORKFLOW / "profiles" / "default")]
        command += ["--configfile", str(settings), "--replace-workflow-config", "--", *targets]
        # A profile that the user keeps for other work could send these jobs to a cluster.
        environment = {k: v for k, v in os.environ.items() if k != "SNAKEMAKE_PROFILE"}
        yield command, environment | {"PYTHONDONTWRITEBYTECODE": "1"}


@contextlib.contextmanager
def running_snakemake(
    config: Record,
    options: Sequence[str],
    targets: Sequence[str],
    variables: Mapping[str, str] | None = None,
) -> Iterator["subprocess.Popen[str]"]:
    """Snakemake at work, with its messages on `stdout`. It has ended when the block does.

    If this process is killed or the block raises, Snakemake stops at once, and so do its jobs.
    """
    stopped = False

    def stop(*_: object) -> None:
        nonlocal stopped
        stopped = True
        if held:
            os.close(held.pop())

    with snakemake_command(config, options, targets) as (command, environment):
        watched, *held = os.pipe()
        process = subprocess.Popen(
            command,
            stdin=watched,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            env={**environment, NO_SUMMARY: "1", LAUNCHED: "1", **(variables or {})},
        )
        os.close(watched)
        usual = signal.signal(signal.SIGTERM, stop)
        try:
            yield process
            process.communicate()
        finally:
            signal.signal(signal.SIGTERM, usual)
            if held:
                os.close(held.pop())
            if process.returncode is None:
                process.communicate()
    if stopped or process.returncode < 0:
        raise VixtailError("The build was stopped. The same command finishes the work.")


def _snakemake(
    config: Record, targets: Sequence[str], options: Sequence[str], several: bool = False
) -> dict[str, str]:
    """Run Snakemake, and return why each of `several` studies failed. Other failures are raised."""
    options = [*options, "--keep-going"] if several else options
    with running_snakemake(config, options, targets) as process:
        transcript = follow(process.stdout or [], name_studies=several)
    if not process.returncode:
        return {}
    said, failures = "\n".join(transcript.lines), transcript.failures()
    full = [folder for folder in (RESULTS, Path(tempfile.gettempdir())) if is_full(folder)]
    if full or reports_full_disk(said):
        raise VixtailError(full_disk_message((full or [RESULTS])[0].absolute()))
    if "argument --executor/-e: invalid choice" in said:
        raise VixtailError(
            "The Snakemake plugin for the profile's executor is not installed. For SLURM, install "
            "vixtail[slurm]."
        )
    if several and failures and "" not in failures:
        return {study: _cause(lines[0], study) for study, lines in failures.items()}
    # Without a message of ours the fault is Snakemake's, and its own words are all there is.
    lines = [line for each in failures.values() for line in each] or transcript.last_words()
    raise VixtailError("\n".join(lines).removeprefix("vixtail: "))


def _cause(line: str, study: str) -> str:
    """A failure's message without the study's name, so that equal causes are equal texts."""
    return line.replace("vixtail: rule", "The rule", 1).replace(f" in the study {study}.", ".", 1)


@dataclass
class Transcript:
    """What one run of Snakemake printed."""

    lines: list[str] = field(default_factory=list)
    #: The rule at which each study first failed, and under "" any rule of no study.
    failed_rules: dict[str, str] = field(default_factory=dict)

    def failures(self) -> dict[str, list[str]]:
        """The messages of each study that failed, and under "" those of no study."""
        found: dict[str, list[str]] = {}
        for line in dict.fromkeys(self.lines):
            if line.startswith("vixtail: "):
                ours = _OUR_FAILURE.match(line)
                found.setdefault(ours[1] if ours else "", []).append(line)
        for study, rule in self.failed_rules.items():
            cause = self._said_by(rule) or _NO_CAUSE
            found.setdefault(study, [failure(RESULTS / study / "logs" / rule, cause)])
        return found

    def last_words(self) -> list[str]:
        """The end of the transcript, from Snakemake's account of an error if that is near it."""
        last = self.lines[-12:]
        return last[next((n for n, line in enumerate(last) if _EXCEPTION.match(line)), 0) :]

    def _said_by(self, rule: str) -> str:
        """The last words of a user's rule that failed, which prints no message of ours."""
        end = next((n for n, line in enumerate(self.lines) if line == f"Error in rule {rule}:"), 0)
        recent = self.lines[max(end - _LINES_OF_A_FAILURE, 0) : end]
        said = [line for line in recent if not _CHATTER.match(line)][-3:]
        scripts = [found for found in map(_IN_SCRIPT.match, recent) if found]
        place = f"In {scripts[-1][1]}: " if scripts else ""
        log = next(filter(None, map(_LOG.match, self.lines[end : end + 8])), None)
        see = [f"See {log[1]}."] if log and said else []
        return " ".join([place + " ".join(said), *see]) if said else ""


def follow(output: Iterable[str], name_studies: bool) -> Transcript:
    """Show the progress in Snakemake's output until it ends."""
    transcript = Transcript()
    studies: dict[str, str] = {}
    job = step = failed = ""
    for line in output:
        transcript.lines.append(line.rstrip())
        if error := _ERROR.match(line):
            failed = error[1]
        elif number := _JOB.match(line):
            job = number[1]
            if failed:
                transcript.failed_rules.setdefault(studies.get(job, ""), failed)
            failed = ""
        elif study := _STUDY.match(line):
            studies[job] = study[1]
        elif finished := _FINISHED.search(line):
            step = finished[2].replace("_", " ")
            if name_studies and finished[1] in studies:
                step = f"{studies[finished[1]]}: {step}"
        elif steps := _STEPS.search(line):
            print(f"[{steps[1]:>{len(steps[2])}}/{steps[2]}] {step}", file=sys.stderr, flush=True)
    return transcript
