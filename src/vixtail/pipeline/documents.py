"""A study's documents, and which of them are out of date."""

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from vixtail.pipeline.manifest import Manifest, faults
from vixtail.pipeline.paths import RESULTS
from vixtail.types import Record

#: The file of each document, in its study's folder. The default target builds them all.
FILES = {
    "report": "report.pdf",
    "supplement": "supplement.pdf",
    "outlook": "outlook.pdf",
    "page": "index.html",
}
#: The files that are read on their own.
HEADLINE_FILES = (*FILES.values(), "summary.json", "outlook.json")
COMPARISON_FILES = ("comparison.csv", "comparison.pdf")


def outdated_files(folder: Path) -> list[str]:
    """The study's documents, and the comparison's, that cannot be shown to be current."""
    return _unproven(folder, HEADLINE_FILES) + outdated_comparison(folder)


def outdated(config: Record, built: Mapping[str, Collection[str]]) -> dict[str, list[str]]:
    """The `outdated_files` of each study in `built`, after a build in the working directory.

    The build has compared the folder with its `config` already.
    """
    return {study: outdated_files(RESULTS / study) for study in built}


def outdated_comparison(folder: Path, summary_is_outdated: bool = False) -> list[str]:
    """The comparison's files that are out of date, if it includes the study in `folder`."""
    table = folder.with_name("comparison.csv")
    rows = table.read_text("utf-8", errors="replace").splitlines()[1:] if table.is_file() else []
    steps = Manifest.read_or_empty(folder.parent).steps.values()
    compared = {row.partition(",")[0].removeprefix("'") for row in rows}
    compared |= {path.partition("/")[0] for step in steps for path in step.inputs}
    if folder.name not in compared:
        return []
    if summary_is_outdated:
        return [name for name in COMPARISON_FILES if folder.with_name(name).exists()]
    return _unproven(folder.parent, COMPARISON_FILES)


def current_logs(folder: Path) -> list[Path]:
    """The logs of the study's results that are up to date. The others are of an earlier build."""
    manifest = Manifest.read_or_empty(folder)
    found = faults(folder, manifest)
    names = [name for name, step in manifest.steps.items() if found.keys().isdisjoint(step.outputs)]
    return sorted(filter(Path.is_file, (folder / "logs" / f"{name}.log" for name in names)))


def _unproven(folder: Path, names: Iterable[str]) -> list[str]:
    manifest = Manifest.read_or_empty(folder)
    current = manifest.checksums().keys() - faults(folder, manifest)
    return [name for name in names if name not in current and (folder / name).exists()]


def is_older(path: Path, other: Path) -> bool:
    """Whether both files exist and the first was written before the other."""
    return path.exists() and other.exists() and path.stat().st_mtime < other.stat().st_mtime
