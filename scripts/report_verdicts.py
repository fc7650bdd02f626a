"""The verdicts that the report puts into words."""

from vixtail.pipeline.job import Job, run
from vixtail.pipeline.traced_inputs import write_verdicts
from vixtail.verdicts.report import SECTIONS


def main(job: Job) -> None:
    write_verdicts(job, SECTIONS)


run(main)
