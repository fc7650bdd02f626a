"""Reading a job's inputs as traced values, and recording the sources of what it writes."""

import os
from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from vixtail.paths import WORKFLOW
from vixtail.pipeline.job import Job
from vixtail.reporting.render import draft
from vixtail.reporting.tracing.traced import typed
from vixtail.results.formats import PROVENANCE
from vixtail.results.printed import Recorder
from vixtail.results.sources import SOURCES, Sources, Tracer
from vixtail.types import Record, is_number


class TracedInputs(Tracer):
    """The inputs of a job. Those in `trace/sources/` say which values of the others are copies."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._files = {path: self.file(path) for paths in job.inputs.values() for path in paths}
        self._notes = [path for path, file in self._files.items() if file.startswith(SOURCES)]
        super().__init__(Sources.read(self._notes))

    def file(self, path: Path) -> str:
        """The name of one of the job's inputs within the study's folder."""
        return Path(os.path.relpath(path, self._job.folder)).as_posix()

    def result(self, path: Path) -> Any:
        """One input, traced."""
        return self.read(path, self._files[path])

    def results(self) -> Record:
        """What `Job.results` gives, traced, and the `context` if the rule has one."""
        paths = {name: paths[0] for name, paths in self._job.inputs.items() if paths}
        results = {
            name: self.result(path)
            for name, path in paths.items()
            if path.suffix != ".pdf" and path not in self._notes
        }
        for name, value in getattr(self._job.params, "context", {}).items():
            is_stored = name == "settings"
            results[name] = self.trace(value, PROVENANCE, "config") if is_stored else _typed(value)
        return results

    def write_sources(
        self, file: str, content: Any, rests_on: dict[str, list[str]] | None = None
    ) -> None:
        """Write the job's output `sources`, which says what the `content` of a file copies."""
        sources = Sources(rests_on={file: rests_on} if rests_on else {})
        sources.note(file, content)
        self._job.write(sources=asdict(sources))


def write_verdicts(job: Job, sections: Mapping[str, Callable[[Record], Any]]) -> None:
    """Decide each section of verdicts, and note the files whose numbers it looked at."""
    inputs = TracedInputs(job)
    results, verdicts, rests_on = inputs.results(), {}, {}
    for name, decide in sections.items():
        inputs.reads.clear()
        verdicts[name] = decide(results)
        files = (entry.file for entry, key in inputs.reads if is_number(entry.get(key)))
        files = (file for file in files if file != PROVENANCE)
        rests_on[name] = list(dict.fromkeys(files))
    job.write(verdicts=verdicts)
    inputs.write_sources(f"verdicts/{job.outputs['verdicts'].name}", verdicts, rests_on)


def write_document(job: Job, **parts: Callable[[Record], Any]) -> None:
    """Write the outputs `tex` and `record`. Each of `parts` makes a name for the template."""
    inputs, name = TracedInputs(job), job.outputs["tex"].stem
    context = inputs.results()
    context |= {part: make(context) for part, make in parts.items()}
    inputs.reads.clear()
    filled = draft(WORKFLOW / "report", f"{name}.tex.j2", context, inputs.reads)
    recorder = Recorder(filled, job.params.lineage, inputs.sources, f"render_{name}")
    job.write(tex=recorder.latex(), record=recorder.record())


def _typed(value: Any) -> Any:
    """Names, in which digits such as those of "S&P 500" are not results."""
    if isinstance(value, dict):
        return {key: _typed(item) for key, item in value.items()}
    return typed(value) if isinstance(value, str) else value
