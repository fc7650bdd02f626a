"""The study's code, settings, data and results, with a README for a data editor."""

from pathlib import Path

from vixtail.archives.packing import zipped
from vixtail.archives.readme import notices, readme
from vixtail.archives.replication import gather
from vixtail.pipeline.job import Job, run
from vixtail.reporting.typesetting.sources import own_files
from vixtail.verification.trace import Study


def main(job: Job) -> None:
    settings, own = job.params.settings, job.inputs["own"]
    if job.params.manuscript:
        # The list of what LaTeX read starts from the manuscript's real folder.
        given = Path(job.params.manuscript)
        manuscript = given.parent.resolve() / given.name
        settings["manuscript"] = str(manuscript)
        own = [*own, manuscript, *own_files(job.inputs["listing"][0], manuscript)]
    targets = [*job.inputs["documents"], *job.inputs["own_results"], *job.inputs["provenance"]]
    contents = gather(job.folder, settings, targets, own, job.inputs["rules"])
    job.also_read(*contents.study_files())
    text = readme(contents, settings, job.record("provenance"), Study(job.folder).exhibits())
    for notice in notices(contents, settings):
        job.log.warning("%s", notice)
    job.log.info("Packed %d files.", len(contents.files) + 1)
    job.write(archive=zipped(contents.files | {"README.md": text.encode()}))


run(main)
