"""Running a folder's rules again on its own inputs and settings, and comparing their results.

Snakemake runs the installed rules in a scratch copy of the folder, with the settings of its
`provenance.json`. After each job the original results are put back, so that every rule reads the
folder's own files and a difference shows at the rule where it arises.
"""

import contextlib
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Literal

from vixtail.errors import InputError, VixtailError, visible
from vixtail.forecasting.user_code import MODEL_PATH, model_folders
from vixtail.paths import RESULTS
from vixtail.pipeline.launch import running_snakemake
from vixtail.pipeline.plan import RECOMPUTED
from vixtail.results.digests import all_versions, source_files
from vixtail.results.formats import PROVENANCE
from vixtail.results.manifest import FILES, MANIFEST, OTHER_CODE, Manifest, Step, checksum
from vixtail.text import counted, listing
from vixtail.types import Record
from vixtail.verification.comparison import value_differences
from vixtail.verification.folder import SUFFIXES, Folder, departures, numbers

Outcome = Literal["same", "differs", "failed", "not run"]

_NAME = re.compile(r"\w[\w-]*", re.ASCII)
# How Snakemake says that it cannot plan a job, and how `Job` says that one failed.
_NO_RULE = re.compile(r"No rule to produce results/[^/]+/(.+?) \(if")
_NO_INPUT = re.compile(
    r"Missing input files for rule (\w+):.*?affected files:\s+(.*?)$", re.S | re.M
)
_FAILURE = re.compile(r"^vixtail: rule (\w+) failed[^.]*\. (.*)", re.M)
_ERROR = re.compile(r"^Error in rule (\w+):", re.M)


def recompute(folder: Folder, rule: str | None, warn: Callable[[str], None]) -> Record:
    """Run one rule of the folder again, or all that can be run, with progress on standard error.

    `warn` is told, before any rule runs, how the installation differs from the one that built it.
    """
    if not folder.manifest.steps:
        raise InputError(f"{folder.problems[0]['message']} Nothing can be recomputed without it.")
    steps = folder.manifest.find(rule) if rule else folder.manifest.in_order()
    if not (folder.settings and _NAME.fullmatch(folder.study or "")):
        raise InputError(
            f"{folder.path} has no {PROVENANCE} that can be read, so its settings are not known. "
            "Build any of the study's documents, which writes that file."
        )
    with tempfile.TemporaryDirectory(prefix="vixtail-") as scratch:
        return _Recomputation(folder, steps, Path(scratch), bool(rule), warn).run()


class _Recomputation:
    def __init__(
        self,
        folder: Folder,
        steps: dict[str, Step],
        scratch: Path,
        is_named: bool,
        warn: Callable[[str], None],
    ) -> None:
        self._folder, self._steps, self._is_named, self._warn = folder, steps, is_named, warn
        self._original, self._new = scratch / "original", scratch / "new"
        self._work = scratch / "work"
        self._copy = self._work / RESULTS / str(folder.study)
        self._versions = departures(folder.facts, {"version": all_versions()})
        self._other_code: list[str] = []
        self._outcomes: dict[str, Record] = {}
        self._pending: dict[str, Step] = {}
        self._total = 0

    def run(self) -> Record:
        if self._versions:
            each = [f"{v['name']} {v['here']} (now {v['there']})" for v in self._versions]
            self._warn(f"The folder was built with {listing(each)}, so its results may differ.")
        for name, step in self._steps.items():
            if reason := self._obstacle(step):
                self._conclude(name, "not run", reason)
            else:
                self._pending[name] = step
        self._total = len(self._pending)
        if self._pending:
            config = self._config()
            if "rules" in config:
                print(visible(f"Running the rules in {listing(config['rules'])}."), file=sys.stderr)
            _copy_files(self._folder, self._original)
            self._link_users_files()
        # A job that fails takes its results with it, so the jobs after it need another round.
        while self._pending:
            shutil.copytree(self._original, self._copy, dirs_exist_ok=True)
            self._run_round(config)
        rules = [self._outcomes[name] for name in self._steps]
        counts = [each["outcome"] for each in rules]
        allowed = {"same"} if self._is_named else {"same", "not run"}
        return {
            "ok": "same" in counts and allowed.issuperset(counts),
            "other_versions": self._versions,
            "other_code": self._other_code,
            "rules": rules,
        }

    def _obstacle(self, step: Step) -> str | None:
        """Why a step cannot be run again here, if it cannot."""
        if any(digest for digests in step.data.values() for digest in digests):
            return "reads a data file that is not part of the folder"
        if FILES["replication"] in step.outputs:
            return "packs the build's own code and manifest. Unpack the archive to check it"
        if PROVENANCE in step.outputs and self._versions:
            return "records the versions of the installation, which differ"
        if not (step.outputs and _NAME.fullmatch(step.rule)):
            return "is not a rule of the installed workflow"
        for model in (step.params or {}).get("model_code", {}):
            if not source_files(model):
                return f"needs the model {model}, which is not in the current directory"
        for path in [*self._rules_files(step), *step.inputs]:
            if self._locate(path) is None:
                return f"needs {path.replace('../', '')}, which is missing"
        # A folder may come from anyone, so it cannot by itself make this command run other code.
        for file in filter(None, map(self._locate, self._rules_files(step))):
            if file.resolve().is_relative_to(self._folder.path.resolve()):
                return "needs rules from inside the results folder, whose code is never run"
            if not (self._is_named or file.resolve().is_relative_to(Path.cwd())):
                return "needs the author's code, which is outside this directory. Name it to run it"
        return None

    def _rules_files(self, step: Step) -> list[str]:
        """The user's files of rules, if the step is one of those rules or reads what they make."""
        own = [each for each in self._folder.manifest.steps.values() if each.rules_file]
        if step.rules_file or any(step.inputs.keys() & each.outputs for each in own):
            return list(dict.fromkeys(str(each.rules_file) for each in own))
        return []

    def _pending_rules_files(self) -> list[str]:
        return next(filter(None, map(self._rules_files, self._pending.values())), [])

    def _locate(self, path: str) -> Path | None:
        """Find a step's file where the build had it, or else from the current directory."""
        places = [Path(os.path.normpath(self._folder.path.absolute() / path))]
        if path.startswith("../"):
            parts = [part for part in path.split("/") if part != ".."]
            places += [Path.cwd().joinpath(*parts[start:]) for start in range(len(parts))]
        return next((place for place in places if place.exists()), None)

    def _config(self) -> Record:
        study = str(self._folder.study)
        config = self._folder.settings | {"build": study, "fallback": {}, "studies": {study: {}}}
        config.pop("rules", None)
        if rules := [str(self._locate(file)) for file in self._pending_rules_files()]:
            config["rules"] = rules
        # The settings have only the name of the manuscript's file.
        if step := self._folder.manifest.steps.get("typeset_manuscript"):
            for file in filter(None, map(self._locate, step.input_names.get("manuscript", []))):
                config["manuscript"] = str(file)
        return config

    def _link_users_files(self) -> None:
        """Let a user's rules find the files that they name from the build's working directory."""
        self._work.mkdir()
        if files := self._pending_rules_files():
            is_in_place = (self._folder.path / files[0]).exists()
            home = self._folder.path.absolute().parent.parent if is_in_place else Path.cwd()
            for entry in home.iterdir():
                if entry.name not in (RESULTS.name, ".snakemake", "cache"):
                    with contextlib.suppress(OSError):  # a rule that needs it says so
                        (self._work / entry.name).symlink_to(entry)

    def _run_round(self, config: Record) -> None:
        before = len(self._pending)
        rules = dict.fromkeys(step.rule for step in self._pending.values())
        targets = [
            (self._copy.relative_to(self._work) / next(iter(step.outputs))).as_posix()
            for step in self._pending.values()
        ]
        options = ["--cores", "all", "--keep-going", "--force", "--allowed-rules", *rules]
        variables = {
            RECOMPUTED: str(self._work.parent),
            MODEL_PATH: os.pathsep.join(map(os.path.abspath, model_folders())),
            "VIXTAIL_OFFLINE": "1",
            "VIXTAIL_DATA_DIR": "",
        }
        lines: list[str] = []
        with (
            contextlib.chdir(self._work),
            running_snakemake(config, options, targets, variables) as process,
        ):
            for line in process.stdout or []:
                lines.append(line.rstrip())
                if line.startswith("Job stats") or " steps (" in line:
                    self._collect()
        self._collect()
        self._conclude_failures("\n".join(lines))
        if len(self._pending) == before:
            ours = [line for line in lines if line.startswith("vixtail: ")]
            cause = "\n".join(ours or lines[-12:]).removeprefix("vixtail: ")
            raise VixtailError(f"The rules could not be started. {cause}")

    def _collect(self) -> None:
        """Compare the results of the jobs that have ended."""
        manifest = Manifest.read_or_empty(self._copy)
        again = {name: manifest.steps.get(name, step) for name, step in self._pending.items()}
        other_code = [
            name
            for name, step in self._pending.items()
            if step.params is None
            or again[name].code != step.code
            or any(manifest.outdated.get(path) == OTHER_CODE for path in step.outputs)
        ]
        if other_code and not self._other_code:
            which = listing(other_code) if len(other_code) < 4 else f"{len(other_code)} rules"
            self._warn(
                f"The installed code, templates or libraries of {which} differ from those that "
                "built the folder, so its results may differ."
            )
        self._other_code += [name for name in other_code if name not in self._other_code]
        for name, step in again.items():
            if all((self._new / path).exists() for path in step.outputs):
                self._compare(name, step)

    def _compare(self, name: str, again: Step) -> None:
        recorded, listed = self._steps[name], self._folder.manifest.checksums()
        files = [
            path for path in again.outputs if path in listed or (self._original / path).exists()
        ]
        differences = [found for path in files if (found := self._difference(path))]
        reason = None
        # Striking a step from the manifest must not keep its results from being recomputed.
        declared = [path for paths in again.input_names.values() for path in paths]
        unlisted = [p for p in declared if p not in listed and not p.startswith("../")]
        unlisted = [p for p in unlisted if (self._original / p).exists() and not again.rules_file]
        if unlisted:
            reason = f"reads {unlisted[0]}, which no rule in the manifest made"
        elif differences and again.settings != recorded.settings and name not in self._other_code:
            reason = f"was built with other settings than those in {PROVENANCE}"
        outcome: Outcome = "differs" if differences else "failed" if unlisted else "same"
        self._conclude(name, outcome, reason, differences)

    def _difference(self, file: str) -> Record | None:
        """How a file of the folder (`here`) differs from the recomputed one (`there`)."""
        here, there = self._original / file, self._new / file
        if checksum(here) == checksum(there):
            return None
        if file.endswith(SUFFIXES) and here.is_file() and (recomputed := numbers(there)):
            found = value_differences(numbers(here), recomputed)
            return {"file": file, **found} if found["differing"] else None
        return {"file": file, "values": None, "differing": None, "largest": []}

    def _conclude_failures(self, said: str) -> None:
        causes, errors = dict(_FAILURE.findall(said)), _ERROR.findall(said)
        no_input = dict(_NO_INPUT.findall(said))
        for name, step in list(self._pending.items()):
            if name in causes:
                self._conclude(name, "failed", f"failed. {causes[name].removesuffix('.')}")
            elif step.rule in errors and not causes.keys() & self._steps_of(step.rule):
                self._conclude(name, "failed", "failed when it was run again")
            elif step.rule in no_input:
                file = no_input[step.rule].removeprefix(f"results/{self._folder.study}/")
                self._conclude(name, "not run", f"needs {file}, which is missing")
            elif step.outputs.keys() & _NO_RULE.findall(said):
                self._conclude(name, "not run", "is not a rule of the installed workflow")

    def _steps_of(self, rule: str) -> list[str]:
        return [name for name, step in self._steps.items() if step.rule == rule]

    def _conclude(
        self, name: str, outcome: Outcome, reason: str | None, files: list[Record] | None = None
    ) -> None:
        self._outcomes[name] = {
            "rule": name,
            "outcome": outcome,
            "reason": reason,
            "differences": files or [],
        }
        if self._pending.pop(name, None):
            count = f"{self._total - len(self._pending):>{len(str(self._total))}}/{self._total}"
            print(visible(f"[{count}] {name}: {outcome}"), file=sys.stderr, flush=True)


def _copy_files(folder: Folder, target: Path) -> None:
    for file in [*folder.files(), MANIFEST]:
        (target / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(folder.path / file, target / file)


def recomputed_lines(found: Record, describe: Callable[[Record], str]) -> Iterator[str]:
    """The outcome for a terminal. `describe` words one differing value."""
    rules = found["rules"]
    ran = [each for each in rules if each["outcome"] in ("same", "differs")]
    differing = [each for each in ran if each["outcome"] == "differs"]
    what = ran[0]["rule"] if len(ran) == 1 else counted(len(ran), "rule")
    if not ran:
        yield "  No rule was recomputed."
    elif differing:
        count = "" if len(ran) == 1 else f" for {len(differing)} of them"
        yield f"  Recomputed {what} from the folder's own inputs, and got other results{count}."
    else:
        yield f"  Recomputed {what} from the folder's own inputs, and got the same results."
    for each in differing:
        for file in each["differences"]:
            if file["values"] is None:
                yield f"  {file['file']} is not the file that the rule {each['rule']} makes."
                continue
            yield (
                f"  In {file['file']}, {file['differing']:,} of {file['values']:,} values are not "
                f"what the rule {each['rule']} computes (the folder's against the recomputed):"
            )
            yield from map(describe, file["largest"][:3])
    for each in rules:
        if each["reason"] and each["outcome"] != "not run":
            yield f"  The rule {each['rule']} {each['reason']}."
    not_run: dict[str, list[str]] = {}
    for each in rules:
        if each["outcome"] == "not run":
            not_run.setdefault(each["reason"], []).append(each["rule"])
    for reason, names in not_run.items():
        which = f"rules {listing(names)} were" if names[1:] else f"rule {names[0]} was"
        yield f"  The {which} not recomputed, since {'each' if names[1:] else 'it'} {reason}."
