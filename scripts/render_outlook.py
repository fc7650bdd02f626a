"""The outlook's LaTeX source, from its template and the result files."""

from vixtail.outlook.layout import lay_out
from vixtail.paths import WORKFLOW
from vixtail.pipeline.job import Job, run
from vixtail.reporting.render import render
from vixtail.results.formats import SKIPPED


def main(job: Job) -> None:
    context = job.results() | job.params.context
    outlook = context["outlook"]
    layout = None if SKIPPED in outlook else lay_out(outlook, context["names"]["market"])
    job.write(tex=render(WORKFLOW / "report", "outlook.tex.j2", context | {"layout": layout}))


run(main)
