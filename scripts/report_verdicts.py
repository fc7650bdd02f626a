"""The verdicts that the report puts into words."""

from vixtail.pipeline.job import Job, run
from vixtail.verdicts.report import report_verdicts


def main(job: Job) -> None:
    job.write(verdicts=report_verdicts(job.results()))


run(main)
