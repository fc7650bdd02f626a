"""A Snakemake job as a step of the manifest, and whether that step has to be run again.

Everything is read from the rule as it is declared, so a new rule needs nothing added for this.
"""

import hashlib
import json
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from vixtail.pipeline.digests import script_digest
from vixtail.pipeline.manifest import Step, checksum
from vixtail.pipeline.plan import Plan
from vixtail.pipeline.results import without_folders

#: The `params` that stand for code, and those that list digests of files outside the folder, with
#: None for a file that is absent. All other `params` are settings.
_CODE = ("model_code", "templates", "claims", "plotly", "libraries")
_DATA = ("stamp", "files")


class TrackedJob:
    """A job of this workflow whose results the manifest records."""

    def __init__(self, job: Any) -> None:
        log = Path(job.log[0])
        self.folder = log.parents[1]
        self.name = log.stem
        self.study: str | None = job.wildcards.get("study")
        self.outputs = [self._relative(path) for path in job.output]
        self._job = job
        # Snakemake's `ancient` marks a file that has to exist but is not read.
        self._inputs = [self._relative(path) for path in job.input if not path.is_ancient]
        # Taken before the job runs, so that an edit in the meantime is seen by the next build.
        self._params = dict(job.params.items())
        settings = {k: v for k, v in self._params.items() if k not in (*_CODE, *_DATA)}
        self._recipe = Step(
            # A workflow that imports the rules may rename them, but not their logs.
            rule=Path(job.rule.log[0]).stem.partition("_{")[0],
            code=self._code_digest(),
            settings={name: _digest(without_folders(value)) for name, value in settings.items()},
            data={name: list(self._params[name]) for name in _DATA if name in self._params},
            inputs={},
            outputs={},
        )

    @classmethod
    def of(cls, job: Any) -> Self | None:
        """None for another workflow's job, or one that writes outside the folder of its `logs`."""
        plan = job.rule.module_globals.get("plan")
        if not (isinstance(plan, Plan) and job.rule.script and job.output and job.log):
            return None
        logs = Path(job.log[0]).parent
        is_inside = all(Path(path).is_relative_to(logs.parent) for path in job.output)
        return cls(job) if logs.name == "logs" and is_inside else None

    def why_outdated(self, recorded: Step | None) -> str | None:
        """How the recorded step departs from this job's data, settings or code, if it does."""
        if recorded is None:
            return "is not in the manifest"
        if recorded.data != self._recipe.data:
            return "was made from other data"
        if recorded.settings != self._recipe.settings:
            return "was made with other settings"
        if recorded.code != self._recipe.code:
            return "was made with other code, templates or library versions"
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
        for path, present in self._checksums(self._inputs).items():
            if recorded.inputs.get(path) != present:
                return f"the input {path} has changed"
        return None

    def step(self) -> Step:
        """The step for the manifest, once the job has run."""
        # A download creates the file that it stands for, which had no digest before.
        data = {
            name: [a or b for a, b in zip(before, self._anew(name), strict=True)]
            for name, before in self._recipe.data.items()
        }
        return replace(
            self._recipe,
            data=data,
            inputs=self._checksums(self._inputs),
            outputs=self._checksums(self.outputs),
        )

    def _anew(self, param: str) -> Any:
        """The job's own `params` keep the values that they had before it ran."""
        declared = self._job.rule.params[param]
        return declared(self._job.wildcards) if callable(declared) else declared

    def _code_digest(self) -> str:
        job, rule = self._job, self._job.rule
        script = Path(str(rule.basedir), rule.script).resolve()
        return _digest(
            [
                script_digest(script),
                {name: self._params[name] for name in _CODE if name in self._params},
                # The script takes its files by these names.
                *(sorted(map(self._named, files.items())) for files in (job.input, job.output)),
            ]
        )

    def _named(self, item: tuple[str, Any]) -> list[str]:
        name, paths = item
        return [name, *map(self._relative, [paths] if isinstance(paths, str) else paths)]

    def _relative(self, path: str) -> str:
        return Path(os.path.relpath(path, self.folder)).as_posix()

    def _checksums(self, paths: Iterable[str]) -> dict[str, str]:
        return {path: checksum(self.folder / path) for path in paths}


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, default=str).encode()).hexdigest()[:16]
