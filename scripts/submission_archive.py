"""The manuscript, or else the report, with the files that LaTeX read for it."""

from pathlib import Path

from vixtail.archives.packing import refuse_secrets, zipped
from vixtail.pipeline.job import Job, run
from vixtail.reporting.typesetting.sources import submission_files


def main(job: Job) -> None:
    manuscript = job.params.manuscript
    files = submission_files(job.inputs["listing"][0], Path(manuscript) if manuscript else None)
    refuse_secrets(files)
    job.log.info("Packed %s.", ", ".join(sorted(files)))
    job.write(archive=zipped(files))


run(main)
