"""The outlook's LaTeX source from its template, and the record of the numbers that it prints."""

from functools import partial
from typing import Any

from vixtail.outlook.layout import lay_out
from vixtail.pipeline.job import Job, run
from vixtail.pipeline.rendering import write_document
from vixtail.reporting.sentences import traced_layout
from vixtail.results.formats import SKIPPED
from vixtail.types import Record


def main(job: Job) -> None:
    write_document(job, layout=layout)


def layout(context: Record) -> Any:
    if SKIPPED in context["outlook"]:
        return None
    return traced_layout(partial(lay_out, market=context["names"]["market"]), context["outlook"])


run(main)
