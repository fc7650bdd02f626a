"""Running the workflow in a folder of the user's, with a line of progress for each step."""

import contextlib
import os
import re
import signal
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from vixtail.errors import InputError, VixtailError
from vixtail.pipeline.age import study_age_warning
from vixtail.pipeline.command import snakemake_command
from vixtail.pipeline.documents import outdated
from vixtail.pipeline.messages import closing_summary
from vixtail.pipeline.paths import RESULTS
from vixtail.pipeline.plan import NO_SUMMARY, Plan
from vixtail.types import Record

_FINISHED = re.compile(r"Finished jobid: \d+ \(Rule: (\w+)\)")
_STEPS = re.compile(r"(\d+) of (\d+) steps")


def launch(config: Record, out: Path, documents: Sequence[str], cores: int, refresh: bool) -> None:
    """Build the documents of the studies in `config` under `out`, and say what was found."""
    if folder := os.environ.get("VIXTAIL_DATA_DIR"):
        os.environ["VIXTAIL_DATA_DIR"] = str(Path(folder).absolute())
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
            _snakemake(config | {"studies": requested, "fallback": {}}, ["refresh"], cores)
        targets = plan.default_targets(documents=documents)
        _snakemake(config | {"build": plan.built}, targets, cores)
        stale = outdated(config, dict.fromkeys(plan.built, documents))
    for study in plan.built:
        print(closing_summary(out / RESULTS / study, documents, stale.get(study)))
        settings = plan.settings(study)
        if old := study_age_warning(out / RESULTS / study, settings, "add --refresh"):
            print(old, file=sys.stderr)
    if len(plan.built) > 1:
        print(f"Comparison\n  {out / RESULTS / 'comparison.pdf'}")
    for notice in plan.notices:
        print(notice)


def _snakemake(config: Record, targets: Sequence[str], cores: int) -> None:
    # One study's failure should not cost the others their documents.
    options = ["--cores", str(cores), *(["--keep-going"] if len(config["build"]) > 1 else [])]
    with (
        snakemake_command(config, options, targets) as (command, environment),
        subprocess.Popen(
            command,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            env=environment | {NO_SUMMARY: "1"},
        ) as process,
    ):
        usual = signal.signal(signal.SIGTERM, lambda *_: process.terminate())
        try:
            lines = _show_progress(process.stdout or [])
        finally:
            signal.signal(signal.SIGTERM, usual)
    if process.returncode:
        causes = dict.fromkeys(line for line in lines if line.startswith("vixtail: "))
        # Without a message of ours the fault is Snakemake's, and its own words are all there is.
        raise VixtailError("\n".join(causes or lines[-12:]).removeprefix("vixtail: "))


def _show_progress(output: Iterable[str]) -> list[str]:
    lines, rule = [], ""
    for line in output:
        lines.append(line.rstrip())
        if finished := _FINISHED.search(line):
            rule = finished[1].replace("_", " ")
        elif steps := _STEPS.search(line):
            print(f"[{steps[1]:>{len(steps[2])}}/{steps[2]}] {rule}", file=sys.stderr, flush=True)
    return lines
