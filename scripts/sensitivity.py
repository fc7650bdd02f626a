"""Recompute the headline figures with one setting changed at a time."""

import pandas as pd

from vixtail.data.cleaning import on_weekdays
from vixtail.errors import TooFewData
from vixtail.jumps.tail import threshold_curves
from vixtail.pipeline.job import Job, run
from vixtail.shocks import ShockRule
from vixtail.uncertainty.sensitivity import Recipe, sensitivity_table


def main(job: Job) -> None:
    rule, jumps = ShockRule(**job.params.shocks), job.params.jumps
    levels, closes, source = (job.series(name) for name in ("levels", "closes", "source"))
    days_per_year = job.record("data")["days_per_year"]
    calendars = {"observed days only": closes}
    # A series with weekends would lose days on the weekday grid: no mere change of calendar.
    if (source.index.day_of_week < 5).all():
        calendars["weekdays, filled"] = on_weekdays(closes, levels.index[-1])
        if len(source) > len(closes):
            calendars["weekdays, with holiday closes"] = on_weekdays(source, levels.index[-1])
    table = sensitivity_table(
        Recipe(levels, job.params.clip, rule, jumps["law"], jumps["families"], days_per_year),
        quantiles=job.params.sensitivity["quantiles"],
        clips=job.params.sensitivity["clips"],
        calendars=calendars,
        excess_laws=jumps["excess_families"],
        closes=closes,
        volatility=egarch_volatility(job),
    )
    moves = rule.moves(job.series("changes")).to_numpy()
    job.write(table=table, curves=threshold_curves(moves, largest=3 * int(table["shocks"][0])))


def egarch_volatility(job: Job) -> pd.Series | None:
    try:
        return job.table("conditional").get("egarch")
    except TooFewData as error:
        job.log.warning("Shocks relative to EGARCH volatility are left out. %s", error)
        return None


run(main)
