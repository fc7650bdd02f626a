"""A study's results folder, as `vixtail verify` finds it."""

import shlex
from pathlib import Path

from vixtail.errors import InputError
from vixtail.pipeline.documents import HEADLINE_FILES, outdated_comparison
from vixtail.pipeline.manifest import MANIFEST, Manifest, faults
from vixtail.pipeline.paths import RESULTS
from vixtail.pipeline.results import flatten, read_json
from vixtail.types import Record

PROVENANCE = "provenance.json"
#: The parts of `provenance.json`, and what a difference in each is called.
_KINDS = {"config": "setting", "data": "data", "versions": "version"}


class Folder:
    """Raises `InputError` if `path` is not a study's folder. A bad manifest is a problem."""

    def __init__(self, path: Path) -> None:
        if not _is_study(path):
            raise InputError(_not_a_study(path))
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
        self.study: str | None = self.manifest.study or self._provenance.get("study")

    def files(self) -> set[str]:
        """Every file but the logs, the manifest and hidden ones."""
        paths = (path.relative_to(self.path) for path in self.path.rglob("*") if path.is_file())
        shown = (path for path in paths if not any(part.startswith(".") for part in path.parts))
        return {path.as_posix() for path in shown if path.parts[0] not in ("logs", MANIFEST)}

    def _faults(self) -> list[Record]:
        found = {
            file: (fault.problem, fault.reason)
            for file, fault in faults(self.path, self.manifest).items()
        }
        # Any other file that the manifest lacks may be the user's own.
        for file in HEADLINE_FILES:
            if (self.path / file).exists() and file not in self.manifest.checksums():
                found.setdefault(file, ("outdated", "is not in the manifest"))
        # The comparison has no folder of its own, so each of its studies answers for an edit.
        if beside := outdated_comparison(here := self.path.resolve()):
            for file, fault in faults(here.parent, Manifest.read_or_empty(here.parent)).items():
                if file in beside and fault.problem == "edited":
                    found[f"../{file}"] = fault.problem, fault.reason
        return [
            {"file": file, "problem": problem, "message": f"{file} {reason}."}
            for file, (problem, reason) in found.items()
        ]


def departures(here: dict[str, Record], there: dict[str, Record]) -> list[Record]:
    """The settings, data and versions that differ between the `facts` of two folders."""
    return [
        {"kind": kind, "name": name, "here": facts.get(name), "there": there[kind].get(name)}
        for kind, facts in here.items()
        if kind in there
        for name in facts | there[kind]
        if facts.get(name) != there[kind].get(name)
    ]


def _is_study(path: Path) -> bool:
    if any((path / name).exists() for name in (PROVENANCE, "summary.json", "data/source.csv")):
        return True
    return Manifest.read_or_empty(path).study is not None


def _not_a_study(path: Path) -> str:
    if not path.exists():
        return f"There is no folder {path}. Name a study's results folder, such as results/paper."
    nearby = [*path.glob("*"), *(path / RESULTS).glob("*"), *path.parents[:2]]
    studies = sorted(str(each) for each in nearby if each.is_dir() and _is_study(each))
    if not studies:
        return f"{path} is not a study's results folder. Name one such as results/paper."
    commands = (f"  vixtail verify {shlex.quote(study)}" for study in studies)
    return "\n".join([f"{path} is not the folder of one study. Name the study:", *commands])
