"""The walk-forward record of a yearly VaR, for the paper's model and the default forecaster."""

from vixtail.backtest.forecasts import Questions
from vixtail.backtest.years import yearly_record
from vixtail.pipeline.backtesting import study_design
from vixtail.pipeline.job import Job, run
from vixtail.risk.annual import LEVEL


def main(job: Job) -> None:
    closes, days = job.series("closes"), round(job.record("data")["days_per_year"])
    questions = Questions(level=LEVEL, seed=job.params.seed, estimates=job.record("estimates"))
    windows, record = yearly_record(closes, study_design(job, closes), days, questions)
    job.write(windows=windows, record=record)


run(main, optional=True)
