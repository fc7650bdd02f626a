"""Walk-forward forecasts over windows and of positions, and the benchmarks' daily ones."""

from vixtail.backtest.forecasts import RIVALS, Questions, entrants, walk_forward
from vixtail.forecasting.registry import model_class
from vixtail.pipeline.backtesting import log_failures, study_design
from vixtail.pipeline.job import Job, run
from vixtail.pipeline.parallel import ordered_map
from vixtail.risk.annual import LEVEL


def main(job: Job) -> None:
    closes, params = job.series("closes"), job.params
    design = study_design(job, closes)
    scored = entrants(params.models, design)
    able = [name for name in scored if model_class(name).longest_horizon >= min(params.horizons)]
    questions = Questions(
        params.horizons, params.position_days, LEVEL, params.seed, job.record("estimates")
    )
    with ordered_map(job.threads) as map_folds:
        walk = walk_forward(closes, design, [*able, *RIVALS], questions, map_folds)
    days, refits = (table[~table["model"].isin(scored)] for table in (walk.days, walk.refits))
    log_failures(job, refits)
    job.write(windows=walk.windows, holdings=walk.holdings, forecasts=days, refits=refits)


run(main, optional=True)
