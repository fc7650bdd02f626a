"""The verdicts that the supplement puts into words."""

from vixtail.pipeline.job import Job, run
from vixtail.verdicts.supplement import supplement_verdicts


def main(job: Job) -> None:
    job.write(verdicts=supplement_verdicts(job.results()))


run(main)
