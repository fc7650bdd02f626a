"""The capital needed under each stress scenario, and the reverse stress test."""

import pandas as pd

from vixtail.pipeline.job import Job, run
from vixtail.risk.annual import AnnualModel
from vixtail.risk.regimes import fitted_parts, refit
from vixtail.risk.stress import breaching_multipliers, stressed
from vixtail.settings import Scenario
from vixtail.types import Record

DEFAULT_LIMIT_MULTIPLE = 1.5


def main(job: Job) -> None:
    settings, baseline = job.params.stress, AnnualModel.from_record(job.record("cpp"))
    days_per_year = job.record("data")["days_per_year"]
    regimes = {
        name: (label, refit(part, baseline.fit.family.name, days_per_year))
        for name, label, part in fitted_parts(job.series("impacts"), job.table("regimes"))[1:]
    }
    if regimes:
        regimes.setdefault("worst", max(regimes.values(), key=lambda r: r[1].risk()["cvar95"]))

    rows: list[Record] = []
    scenarios: list[Scenario] = [{"label": "Baseline"}, *settings["scenarios"]]
    for scenario in scenarios:
        row = {"label": scenario["label"]}
        if "regime" in scenario and scenario["regime"] not in regimes:
            rows.append({**row, "note": "its regime has no fit"})
            continue
        regime, model = regimes.get(scenario.get("regime", ""), (None, baseline))
        changes = scenario.get("rate", 1), scenario.get("size", 1), scenario.get("event", 0)
        rows.append({**row, "regime": regime, **stressed(model, *changes), "note": None})
    table = pd.DataFrame(rows)
    table["capital"] = settings["exposure"] * table["cvar95"]
    table["hedge_multiplier"] = table["capital"] / table["capital"][0]

    limit = settings["limit"] or DEFAULT_LIMIT_MULTIPLE * table["capital"][0]
    multipliers = breaching_multipliers(baseline, limit / settings["exposure"])
    job.write(
        scenarios=table, breach={"exposure": settings["exposure"], "limit": limit, **multipliers}
    )


run(main, optional=True)
