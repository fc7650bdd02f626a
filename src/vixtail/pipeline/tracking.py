"""From one of Snakemake's jobs to its step in the manifest, and whether that step is current.

Everything is read from the rule as it is declared, so a new rule needs nothing added for this.
"""

import json
import os
import re
import sys
import time
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any, Self

from vixtail.forecasting.user_code import model_folders
from vixtail.paths import RESULTS, WORKFLOW
from vixtail.pipeline.job import CODE_PARAMS, DATA_PARAMS, notes_file
from vixtail.pipeline.own_rules import named_in_command
from vixtail.pipeline.plan import Plan
from vixtail.results.digests import edited_since, script_digest, text_digest, users_code_digest
from vixtail.results.formats import plain, without_folders
from vixtail.results.manifest import OTHER_CODE, Step, checksum

#: Stands for the digest of code that changed under its job, so that no later build matches it.
_UNKNOWN_CODE = "unknown"


class TrackedJob:
    """A job whose results the manifest of `folder` records."""

    def __init__(self, job: Any, folder: Path, study: str | None) -> None:
        self.folder, self.study, self._job = folder, study, job
        self.plan: Plan = job.rule.module_globals["plan"]
        self.outputs = [self._relative(path) for path in job.output]
        # Snakemake's `ancient` marks a file that has to exist but is not read.
        self._inputs = [self._relative(path) for path in job.input if not path.is_ancient]
        self._inputs_at_start: dict[str, str] = {}
        self._planned = time.time()

        rule = job.rule
        rules_file = Path(str(rule.snakefile)).absolute()
        is_users = not rules_file.resolve().is_relative_to(WORKFLOW / "workflow" / "rules")
        has_our_form = job.log and self._script().is_relative_to(WORKFLOW / "scripts")
        self._is_ours = bool(has_our_form) and not is_users
        if self._is_ours:
            # A workflow that imports the rules may rename them, but not their logs.
            self.name, rule_name = Path(job.log[0]).stem, Path(rule.log[0]).stem.partition("_{")[0]
            script: str | None = self._script().relative_to(WORKFLOW).as_posix()
        else:
            others = [value for key, value in job.wildcards.items() if key != "study"]
            self.name, rule_name = "_".join([rule.name, *others]).replace("/", "_"), rule.name
            script = self._relative(self._script()) if rule.script else None
            # The program that it runs is an input, so that `vixtail verify` sees an edit to it.
            programs = list(map(self._relative, named_in_command(rule)))
            programs += [script] if script and self._script().is_file() else []
            self._inputs += [path for path in programs if path not in self._inputs]

        # Taken before any job runs, so that an edit in the meantime is seen.
        named = dict(job.params.items())
        params = named if len(named) == len(job.params) else named | {"": list(job.params)}
        params = json.loads(json.dumps(plain(without_folders(params)), default=str))
        self._code = self._code_digests(rules_file, params)
        self._recipe = Step(
            rule=rule_name,
            code="",
            settings={
                name: _digest(value)
                for name, value in params.items()
                if name not in CODE_PARAMS and not self._is_data(name)
            },
            data={name: params[name] for name in params if self._is_data(name)},
            inputs={},
            outputs={},
            script=script,
            rules_file=self._relative(rules_file) if is_users else None,
            params=params,
            input_names=self._named(job.input),
            output_names=self._named(job.output),
        )
        # The script takes its files by their names, and a user's may take them by their order.
        files: list[Any] = [sorted(self._named(each).items()) for each in (job.input, job.output)]
        files += [] if self._is_ours else [self._inputs, self.outputs]
        # Where an outside file lies is no part of the code.
        names = re.sub(r'(?<=")\.\./[^"]*/', "", json.dumps(files))
        self._recipe = replace(self._recipe, code=_digest([self._code, names]))

    @classmethod
    def of(cls, job: Any) -> Self | None:
        """Track a job of our rules or the user's, if it writes into one results folder."""
        plan = job.rule.module_globals.get("plan")
        is_kept = not any(path.flags.keys() & {"temp", "pipe", "service"} for path in job.output)
        if not (isinstance(plan, Plan) and job.output and is_kept):
            return None
        for folder in Path(job.output[0]).parents:
            if all(Path(path).is_relative_to(folder) for path in job.output):
                if folder.parent.name == RESULTS.name and folder.name in plan.studies:
                    return cls(job, folder, folder.name)
                if (
                    folder.name == RESULTS.name
                    and job.log
                    and Path(job.log[0]).parent.parent == folder
                ):
                    return cls(job, folder, None)
        return None

    def why_outdated(self, recorded: Step | None) -> str | None:
        """How the recorded step departs from this job's data, settings or code, if it does."""
        if recorded is None:
            return "is not in the manifest"
        if recorded.data != self._recipe.data:
            return "was made from other data"
        if recorded.settings != self._recipe.settings:
            return "was made with other settings"
        if recorded.code != self._recipe.code:
            return OTHER_CODE
        for module, loaded in recorded.modules.items():
            if not (file := self._find_module(module)) or checksum(file) != loaded:
                return f"was made with another version of {module}"
        return None

    def why_run(self, recorded: Step | None) -> str | None:
        """Why the job has to run, or None if the recorded step shows that it need not."""
        if missing := [path for path in self.outputs if not (self.folder / path).exists()]:
            return f"{missing[0]} is missing"
        if (reason := self.why_outdated(recorded)) or recorded is None:
            return f"{self.outputs[0]} {reason}"
        for path, present in self._checksums(self.outputs).items():
            if recorded.outputs.get(path) != present:
                return f"{path} was edited"
        for path, present in self._checksums(
            dict.fromkeys([*self._inputs, *recorded.inputs])
        ).items():
            if recorded.inputs.get(path) != present:
                return f"the input {path} has changed"
        return None

    def start(self) -> None:
        """Note what the inputs are, just before the job runs."""
        self._inputs_at_start = self._checksums(self._inputs)
        notes_file(Path(self._job.output[0])).unlink(missing_ok=True)  # from a run that failed

    def finish(self) -> tuple[Step, str | None]:
        """The step of the job that has run, and the name of any file that changed under it."""
        edited = [file.name for digest in self._code for file in edited_since(digest)]
        inputs = self._checksums(self._inputs)
        edited += [p for p in inputs if (self._inputs_at_start.get(p) or inputs[p]) != inputs[p]]
        modules = {}
        for kind, file, read in self._take_notes():
            if kind == "module" and not file.exists():
                continue  # the job wrote it for its own use
            # No digest from the start of the build covers a module that is loaded by name.
            is_new = kind == "module" and self._planned < file.stat().st_mtime <= time.time()
            if is_new or checksum(file) != read:
                edited.append(file.name)
            if kind == "module":
                modules[self._module_name(file)] = read
            elif (path := self._relative(file)) not in self.outputs:
                inputs.setdefault(path, read)
        data = {}
        for name, before in self._recipe.data.items():
            pairs = list(zip(before, self._present(name), strict=True))
            edited += ["the data" for old, new in pairs if old and old != new]
            # A download creates the file that it stands for, which had no digest before.
            data[name] = [old or new for old, new in pairs]
        step = replace(
            self._recipe,
            code=_UNKNOWN_CODE if edited else self._recipe.code,
            data=data,
            params=(self._recipe.params or {}) | data,
            inputs=inputs,
            outputs=self._checksums(self.outputs),
            modules=dict(sorted(modules.items())),
        )
        return step, edited[0] if edited else None

    def _take_notes(self) -> list[tuple[str, Path, str]]:
        """The kind, path and checksum of each further file that the job read."""
        path = notes_file(Path(self._job.output[0]))
        lines = sorted(set(path.read_bytes().splitlines())) if path.exists() else []
        path.unlink(missing_ok=True)
        return [(kind, Path(file), read) for kind, file, read in map(json.loads, lines)]

    def _search_path(self) -> list[Path]:
        beside = [self._script().parent] if self._job.rule.script and not self._is_ours else []
        return beside + [Path(folder).absolute() for folder in [*model_folders(), *sys.path]]

    def _find_module(self, name: str) -> Path | None:
        return next(filter(Path.is_file, (folder / name for folder in self._search_path())), None)

    def _module_name(self, file: Path) -> str:
        """A name by which `_find_module` finds the file, which holds no path of this machine."""
        above = [folder for folder in self._search_path() if file.is_relative_to(folder)]
        names = [file.relative_to(folder).as_posix() for folder in above]
        found = (name for name in sorted(names, key=len) if self._find_module(name) == file)
        return next(found, None) or Path(os.path.relpath(file)).as_posix()

    def _script(self) -> Path:
        return Path(str(self._job.rule.basedir), str(self._job.rule.script or "")).resolve()

    def _code_digests(self, rules_file: Path, params: dict[str, Any]) -> list[str]:
        rule, script = self._job.rule, self._script()
        if self._is_ours:
            found = [script_digest(script)]
        elif rule.shellcmd:
            found = [text_digest(rule.shellcmd)]
        else:
            found = [users_code_digest(script if script.is_file() else rules_file)]
        for value in (params[name] for name in CODE_PARAMS if name in params):
            found += map(str, chain(*value.items()) if isinstance(value, dict) else [value])
        return found

    def _is_data(self, param: str) -> bool:
        return self._is_ours and param in DATA_PARAMS

    def _present(self, param: str) -> Any:
        """A parameter's present value. The job's own `params` keep those from before it ran."""
        declared = self._job.rule.params[param]
        return declared(self._job.wildcards) if callable(declared) else declared

    def _named(self, files: Any) -> dict[str, list[str]]:
        return {
            name: list(map(self._relative, [paths] if isinstance(paths, str) else paths))
            for name, paths in files.items()
        }

    def _relative(self, path: str | Path) -> str:
        if Path(path).is_absolute() and Path(path).is_relative_to(real := self.folder.resolve()):
            return Path(path).relative_to(real).as_posix()
        return Path(os.path.relpath(path, self.folder)).as_posix()

    def _checksums(self, paths: Iterable[str]) -> dict[str, str]:
        # Normalised, since `results` may be a symbolic link, beyond which `..` leads elsewhere.
        return {path: checksum(Path(os.path.normpath(self.folder / path))) for path in paths}


def _digest(value: Any) -> str:
    return text_digest(json.dumps(value, default=str))
