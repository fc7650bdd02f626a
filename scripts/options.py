"""Calls and puts on the close, with and without shocks, and under other tails."""

from vixtail.applications.options_study import OptionTerms, study_options
from vixtail.pipeline.backtesting import present_model
from vixtail.pipeline.job import Job, run


def main(job: Job) -> None:
    fitted, terms = present_model(job, job.series("closes")), OptionTerms(**job.params.options)
    prices, record = study_options(fitted, terms, job.record("data")["days_per_year"], job.rng)
    if record["note"]:
        job.log.warning("%s", record["note"])
    job.write(prices=prices, record=record)


run(main, optional=True)
