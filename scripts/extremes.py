"""Return levels and return periods, from the changes before any clipping."""

from functools import partial

import numpy as np
import pandas as pd

from vixtail.data.cleaning import log_changes
from vixtail.errors import FitError, TooFewData
from vixtail.jumps.extremes import fit_block_maxima, fit_episodes, fit_peaks, threshold_stability
from vixtail.pipeline.job import Job, run
from vixtail.shocks import ShockRule
from vixtail.types import Record

LARGEST_DAYS = 5


def main(job: Job) -> None:
    rule, changes = ShockRule(**job.params.shocks), log_changes(job.series("levels"))
    dated, days_per_year = rule.moves(changes), job.record("data")["days_per_year"]
    moves, threshold = dated.to_numpy(), rule.threshold(changes)
    block = round(days_per_year / job.params.extremes["blocks_per_year"])
    models = {"gpd": fit_peaks(moves, threshold, days_per_year)}
    fits: Record = {"block_days": block, "years": len(moves) / days_per_year}
    for name, fit in (
        ("gev", partial(fit_block_maxima, moves, block, days_per_year)),
        ("episodes", partial(fit_episodes, moves, threshold, days_per_year)),
    ):
        try:
            models[name] = fit()
        except (TooFewData, FitError) as error:
            job.log.warning("%s", error)
            fits[name] = {"skipped": str(error)}

    years = np.array(sorted(job.params.extremes["return_years"]), dtype=float)
    stability = threshold_stability(
        moves,
        [rule.quantile, *job.params.quantiles],
        years=years[-1],
        days_per_year=days_per_year,
        resamples=job.params.resamples,
        rng=job.rng,
    )
    levels, days = pd.DataFrame({"years": years}), dated.nlargest(LARGEST_DAYS).to_frame("move")
    for name, model in models.items():
        low, high, refits = model.level_interval(years, job.params.resamples, job.rng)
        levels[name] = model.return_level(years)
        levels[f"{name}_low"], levels[f"{name}_high"] = low, high
        days[f"{name}_years"] = model.return_period(days["move"].to_numpy())
        fits[name] = {"shape": model.shape, "size": model.size, "refits": refits}
    if "episodes" in models:
        # The same fit is in both tables, and must have one interval.
        own = stability["quantile"] == rule.quantile
        interval = levels[["episodes_low", "episodes_high"]].iloc[-1].to_numpy()
        stability.loc[own, ["level_low", "level_high"]] = interval
    job.write(levels=levels, days=days, fits=fits, stability=stability)


run(main, optional=True)
