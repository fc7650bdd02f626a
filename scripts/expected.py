"""The numbers that `vixtail verify` expects of the paper and the sample."""

from vixtail.pipeline.job import Job, run
from vixtail.verification.expected import record
from vixtail.verification.folder import Folder


def main(job: Job) -> None:
    for study in job.outputs:
        job.write(**{study: record(Folder(job.inputs[study][0].parent))})


run(main)
