"""Worst-case risk over Wasserstein balls."""

import math

import numpy as np

from vixtail.errors import TooFewData
from vixtail.pipeline.job import Job, run
from vixtail.risk.annual import LEVEL, AnnualModel
from vixtail.risk.model_risk import (
    wasserstein_distance,
    worst_expected_shortfall,
    worst_value_at_risk,
)
from vixtail.uncertainty.bootstrap import Resampler

SHARE_OF_REFITS = 0.9


def main(job: Job) -> None:
    model = AnnualModel.from_record(job.record("cpp"))
    days_per_year = job.record("data")["days_per_year"]
    resampler = Resampler(model.fit.family.name, days_per_year, job.params.block_days, job.rng)
    refits = resampler.models(job.series("impacts").to_numpy(), job.params.resamples)
    distances = [wasserstein_distance(model.year, refit.year) for refit, _ in refits]
    suggested = float(np.quantile(distances, SHARE_OF_REFITS, method="inverted_cdf"))
    if math.isinf(suggested):
        raise TooFewData("Too many bootstrap refits have an infinite mean for any finite radius.")
    rows = [
        {
            "multiple": multiple,
            "radius": multiple * suggested,
            "var95": worst_value_at_risk(model.year, LEVEL, multiple * suggested),
            "cvar95": worst_expected_shortfall(model.year, LEVEL, multiple * suggested),
        }
        for multiple in sorted({1, *job.params.radii})
    ]
    job.write(
        table=rows, radius={"radius": suggested, "share": SHARE_OF_REFITS, "refits": len(distances)}
    )


run(main, optional=True)
