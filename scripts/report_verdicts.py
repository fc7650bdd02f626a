"""The verdicts that the report puts into words."""

from vixtail.pipeline.job import Job, run
from vixtail.pipeline.traced_inputs import TracedInputs
from vixtail.verdicts.report import report_verdicts


def main(job: Job) -> None:
    inputs = TracedInputs(job)
    verdicts = report_verdicts(inputs.results())
    job.write(verdicts=verdicts)
    inputs.write_sources("verdicts/report.json", verdicts)


run(main)
