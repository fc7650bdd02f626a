"""The verdicts that the supplement puts into words."""

from vixtail.pipeline.job import Job, run
from vixtail.pipeline.traced_inputs import TracedInputs
from vixtail.verdicts.supplement import supplement_verdicts


def main(job: Job) -> None:
    inputs = TracedInputs(job)
    verdicts = supplement_verdicts(inputs.results())
    job.write(verdicts=verdicts)
    inputs.write_sources("verdicts/supplement.json", verdicts)


run(main)
