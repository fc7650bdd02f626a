"""The core report's numbers in one flat object."""

from vixtail.pipeline.job import Job, run
from vixtail.results.formats import flatten, merge_stage


def main(job: Job) -> None:
    job.write(summary=flatten({prefix: merge_stage(paths) for prefix, paths in job.inputs.items()}))


run(main)
