"""The outlook's LaTeX source from its template, and the record of the numbers that it prints."""

import inspect
import re
import sys
from functools import partial
from typing import Any

from vixtail.outlook.layout import lay_out
from vixtail.pipeline.job import Job, run
from vixtail.pipeline.traced_inputs import write_document
from vixtail.reporting.tracing.sentences import traced_layout
from vixtail.results.formats import SKIPPED
from vixtail.types import Record


def main(job: Job) -> None:
    write_document(job, layout=layout)


def layout(context: Record) -> Any:
    if SKIPPED in context["outlook"]:
        return None
    market = context["names"]["market"]
    # The levels that the layout's code spells out, and the digits of a name, are not results.
    levels = re.findall(r"[\d.]+%", inspect.getsource(sys.modules[lay_out.__module__]))
    constants = {*levels, *re.findall(r"\d+", market or "")}
    return traced_layout(partial(lay_out, market=market), context["outlook"], constants)


run(main)
