"""Intervals for the model of a year, overall and by regime."""

from vixtail.errors import FitError, TooFewData
from vixtail.pipeline.job import Job, run
from vixtail.shocks import ShockRule
from vixtail.uncertainty.intervals import CONFIDENCE, ShockSample


def main(job: Job) -> None:
    shocks, draws = job.record("shocks"), job.params.resamples
    moves = ShockRule(shocks["quantile"], shocks["side"]).moves(job.series("changes"))
    sample = ShockSample(
        moves.to_numpy(),
        shocks["threshold"],
        job.record("jumps")["law"]["family"],
        job.record("data")["days_per_year"],
    )
    whole = sample.intervals(draws, job.rng)
    parts = [("full sample", "Full sample", sample.estimates(), whole)]
    for regime in job.table("regimes").query("fitted").itertuples():
        period = moves.index.slice_indexer(regime.start, regime.end)
        try:
            bounds = sample.period_intervals(period, draws, job.rng)
        except (TooFewData, FitError) as error:
            job.log.warning("The regime %s has no intervals. %s", regime.name, error)
        else:
            parts.append((regime.name, regime.label, sample.estimates(period), bounds))
    job.write(
        intervals=[
            {"regime": name, "label": label, "quantity": quantity, "estimate": estimate}
            | bounds[quantity]._asdict()
            | {"fitted": draws}
            for name, label, estimates, bounds in parts
            for quantity, estimate in estimates.items()
        ],
        headline={
            "confidence": CONFIDENCE,
            "count_dispersion": sample.count_dispersion(),
            **{quantity: bounds._asdict() for quantity, bounds in whole.items()},
        },
    )


run(main, optional=True)
