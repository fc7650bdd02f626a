"""The supplement's figures of the backtest."""

from matplotlib.figure import Figure

from vixtail.backtest.design import REFERENCE
from vixtail.errors import TooFewData
from vixtail.figures import backtest
from vixtail.forecasting.registry import DEFAULT_MODEL
from vixtail.pipeline.backtesting import stored_forecasts
from vixtail.pipeline.figures import write_figures
from vixtail.pipeline.job import Job, run

# The two that are most used in practice. The tables have every model.
BENCHMARKS = ("garch-evt", "historical")


def main(job: Job) -> None:
    def pit() -> Figure:
        windows = job.table("windows")
        shown = windows[windows["model"].isin([REFERENCE, DEFAULT_MODEL, *BENCHMARKS])]
        return backtest.pit(shown, job.table("all_scores"))

    def breaches() -> Figure:
        holdings, scores = stored_forecasts(job, "holdings"), job.table("all_scores")
        if holdings.empty:
            raise TooFewData("No position was forecast.")
        shown = holdings[holdings["model"].isin([DEFAULT_MODEL, *BENCHMARKS])]
        return backtest.draw_result(shown, scores, job.params.side)

    write_figures(job, pit=pit, breaches=breaches)


run(main)
