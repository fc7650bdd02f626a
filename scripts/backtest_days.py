"""Walk-forward forecasts of the next day, on trading days, and their scores."""

from vixtail.backtest.forecasts import Questions, entrants, walk_forward
from vixtail.backtest.holding_scores import score_holdings
from vixtail.backtest.scores import cumulative_gains, score_days
from vixtail.backtest.standings import daily_winner, score_table
from vixtail.pipeline.backtesting import log_failures, study_design
from vixtail.pipeline.job import Job, run
from vixtail.pipeline.parallel import ordered_map
from vixtail.result_types import BacktestResult


def main(job: Job) -> None:
    closes = job.series("closes")
    design = study_design(job, closes)
    models = entrants(job.params.models, design)
    left_out = [name for name in job.params.models if name not in models]
    for name in left_out:
        job.log.info("The %s model is left out, since the study has no market.", name)
    with ordered_map(job.threads) as map_folds:
        walk = walk_forward(closes, design, models, Questions(holding_horizons=[1]), map_folds)
    log_failures(job, walk.refits)
    days, failed = walk.days, walk.refits[~walk.refits["converged"]]
    table = score_table(score_days(days))
    table["failed_refits"] = [(failed["model"] == name).sum() for name in table["model"]]
    result: BacktestResult = {
        "training_years": design.training_years,
        "start": days["date"].min(),
        "days": days["date"].nunique(),
        "shocks": int(table["shocks"].iloc[0]),
        "refits": walk.refits["date"].nunique(),
        "failed_refits": len(failed),
        "covariates": design.covariates is not None,
        "left_out": ", ".join(left_out),
        **daily_winner(table),
    }
    job.write(
        forecasts=days,
        refits=walk.refits,
        estimates=walk.estimates,
        scores=table,
        next_day=score_holdings(walk.holdings),
        gains=cumulative_gains(days),
        result=result,
    )


run(main, optional=True)
