"""A study's results folder as `vixtail verify` finds it, and the values in its files."""

import csv
from pathlib import Path
from typing import Any

from vixtail.errors import InputError
from vixtail.results.formats import PROVENANCE, flatten, leaves, read_json, read_rows, row_names
from vixtail.results.manifest import (
    COMPARISON_FILES,
    HEADLINE_FILES,
    MANIFEST,
    Manifest,
    faults,
    is_compared,
    require_study,
)
from vixtail.types import Record, is_number

#: The results that hold numbers.
SUFFIXES = (".csv", ".json")
#: The parts of `provenance.json`, and what a difference in each is called.
_KINDS = {"config": "setting", "data": "data", "versions": "version"}


class Folder:
    """A study's results folder, with its manifest and the `problems` of its files.

    Raises `InputError` if `path` is no such folder. A missing or damaged manifest is a problem.
    """

    def __init__(self, path: Path, command: str = "vixtail verify") -> None:
        require_study(path, command)
        self.path = path
        try:
            self.manifest = Manifest.read(path)
        except InputError as error:
            self.manifest = Manifest()
            problem = "unreadable" if (path / MANIFEST).exists() else "missing"
            self.problems = [{"file": MANIFEST, "problem": problem, "message": str(error)}]
        else:
            self.problems = self._faults()
        try:
            self._provenance = read_json(path / PROVENANCE) if (path / PROVENANCE).is_file() else {}
            self.facts = {kind: flatten(self._provenance[part]) for part, kind in _KINDS.items()}
        except (AttributeError, KeyError, RecursionError, TypeError, ValueError):
            self._provenance, self.facts = {}, {}
        #: The study's settings, or none if `provenance.json` cannot be read.
        self.settings: Record = self._provenance.get("config", {})
        self.study: str | None = self.manifest.study or self._provenance.get("study")

    def files(self) -> set[str]:
        """Every file but the logs, the manifest and hidden ones."""
        paths = (path.relative_to(self.path) for path in self.path.rglob("*") if path.is_file())
        shown = (path for path in paths if not any(part.startswith(".") for part in path.parts))
        return {path.as_posix() for path in shown if path.parts[0] not in ("logs", MANIFEST)}

    def _faults(self) -> list[Record]:
        found: dict[str, tuple[str, str]] = {
            file: (fault.problem, fault.reason)
            for file, fault in faults(self.path, self.manifest).items()
        }
        # Any other file that the manifest lacks may be the user's own.
        for file in HEADLINE_FILES:
            if (self.path / file).exists() and file not in self.manifest.checksums():
                found.setdefault(file, ("outdated", "is not in the manifest"))
        if not self.manifest.steps:
            found[MANIFEST] = "unreadable", "lists no results, so it vouches for nothing"
        found |= _faults_of_comparison(self.path.resolve())
        return [
            {"file": file, "problem": problem, "message": f"{file} {reason}."}
            for file, (problem, reason) in found.items()
        ]


def _faults_of_comparison(study: Path) -> dict[str, tuple[str, str]]:
    """The comparison has no folder of its own, so each of its studies answers for its files.

    That it is out of date is no fault of this study, and is only mentioned.
    """
    if not is_compared(study):
        return {}
    manifest = Manifest.read_or_empty(study.parent)
    if not (manifest.steps or manifest.outdated):
        problem = "unreadable" if study.with_name(MANIFEST).exists() else "missing"
        return {f"../{MANIFEST}": (problem, f"is {problem}, so nothing vouches for the comparison")}
    found = {
        f"../{file}": (str(fault.problem), fault.reason)
        for file, fault in faults(study.parent, manifest).items()
        if fault.problem != "outdated" and file in manifest.checksums()
    }
    listed = manifest.checksums().keys() | manifest.outdated.keys()
    for file in COMPARISON_FILES:
        if study.with_name(file).exists() and file not in listed:
            found[f"../{file}"] = "outdated", "is not in the manifest"
    return found


def departures(here: dict[str, Record], there: dict[str, Record]) -> list[Record]:
    """The settings, data and versions that differ between the `facts` of two folders."""
    return [
        {"kind": kind, "name": name, "here": facts.get(name), "there": there[kind].get(name)}
        for kind, facts in here.items()
        if kind in there
        for name in facts | there[kind]
        if facts.get(name) != there[kind].get(name)
    ]


def numbers(path: Path) -> Record:
    """The values of a CSV or JSON file by dotted keys. A file that cannot be read has none."""
    try:
        if not path.is_file():
            return {}
        return dict(leaves(read_json(path))) if path.suffix == ".json" else _cells(read_rows(path))
    except (AttributeError, RecursionError, TypeError, ValueError, csv.Error):
        return {}


def is_within(found: Any, expected: Any, tolerance: float) -> bool:
    """Whether two numbers are at most `tolerance` apart, or two other values are equal."""
    if is_number(found) and is_number(expected):
        return bool(found == expected or abs(found - expected) <= tolerance)
    return type(found) is type(expected) and found == expected


def _cells(rows: list[Record]) -> Record:
    names, width = row_names(rows)
    columns = list(rows[0])[width:] if rows else []
    return {
        f"{name}.{column}": row[column]
        for name, row in zip(names, rows, strict=True)
        for column in columns
    }
