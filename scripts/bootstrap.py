"""Bootstrap intervals, overall and by regime."""

import pandas as pd

from vixtail.evaluation.bootstrap import Resampler
from vixtail.pipeline.job import Job, run
from vixtail.risk.regimes import fitted_parts


def main(job: Job) -> None:
    family, days_per_year = (
        job.record("jumps")["law"]["family"],
        job.record("data")["days_per_year"],
    )
    resampler = Resampler(family, days_per_year, job.params.block_days, job.rng)
    tables = [
        resampler.intervals(part.to_numpy(), job.params.resamples).assign(regime=name, label=label)
        for name, label, part in fitted_parts(job.series("impacts"), job.table("regimes"))
    ]
    columns = ["regime", "label", "quantity", "estimate", "low", "high", "fitted"]
    job.write(intervals=pd.concat(tables)[columns])


run(main, optional=True)
