"""Walk-forward forecasts of the next day, on trading days, and their scores."""

from vixtail.backtest.engine import Targets, entered_models, walk
from vixtail.backtest.reports import (
    cumulative_gains,
    daily_winner,
    holding_table,
    impact_scores,
    score_table,
)
from vixtail.backtest.scoring import score
from vixtail.backtest.summary import next_day
from vixtail.backtest.table import to_days, to_holdings
from vixtail.forecasting.registry import DEFAULT_MODEL
from vixtail.parallel import ordered_map
from vixtail.pipeline.backtesting import log_failures, study_design
from vixtail.pipeline.job import Job, run
from vixtail.result_types import BacktestResult
from vixtail.types import POSITIONS


def main(job: Job) -> None:
    closes = job.series("closes")
    design = study_design(job, closes)
    models = entered_models(job.params.models, design)
    left_out = [name for name in job.params.models if name not in models]
    for name in left_out:
        job.log.info("The %s model is left out, since the study has no market.", name)
    with ordered_map(job.threads) as map_folds:
        found = walk(closes, design, models, Targets([], [1], seed=job.params.seed), map_folds)
    log_failures(job, found.refits)
    forecasts, days = found.forecasts, to_days(found.forecasts)
    scores = score(forecasts, found.labels).scores
    table = score_table(impact_scores(forecasts, scores), found.labels, scores)
    table["failed_refits"] = [found.fallbacks[name][0] for name in table["model"]]
    opening = next_day(forecasts[forecasts["model"] == DEFAULT_MODEL], POSITIONS[found.side][0])
    assert opening
    result: BacktestResult = {
        "training_years": design.training_years,
        "start": days["date"].min(),
        "days": days["date"].nunique(),
        "shocks": int(table["shocks"].iloc[0]),
        "refits": found.refits["date"].nunique(),
        "failed_refits": int(table["failed_refits"].sum()),
        "covariates": design.covariates is not None,
        "left_out": ", ".join(left_out),
        **daily_winner(table),
        "next_day": opening.record(),
    }
    job.write(
        forecasts=days,
        holdings=to_holdings(forecasts),
        refits=found.refits,
        estimates=found.estimates,
        scores=table,
        # Which model is best is known only once the benchmarks have joined.
        next_day=holding_table(forecasts, scores).drop(columns=["best", "worse"]),
        gains=cumulative_gains(days),
        result=result,
    )


run(main, optional=True)
