"""Figures of the series and its volatility."""

from matplotlib.figure import Figure

from vixtail.figures import series
from vixtail.pipeline.figures import write_figures
from vixtail.pipeline.job import Job, run


def main(job: Job) -> None:
    name, market_name = job.params.names["series"], job.params.names["market"] or ""

    def volatility(family: str) -> Figure:
        job.record(family)  # raises if no fit of the family converged
        fitted = job.table("conditional")[family]
        return series.conditional_volatility(job.series("closes"), fitted, family.upper())

    write_figures(
        job,
        levels=lambda: series.levels(
            job.series("closes"),
            job.series("shock_list").index,
            job.series("market"),
            name,
            market_name,
        ),
        autocorrelations=lambda: series.autocorrelations(job.table("autocorrelations")),
        garch=lambda: volatility("garch"),
        egarch=lambda: volatility("egarch"),
        returns=lambda: series.returns_and_volatility(
            job.table("returns"), market_name if len(job.series("market")) else name, name
        ),
    )


run(main)
