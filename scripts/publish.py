"""The copies of the paper's results that the repository shows."""

from vixtail.figures import risk
from vixtail.figures.style import styled, to_png
from vixtail.pipeline.job import Job, run


def main(job: Job) -> None:
    with styled():
        figure = risk.annual(job.table("density"), job.series("simulated"), job.record("cpp"))
    job.write(report=job.inputs["report"][0].read_bytes(), figure=to_png(figure))


run(main)
