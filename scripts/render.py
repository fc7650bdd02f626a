"""One document's LaTeX source, from its templates and the result files."""

from vixtail.paths import WORKFLOW
from vixtail.pipeline.job import Job, run
from vixtail.reporting.render import render


def main(job: Job) -> None:
    context = job.results() | job.params.context
    template = f"{job.outputs['tex'].stem}.tex.j2"
    job.write(tex=render(WORKFLOW / "report", template, context))


run(main)
