"""The series' shocks and the market's falls as one mutually exciting process."""

from dataclasses import asdict

from vixtail.arrivals.mutual_fit import fit_mutual
from vixtail.errors import FitError, TooFewData
from vixtail.pipeline.job import Job, run
from vixtail.risk.mutual_excitation import (
    Settings,
    branching_table,
    joint_risk,
    paired_impacts,
)


def main(job: Job) -> None:
    settings, market = Settings(**job.params.mutual), job.series("market")
    if not job.params.market:
        raise TooFewData("It needs a second series, and series.market names none.")
    if market.empty:
        raise TooFewData(f"The {job.params.market} could not be had for the study's dates.")
    impacts = paired_impacts(job.series("impacts"), market, settings.quantile)
    shocks = impacts.to_numpy() > 0
    fit = fit_mutual(shocks)
    if fit.failure:
        raise FitError(fit.failure)
    days = round(job.record("data")["days_per_year"])
    job.write(
        branching=branching_table(fit),
        mutual={
            "start": impacts.index[0],
            "end": impacts.index[-1],
            "market_threshold": impacts["market"][shocks[:, 1]].min(),
            "series_shocks": shocks[:, 0].sum(),
            "market_shocks": shocks[:, 1].sum(),
            "common_shocks": shocks.all(axis=1).sum(),
            **asdict(fit.process),
            "common_p": fit.common_p,
            "spectral_radius": fit.process.spectral_radius,
            "paths": settings.paths,
            **joint_risk(fit, impacts.to_numpy(), days, settings, job.rng),
        },
    )


run(main, optional=True)
