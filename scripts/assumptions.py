"""Tests of Poisson arrivals and independent sizes."""

from vixtail.forecasting.in_sample import hawkes_against_poisson
from vixtail.pipeline.job import Job, run
from vixtail.replication.assumptions import calendar_effect, check_assumptions

WINDOW_DAYS = 21


def main(job: Job) -> None:
    impacts = job.series("impacts")
    tests = check_assumptions(impacts.to_numpy(), WINDOW_DAYS, job.rng)
    calendar = calendar_effect(impacts, job.series("closes").index)
    tests.loc[len(tests)] = ["calendar", calendar["ratio"], calendar["p"]]
    job.write(
        tests=tests.assign(window_days=WINDOW_DAYS),
        calendar=calendar,
        hawkes=hawkes_against_poisson(impacts.to_numpy() > 0),
    )


run(main, optional=True)
