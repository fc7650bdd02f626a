"""A PDF from its LaTeX source, and the list of the files that LaTeX read."""

from vixtail.pipeline.job import Job, run
from vixtail.reporting.typesetting.latex import typeset
from vixtail.reporting.typesetting.sources import as_tsv, read_as


def main(job: Job) -> None:
    source = job.inputs["tex"][0]
    pdf, read = typeset(source, job.params.engine)
    # Tectonic keeps no record, so there the files that the rule declares have to do.
    paths = [source.parent / path for path in read] or [source, *job.inputs.get("figures", [])]
    job.also_read(*paths)
    job.write(pdf=pdf)
    if "files" in job.outputs:
        names = {path.relative_to(source.parent).as_posix(): path for path in paths}
        files = (read_as(name, "results", name, path.read_bytes()) for name, path in names.items())
        job.write(files=as_tsv(files))


run(main)
