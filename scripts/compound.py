"""The compound Poisson model of a year."""

import pandas as pd

from vixtail.jumps.families import Fit
from vixtail.jumps.tail import tail_index, tail_index_interval
from vixtail.pipeline.job import Job, run
from vixtail.result_types import CompoundResult
from vixtail.risk.annual import (
    LEVEL,
    AnnualModel,
    density_table,
    rate_intervals,
    simulated_risk,
    worst_year,
)
from vixtail.risk.approximations import normal_value_at_risk

PATHS, PATHS_SHOWN, STEPS = 4000, 25, 120
BANDS = (5, 25, 50, 75, 95)


def main(job: Job) -> None:
    sizes = job.series("shock_list").to_numpy()
    shocks, data = job.record("shocks"), job.record("data")
    years = shocks["days"] / data["days_per_year"]
    model = AnnualModel(len(sizes) / years, Fit.from_record(job.record("jumps")["law"]))
    year = model.year
    alpha = tail_index(sizes)
    alpha_low, alpha_high = tail_index_interval(alpha, len(sizes))
    totals = model.compound.simulate(1.0, job.params.draws, job.rng)

    levels = pd.DataFrame({"level": job.params.levels})
    levels["var"] = levels["level"].map(year.value_at_risk)
    levels["cvar"] = levels["level"].map(year.expected_shortfall)
    levels["error"] = levels["level"].map(year.error)
    levels["normal_var"] = [normal_value_at_risk(year, level) for level in job.params.levels]
    levels["normal_error"] = levels["normal_var"] / levels["var"] - 1

    paths = model.paths(PATHS, STEPS, job.rng)
    bands = {f"percentile_{band}": paths.quantile(band / 100, axis=1) for band in BANDS}
    result: CompoundResult = {
        **model.describe(),
        **rate_intervals(len(sizes), years),
        "rate_per_calendar_year": data["days_per_calendar_year"] * len(sizes) / shocks["days"],
        "alpha": alpha,
        "alpha_low": alpha_low,
        "alpha_high": alpha_high,
        "x_min": sizes.min(),
        "error": year.error(LEVEL),
        "law": model.fit.to_record(),
        "simulated": simulated_risk(totals),
        "worst_year": worst_year(job.series("impacts"), round(data["days_per_year"])),
    }
    job.write(
        model=result,
        levels=levels,
        density=density_table(year),
        simulated=pd.DataFrame({"total": totals}),
        paths=pd.DataFrame(bands).join(paths.iloc[:, :PATHS_SHOWN].add_prefix("path_")),
    )


run(main)
