"""The current risk and the headline figures of several studies side by side."""

from vixtail.pipeline.job import Job, run
from vixtail.results.formats import read_json
from vixtail.studies.comparison import Compared, compare


def main(job: Job) -> None:
    each = zip(
        job.params.series_names, job.inputs["summaries"], job.inputs["outlooks"], strict=True
    )
    studies = [
        Compared(summary.parent.name, name, read_json(summary), read_json(outlook))
        for name, summary, outlook in each
    ]
    table, notes = compare(studies, job.params.missing)
    job.write(table=table, notes=notes)


run(main)
