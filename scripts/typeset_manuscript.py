"""The user's manuscript as a PDF, and the record of what it read and printed."""

from pathlib import Path

from vixtail.pipeline.job import Job, run
from vixtail.reporting.typesetting.manuscript import (
    OUR_WORKS,
    PACKAGE,
    REFERENCE_LIST,
    typeset_manuscript,
)
from vixtail.reporting.typesetting.offered import Offered
from vixtail.reporting.typesetting.sources import as_tsv, own_files, require_manuscript
from vixtail.results.formats import read_rows
from vixtail.verification.folder import numbers


def offered(job: Job) -> Offered:
    def name(path: Path) -> str:
        return path.relative_to(job.folder).as_posix()

    names = job.params.exhibits
    found = Offered(table_names=names["tables"], figure_names=names["figures"])
    found.files = list(map(name, job.inputs["included"]))
    found.add_values("summary.json", job.record("summary"))
    for path in job.inputs["documents"]:
        found.add_document(path.stem, path.read_text("utf-8"))
    for path in job.inputs["numbers"]:
        found.add_values(name(path), numbers(path), f"{path.stem}.")
    for path in job.inputs["tables"]:
        found.add_values(name(path), numbers(path), f"{path.stem}.")
        found.add_rows(name(path), read_rows(path))
    return found


def main(job: Job) -> None:
    source = job.inputs["manuscript"][0] if job.inputs else job.params.manuscript
    source = require_manuscript(source, job.study)
    done = typeset_manuscript(source, job.params.engine, job.folder, offered(job))
    job.write(
        pdf=done.pdf,
        files=as_tsv(done.read),
        package=done.written[PACKAGE],
        references=done.written[REFERENCE_LIST],
        works=done.written[OUR_WORKS],
        record=done.trace,
    )
    job.also_read(*own_files(job.outputs["files"], source))


run(main)
