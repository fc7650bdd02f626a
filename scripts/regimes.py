"""Refit the compound Poisson model within each period, and test whether the periods differ."""

from vixtail.pipeline.job import Job, run
from vixtail.risk.regimes import derive_periods, fit_regimes, homogeneity


def main(job: Job) -> None:
    impacts = job.series("impacts")
    periods = job.params.periods or derive_periods(impacts.index)
    table = fit_regimes(
        impacts,
        periods,
        family=job.record("jumps")["law"]["family"],
        days_per_year=job.record("data")["days_per_year"],
        min_shocks=job.params.min_shocks,
        draws=job.params.draws,
        rng=job.rng,
    )
    for row in table[~table["fitted"]].itertuples():
        job.log.warning("The regime %s has no fit: %s.", row.name, row.note)
    job.write(table=table, tests=homogeneity(impacts, periods))


run(main)
