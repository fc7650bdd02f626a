"""Every score and test of every entrant."""

import pandas as pd

from vixtail.backtest.holding_scores import score_holdings
from vixtail.backtest.scores import score_all
from vixtail.backtest.standings import score_table
from vixtail.pipeline.job import Job, run
from vixtail.risk.annual import LEVEL


def main(job: Job) -> None:
    days = pd.concat([job.table("daily_forecasts"), job.table("benchmark_forecasts")]).reset_index()
    scores = score_all(days, job.table("windows"), LEVEL, job.rng)
    job.write(
        scores=scores,
        table=score_table(scores),
        holding_scores=score_holdings(job.table("holdings")),
    )


run(main, optional=True)
