"""What the chosen model expects after the study's last day. Levels are not clipped here."""

import pandas as pd

from vixtail.backtest.design import REFERENCE
from vixtail.backtest.standings import best_for_any_horizon
from vixtail.errors import TooFewData
from vixtail.evaluation.arrival_fits import outlook
from vixtail.jumps.families import Fit
from vixtail.pipeline.job import Job, run
from vixtail.risk.annual import LEVEL
from vixtail.shocks import ShockRule


def main(job: Job) -> None:
    settings, levels, scores = job.params.outlook, job.series("levels"), daily_scores(job)
    name = settings["model"]
    if name == "best":
        name = REFERENCE if scores is None else best_for_any_horizon(scores, job.params.models)
    days_per_year, fit = (
        job.record("data")["days_per_year"],
        Fit.from_record(job.record("jumps")["law"]),
    )
    horizons = [round(months * days_per_year / 12) for months in settings["risk_months"]]
    rule = ShockRule(**job.params.shocks)
    found = outlook(levels, rule, name, fit.law, settings["chance_days"], horizons, LEVEL)
    record = None if scores is None else scores.set_index("model").loc[name].to_dict()
    job.write(
        outlook={**found, "close": levels.iloc[-1], "law": fit.family.label, "backtest": record}
    )


def daily_scores(job: Job) -> pd.DataFrame | None:
    try:
        return job.table("daily_scores")
    except TooFewData as error:
        job.log.warning("The outlook has no backtest record. %s", error)
        return None


run(main, optional=True)
