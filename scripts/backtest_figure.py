"""The supplement's figure of the backtest."""

from vixtail.figures import backtest
from vixtail.pipeline.drawing import draw
from vixtail.pipeline.job import Job, run


def main(job: Job) -> None:
    draw(job, pit=lambda: backtest.pit(job.table("windows"), job.table("score_table")))


run(main)
