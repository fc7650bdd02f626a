"""The comparison's LaTeX source, from its template and its table."""

from vixtail.paths import WORKFLOW
from vixtail.pipeline.job import Job, run
from vixtail.reporting.render import render


def main(job: Job) -> None:
    job.write(tex=render(WORKFLOW / "report", "comparison.tex.j2", job.results()))


run(main)
