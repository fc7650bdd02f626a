"""Every score and verdict of every model."""

from vixtail.backtest.reports import findings, holding_table, impact_scores, score_table
from vixtail.pipeline.backtesting import stored_backtest
from vixtail.pipeline.job import Job, run


def main(job: Job) -> None:
    found = stored_backtest(job)
    scores = impact_scores(found.forecasts, found.scores)
    job.write(
        all_scores=found.scores,
        verdicts=found.verdicts,
        findings=findings(found, job.params.position_days),
        scores=scores,
        table=score_table(scores, found.labels, found.scores),
        holding_scores=holding_table(found.forecasts, found.scores),
    )


run(main, optional=True)
