"""Rendering a study's document together with the record of what it prints."""

from collections.abc import Callable
from typing import Any

from vixtail.paths import WORKFLOW
from vixtail.pipeline.job import Job
from vixtail.pipeline.traced_inputs import TracedInputs
from vixtail.reporting.render import draft
from vixtail.results.printed import Recorder
from vixtail.types import Record


def write_document(job: Job, **parts: Callable[[Record], Any]) -> None:
    """Write the outputs `tex` and `record`. Each of `parts` makes a name for the template."""
    inputs, name = TracedInputs(job), job.outputs["tex"].stem
    context = inputs.results()
    context |= {part: make(context) for part, make in parts.items()}
    inputs.reads.clear()
    filled = draft(WORKFLOW / "report", f"{name}.tex.j2", context, inputs.reads)
    recorder = Recorder(filled, job.params.lineage, inputs.sources, f"render_{name}")
    job.write(tex=recorder.latex(), record=recorder.record())
