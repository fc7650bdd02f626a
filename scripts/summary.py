"""The core report's numbers in one flat object."""

from vixtail.pipeline.job import Job, run
from vixtail.pipeline.traced_inputs import TracedInputs
from vixtail.results.formats import flatten, merge_stage


def main(job: Job) -> None:
    inputs = TracedInputs(job)
    stages = {prefix: merge_stage(paths, inputs.result) for prefix, paths in job.inputs.items()}
    summary = flatten(stages)
    job.write(summary=summary)
    inputs.write_sources("summary.json", summary)


run(main)
