"""The outlook's LaTeX source, from its template and the result files."""

from vixtail.outlook.layout import lay_out
from vixtail.pipeline.job import Job, run
from vixtail.pipeline.paths import WORKFLOW
from vixtail.pipeline.results import SKIPPED
from vixtail.reporting.render import render


def main(job: Job) -> None:
    context = job.results() | job.params.context
    outlook = context["outlook"]
    layout = None if SKIPPED in outlook else lay_out(outlook, context["names"]["market"])
    job.write(tex=render(WORKFLOW / "report", "outlook.tex.j2", context | {"layout": layout}))


run(main)
