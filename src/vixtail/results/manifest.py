"""The manifest of a results folder: what each result was made from, and its checksum.

It holds no time and no path of a machine, so equal builds write equal manifests. Everything here
works from the folder alone. `vixtail.pipeline.dag` writes the manifest during a build.
"""

import difflib
import hashlib
import json
import os
import posixpath
import shlex
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path, PureWindowsPath
from typing import Literal, Self

from vixtail.errors import InputError
from vixtail.files import write_atomically
from vixtail.paths import RESULTS
from vixtail.types import Record

MANIFEST = "manifest.json"
#: Format 2 added the fields of a `Step` from `script` on.
_FORMAT = 2
#: Why a result is out of date, if its data and settings are those of the present build.
OTHER_CODE = "was made with other code, templates or library versions"
#: The file of each document or archive, in its study's folder.
FILES = {
    "report": "report.pdf",
    "supplement": "supplement.pdf",
    "outlook": "outlook.pdf",
    "page": "index.html",
    "manuscript": "manuscript.pdf",
    "submission": "submission.zip",
    "replication": "replication.zip",
}
#: The documents that the default target builds for every study.
DOCUMENTS = ("report", "supplement", "outlook", "page")
#: The files that are read on their own.
HEADLINE_FILES = (*FILES.values(), "summary.json", "outlook.json")
COMPARISON_FILES = ("comparison.csv", "comparison.pdf")


@dataclass(frozen=True)
class Step:
    """One run of a rule. Paths are relative to the folder."""

    rule: str
    #: A digest of the script, the modules and templates behind it, and the libraries' versions.
    code: str
    #: A digest of each setting that the rule is given.
    settings: dict[str, str]
    #: A digest of each file that it reads from outside the folder, or None for an absent one.
    data: dict[str, list[str | None]]
    #: The SHA-256 checksum of each file. The inputs include those that it found while it ran.
    inputs: dict[str, str]
    outputs: dict[str, str]
    #: For a rule of ours this is relative to the workflow's folder. A shell command has none.
    script: str | None = None
    #: The file that declares a user's own rule, or None for one of ours.
    rules_file: str | None = None
    #: The value of each of its `params`, or None if release 1.2.0 recorded the step.
    params: Record | None = None
    #: The files under the names that the rule gives them.
    input_names: dict[str, list[str]] = field(default_factory=dict)
    output_names: dict[str, list[str]] = field(default_factory=dict)
    #: The checksum of each module of the user's that it loaded, by its place on the search path.
    modules: dict[str, str] = field(default_factory=dict)

    def given(self) -> Record:
        """The values of the settings that the rule was given."""
        return {name: value for name, value in (self.params or {}).items() if name in self.settings}


@dataclass(frozen=True)
class Fault:
    """Why a result cannot be trusted. `reason` continues a sentence that starts with the file."""

    problem: Literal["edited", "missing", "outdated"]
    reason: str


@dataclass
class Manifest:
    """The steps behind a folder's results, each under the name of its log, in the rules' order."""

    #: None for the folder that holds the studies and their comparison.
    study: str | None = None
    steps: dict[str, Step] = field(default_factory=dict)
    #: The files that do not follow from the last build's data, settings or code, and why.
    outdated: dict[str, str] = field(default_factory=dict)

    @classmethod
    def read(cls, folder: Path) -> Self:
        """The folder's manifest. Raises `InputError` if it is missing or damaged."""
        path = folder / MANIFEST
        if not path.is_file():
            raise InputError(
                f"{folder} has no {MANIFEST}, so nothing shows what its results were made from. "
                "Either the file was removed or an earlier release built the folder. "
                "Build the study again."
            )
        try:
            content = json.loads(path.read_bytes())
            if content["format"] > _FORMAT:
                raise InputError(f"A later release wrote {path}. Upgrade vixtail to read it.")
            steps = {name: Step(**step) for name, step in content["steps"].items()}
            manifest = cls(content["study"], steps, content["outdated"])
            manifest._check()
        except InputError:
            raise
        except (AttributeError, KeyError, RecursionError, TypeError, ValueError):
            raise InputError(
                f"{path} is damaged. Copy the folder again, or build the study again."
            ) from None
        return manifest

    @classmethod
    def read_or_empty(cls, folder: Path) -> Self:
        """The folder's manifest, or else one that vouches for nothing."""
        try:
            return cls.read(folder)
        except InputError:
            return cls()

    def text(self) -> str:
        """The content of the manifest's file."""
        content = {
            "format": _FORMAT,
            **vars(self),
            "outdated": dict(sorted(self.outdated.items())),
        }
        return json.dumps(content, indent=1, default=vars) + "\n"

    def write(self, folder: Path) -> None:
        """Write the manifest, unless the file says the same already."""
        path = folder / MANIFEST
        text = self.text()
        if not (path.is_file() and path.read_bytes() == text.encode()):
            if path.is_symlink():
                path.unlink()  # the folder is a copy made of links, whose original must not change
            write_atomically(path, text)

    def checksums(self) -> dict[str, str]:
        """The recorded checksum of each result."""
        return {path: value for step in self.steps.values() for path, value in step.outputs.items()}

    def find(self, name: str) -> dict[str, Step]:
        """The step of that name, or those of the rule. Raises `InputError` if there is none."""
        if name in self.steps:
            return {name: self.steps[name]}
        if steps := {key: step for key, step in self.steps.items() if step.rule == name}:
            return steps
        close = difflib.get_close_matches(name, self.steps, n=1)
        hint = f" Did you mean {close[0]}?" if close else ""
        choices = textwrap.fill(f"Choose from {', '.join(sorted(self.steps))}.", 100)
        raise InputError(f"No rule {name} made this folder's results.{hint}\n{choices}")

    def in_order(self) -> dict[str, Step]:
        """The steps, in their order except that each follows those that make its inputs."""
        makers = {path: name for name, step in self.steps.items() for path in step.outputs}
        ordered: dict[str, Step] = {}

        def add(name: str) -> None:
            if name not in ordered:
                for path in filter(makers.__contains__, self.steps[name].inputs):
                    add(makers[path])
                ordered[name] = self.steps[name]

        for name in self.steps:
            add(name)
        return ordered

    def _check(self) -> None:
        """Raise if a value has the wrong type or a path leads outside the folder.

        A folder may come from anyone.
        """
        texts = [self.study or "", *self.outdated.values()]
        for step in self.steps.values():
            texts += [step.rule, step.code, *step.settings.values(), *step.inputs.values()]
            texts += [*step.outputs.values(), *(d or "" for ds in step.data.values() for d in ds)]
            texts += [step.script or "", step.rules_file or "", *step.modules.values()]
            texts += chain(step.given(), *step.input_names.values())
        named = [chain(*step.output_names.values()) for step in self.steps.values()]
        paths = map(PureWindowsPath, chain(self.steps, self.checksums(), self.outdated, *named))
        if not all(isinstance(text, str) for text in texts) or any(
            path.anchor or ".." in path.parts for path in paths
        ):
            raise ValueError
        self.in_order()  # steps that go round in a circle raise RecursionError


def require_study(path: Path, command: str = "") -> None:
    """Raise `InputError` unless the path is a study's folder, with `command` for those nearby."""
    if _is_study(path):
        return
    nearby = [*path.glob("*"), *(path / RESULTS).glob("*"), *path.parents[:2]]
    if not path.exists():
        nearby = [*path.parent.glob("*"), *RESULTS.glob("*")]
    studies = sorted({str(each) for each in nearby if each.is_dir() and _is_study(each)})
    if not path.exists():
        fault = f"There is no folder {path}."
    elif studies:
        fault = f"{path} is not the folder of one study."
    else:
        fault = f"{path} is not a study's results folder."
    if not studies:
        raise InputError(f"{fault} Name a study's folder, such as results/paper.")
    choices = ("  " + f"{command} {shlex.quote(study)}".lstrip() for study in studies)
    raise InputError("\n".join([f"{fault} Name the study:", *choices]))


def _is_study(path: Path) -> bool:
    marks = ("provenance.json", "summary.json", "data/source.csv")
    if any(os.path.exists(path / name) for name in marks):  # noqa: PTH110
        return True
    return os.access(path / MANIFEST, os.R_OK) and Manifest.read_or_empty(path).study is not None


def checksum(path: Path) -> str:
    """The SHA-256 checksum of a file, or of a folder's files. It is empty if there is neither."""
    if path.is_dir():  # the output of a user's rule
        files = sorted(file for file in path.rglob("[!.]*") if file.is_file())
        listing = [(file.relative_to(path).as_posix(), checksum(file)) for file in files]
        return hashlib.sha256(json.dumps(listing).encode()).hexdigest()
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def faults(folder: Path, manifest: Manifest) -> dict[str, Fault]:
    """Each result that is missing, was edited or is out of date, in the order of the rules.

    Contents decide and file times do not, since copying a folder changes those.
    """
    found: dict[str, Fault] = {}
    current = (_current_sources if manifest.study else _current_in_studies)(folder, manifest)
    for step in manifest.in_order().values():
        inputs = {p: v for p, v in step.inputs.items() if p in current or not p.startswith("../")}
        changed = next((path for path in inputs if current.get(path) != inputs[path]), None)
        for path, recorded in step.outputs.items():
            reason = manifest.outdated.get(path) or (changed and _older(changed, current))
            if not reason:
                current[path] = recorded
            if not (present := checksum(folder / path)):
                found[path] = Fault("missing", "is missing")
            elif present != recorded:
                found[path] = Fault("edited", f"was edited after the rule {step.rule} made it")
            elif reason:
                found[path] = Fault("outdated", reason)
    for path, reason in manifest.outdated.items():
        unbuilt = Fault("missing", "is missing, because the last build did not finish")
        found.setdefault(path, Fault("outdated", reason) if (folder / path).exists() else unbuilt)
    return found


def _older(source: str, current: dict[str, str]) -> str:
    if source in current:
        return f"is older than its input {source}"
    return f"was made from {source}, which is out of date"


def _current_sources(folder: Path, manifest: Manifest) -> dict[str, str]:
    """The checksums of the inputs that no rule makes, such as a manuscript's own figures.

    One outside the folder may not have been sent along with it, so it counts only if it is there.
    """
    read = {path for step in manifest.steps.values() for path in step.inputs}
    sources = read - manifest.checksums().keys() - manifest.outdated.keys()
    for step in manifest.steps.values():
        if not step.rules_file:  # what our rules declare within the folder, a rule must have made
            declared = chain(*step.input_names.values()) if step.input_names else step.inputs
            sources -= {path for path in declared if not path.startswith("../")}
    # As in a build, `..` leads back along a symbolic link.
    files = {path: Path(os.path.normpath(folder.absolute() / path)) for path in sources}
    return {path: checksum(file) for path, file in files.items() if file.is_file()}


def _current_in_studies(folder: Path, manifest: Manifest) -> dict[str, str]:
    """The recorded checksums of the up-to-date results in the studies that a comparison reads."""
    paths = [path for step in manifest.steps.values() for path in step.inputs if "/" in path]
    current = {}
    for name in {path.partition("/")[0] for path in paths} - {"", ".", ".."}:
        study = Manifest.read_or_empty(folder / name)
        found = faults(folder / name, study) if study.study else {}
        for path, recorded in study.checksums().items():
            if path not in found or found[path].problem == "edited":
                current[posixpath.join(name, path)] = recorded
    return current


def outdated_files(folder: Path) -> list[str]:
    """The study's documents, and the comparison's, that cannot be shown to be current."""
    return _unproven(folder, HEADLINE_FILES) + outdated_comparison(folder)


def outdated_comparison(folder: Path) -> list[str]:
    """The comparison's files that are out of date, if it includes the study in `folder`."""
    return _unproven(folder.parent, COMPARISON_FILES) if is_compared(folder) else []


def is_compared(folder: Path) -> bool:
    """Whether the comparison beside a study's folder includes that study."""
    table = folder.with_name("comparison.csv")
    rows = table.read_text("utf-8", errors="replace").splitlines()[1:] if table.is_file() else []
    steps = Manifest.read_or_empty(folder.parent).steps.values()
    compared = {row.partition(",")[0].removeprefix("'") for row in rows}
    compared |= {path.partition("/")[0] for step in steps for path in step.inputs}
    return folder.name in compared


def current_logs(folder: Path) -> list[Path]:
    """The logs of the steps whose results are up to date. The others are of an earlier build."""
    manifest = Manifest.read_or_empty(folder)
    found = faults(folder, manifest)
    names = [name for name, step in manifest.steps.items() if found.keys().isdisjoint(step.outputs)]
    return sorted(filter(Path.is_file, (folder / "logs" / f"{name}.log" for name in names)))


def _unproven(folder: Path, names: Iterable[str]) -> list[str]:
    manifest = Manifest.read_or_empty(folder)
    current = manifest.checksums().keys() - faults(folder, manifest)
    return [name for name in names if name not in current and (folder / name).exists()]
