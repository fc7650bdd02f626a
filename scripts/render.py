"""One document's LaTeX source from its templates, and the record of the numbers that it prints."""

from vixtail.pipeline.job import Job, run
from vixtail.pipeline.traced_inputs import write_document


def main(job: Job) -> None:
    write_document(job)


run(main)
