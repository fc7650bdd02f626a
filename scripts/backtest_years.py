"""The walk-forward backtest of a yearly VaR, for the paper's model and the default one."""

from vixtail.backtest.engine import Targets
from vixtail.backtest.table import to_holdings, to_windows
from vixtail.backtest.years import walk_years, year_length
from vixtail.pipeline.backtesting import stored_forecasts, study_design
from vixtail.pipeline.job import Job, run


def main(job: Job) -> None:
    closes = job.series("closes")
    design = study_design(job, closes)
    days = year_length(design.options.training(closes, None).schedule.week)
    targets = Targets(seed=job.params.seed, estimates=job.record("estimates"))
    known = stored_forecasts(job, "daily_forecasts")
    found, result = walk_years(closes, design, days, targets, known)
    job.write(
        windows=to_windows(found.forecasts), holdings=to_holdings(found.forecasts), record=result
    )


run(main, optional=True)
