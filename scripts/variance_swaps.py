"""The fair strike of a variance swap today, and a backtest of such strikes by regime."""

from dataclasses import asdict

from vixtail.applications.swaps import variance_swap
from vixtail.applications.swaps_study import (
    SwapTerms,
    by_regime,
    quote_gap,
    score_swaps,
    walk_swaps,
)
from vixtail.errors import TooFewData
from vixtail.pipeline.backtesting import present_model, stored_refits
from vixtail.pipeline.job import Job, run


def main(job: Job) -> None:
    design, closes = SwapTerms(**job.params.swaps), job.series("closes")
    terms = design.days, design.corridor, job.record("data")["days_per_year"]
    quotes = job.series("implied").astype(float)
    fitted = present_model(job, closes)
    record = {
        **vars(design),
        "date": closes.index[-1],
        "now": asdict(variance_swap(fitted, *terms, job.rng)),
        "cautions": fitted.cautions,
        "quote": quotes.get(closes.index[-1]),
    }
    try:
        swaps = walk_swaps(stored_refits(job, closes), *terms, job.params.seed)
    except TooFewData as error:
        job.skip(str(error), "windows", "regimes")
        job.write(record=record | {"test": None, "quoted": None})
        return

    swaps["quote"] = quotes.reindex(swaps.index)
    rows = by_regime(swaps, job.table("periods"))
    record |= {"start": swaps["start"].iloc[0], "test": score_swaps(swaps, job.rng)}
    job.write(windows=swaps, regimes=rows, record=record | {"quoted": quote_gap(swaps)})


run(main, optional=True)
