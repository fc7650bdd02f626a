"""The capital needed under each stress scenario, and the reverse stress test."""

import pandas as pd

from vixtail.pipeline.job import Job, run
from vixtail.risk.annual import AnnualModel
from vixtail.risk.regimes import fitted_parts, refit
from vixtail.risk.stress import breaching_multipliers, scenario_rows

DEFAULT_LIMIT_MULTIPLE = 1.5


def main(job: Job) -> None:
    settings, baseline = job.params.stress, AnnualModel.from_record(job.record("cpp"))
    days_per_year = job.record("data")["days_per_year"]
    regimes = {
        name: (label, refit(part, baseline.fit.family.name, days_per_year))
        for name, label, part in fitted_parts(job.series("impacts"), job.table("regimes"))[1:]
    }
    table = pd.DataFrame(scenario_rows(baseline, regimes, settings["scenarios"]))
    table["capital"] = settings["exposure"] * table["cvar95"]
    table["hedge_multiplier"] = table["capital"] / table["capital"][0]

    limit = settings["limit"] or DEFAULT_LIMIT_MULTIPLE * table["capital"][0]
    multipliers = breaching_multipliers(baseline, limit / settings["exposure"])
    job.write(
        scenarios=table, breach={"exposure": settings["exposure"], "limit": limit, **multipliers}
    )


run(main, optional=True)
