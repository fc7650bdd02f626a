"""The core report's numbers in one flat object."""

from collections.abc import Iterable
from typing import Any

from vixtail.pipeline.job import Job, run
from vixtail.pipeline.traced_inputs import TracedInputs
from vixtail.results.formats import flatten
from vixtail.types import Record


def main(job: Job) -> None:
    inputs = TracedInputs(job)
    stages = {prefix: merged(map(inputs.result, paths)) for prefix, paths in job.inputs.items()}
    summary = flatten(stages)
    job.write(summary=summary)
    inputs.write_sources("summary.json", summary)


def merged(results: Iterable[Any]) -> Record:
    """A stage's results as one object, in which a table's rows are keyed by their first cell."""
    stage: Record = {}
    for result in results:
        if isinstance(result, list):
            result = {next(iter(row.values())): dict(list(row.items())[1:]) for row in result}
        stage |= result
    return stage


run(main)
