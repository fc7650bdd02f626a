"""Forecast the test period once, from the data before it."""

import pandas as pd

from vixtail.pipeline.job import Job, run
from vixtail.replication.holdout import default_test_start, evaluate_holdout
from vixtail.risk.annual import density_table, simulated_risk
from vixtail.shocks import ShockRule


def main(job: Job) -> None:
    levels, days_per_year = job.series("levels"), job.record("data")["days_per_year"]
    holdout = evaluate_holdout(
        levels,
        pd.Timestamp(job.params.test_start or default_test_start(levels.index)),
        ShockRule(**job.params.shocks),
        clip=job.params.clip,
        law=job.params.law,
        candidates=job.params.families,
        days_per_year=days_per_year,
    )
    years = holdout.result["days"] / days_per_year
    totals = holdout.model.compound.simulate(years, job.params.draws, job.rng)
    job.write(
        result={**holdout.result, "simulated": simulated_risk(totals)},
        density=density_table(holdout.forecast),
    )


run(main, optional=True)
