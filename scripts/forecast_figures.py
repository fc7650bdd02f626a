"""The figures of the next day's and the year's forecasts."""

from vixtail.figures import backtest
from vixtail.pipeline.figures import write_figures
from vixtail.pipeline.job import Job, run


def main(job: Job) -> None:
    write_figures(
        job,
        gains=lambda: backtest.gains(job.table("gains"), job.table("daily_scores")),
        years=lambda: backtest.years(job.table("year_windows"), job.table("daily_scores")),
    )


run(main)
