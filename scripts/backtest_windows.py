"""Walk-forward forecasts over windows and of positions, and the benchmarks' daily ones."""

from contextlib import suppress

from vixtail.backtest.engine import Targets, entered_models, models_of_close, walk
from vixtail.backtest.table import joined, to_days, to_holdings, to_windows
from vixtail.errors import TooFewData
from vixtail.forecasting.registry import model_class
from vixtail.parallel import ordered_map
from vixtail.pipeline.backtesting import log_failures, stored_forecasts, study_design
from vixtail.pipeline.job import Job, run


def main(job: Job) -> None:
    closes, params = job.series("closes"), job.params
    design = study_design(job, closes)
    named = [name for name in entered_models(params.models, design) if sees_beyond_a_day(name)]
    benchmarks = [name for name in models_of_close() if name not in named]
    known = stored_forecasts(job, "daily_forecasts", "next_day_holdings")
    with suppress(TooFewData):  # the series has no whole year to test
        known = joined([known, stored_forecasts(job, "years", "year_holdings")])
    targets = Targets(
        params.horizons, params.position_days, seed=params.seed, estimates=job.record("estimates")
    )
    with ordered_map(job.threads) as map_folds:
        found = walk(closes, design, [*named, *benchmarks], targets, map_folds, known)
    days, refits = (
        t[t["model"].isin(benchmarks)] for t in (to_days(found.forecasts), found.refits)
    )
    log_failures(job, refits)
    job.write(
        windows=to_windows(found.forecasts),
        holdings=to_holdings(found.forecasts),
        forecasts=days,
        refits=refits,
    )


def sees_beyond_a_day(name: str) -> bool:
    return model_class(name).longest_horizon > 1


run(main, optional=True)
