"""A study's documents, and which of them are out of date."""

import subprocess
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from vixtail.pipeline.command import snakemake_command
from vixtail.pipeline.paths import RESULTS
from vixtail.pipeline.results import read_rows
from vixtail.types import Record

#: The file of each document, in its study's folder. The default target builds them all.
FILES = {
    "report": "report.pdf",
    "supplement": "supplement.pdf",
    "outlook": "outlook.pdf",
    "page": "index.html",
}
#: Files that are read on their own, and the document with which each is written.
_COMPANIONS = {"summary.json": "report", "outlook.json": "outlook"}


def outdated(config: Record, built: Mapping[str, Collection[str]]) -> dict[str, list[str]]:
    """The files of each study that an earlier run left and a build would now replace.

    Snakemake judges, so data, settings, code, templates and library versions all count.

    Parameters
    ----------
    config
        The settings of the run that has just ended in the working directory.
    built
        The documents that it brought up to date, by study.

    Returns
    -------
    File names by study. It has no studies if Snakemake could not tell.
    """
    owners = {file: name for name, file in FILES.items()} | _COMPANIONS
    left = [
        RESULTS / study / file
        for study, documents in built.items()
        for file, owner in owners.items()
        if owner not in documents and (RESULTS / study / file).is_file()
    ]
    pending = _pending(config, left) if left else []
    if pending is None:
        return {}
    found = {study: [path.name for path in pending if path.parent.name == study] for study in built}
    for study, names in found.items():
        names += outdated_comparison(RESULTS / study, "summary.json" in names)
    return found


def _pending(config: Record, paths: Sequence[Path]) -> list[Path] | None:
    targets = [path.as_posix() for path in paths]
    with snakemake_command(config, ["--summary"], targets) as (command, environment):
        done = subprocess.run(
            command, env=environment, capture_output=True, text=True, errors="replace"
        )
    plans = {row.split("\t")[0]: row.split("\t")[-1] for row in done.stdout.splitlines()}
    if done.returncode or not plans.keys() >= set(targets):
        return None
    return [path for path in paths if plans[path.as_posix()] != "no update"]


def outdated_comparison(folder: Path, summary_is_outdated: bool) -> list[str]:
    """The comparison's files that do not show the present summary of the study in `folder`.

    Its other studies may be of another config, so Snakemake cannot be asked.
    """
    table, summary = folder.with_name("comparison.csv"), folder / "summary.json"
    if not table.exists() or folder.name not in [row["study"] for row in read_rows(table)]:
        return []
    paths = filter(Path.exists, [table, table.with_suffix(".pdf")])
    return [path.name for path in paths if summary_is_outdated or is_older(path, summary)]


def is_older(path: Path, other: Path) -> bool:
    """Whether both files exist and the first was written before the other."""
    return path.exists() and other.exists() and path.stat().st_mtime < other.stat().st_mtime
