"""The figures of the next day's and the year's forecasts."""

from vixtail.figures import backtest
from vixtail.figures.style import to_pdfs
from vixtail.pipeline.job import Job, run


def main(job: Job) -> None:
    pdfs = to_pdfs(
        gains=lambda: backtest.gains(job.table("gains"), job.table("daily_scores")),
        years=lambda: backtest.years(job.table("year_windows"), job.table("daily_scores")),
    )
    job.write(**pdfs)


run(main)
