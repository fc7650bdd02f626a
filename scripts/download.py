"""The study's window of the series and of the market."""

from vixtail.data.sources import Obtained, obtain, obtain_symbol, within
from vixtail.errors import DataUnavailable, InputError
from vixtail.pipeline.job import Job, run
from vixtail.results.formats import to_csv
from vixtail.studies.preparation import market_beside, prices_in_window


def main(job: Job) -> None:
    series = job.params.series
    found = obtain(series)
    reading = found.reading
    prices = prices_in_window(reading, series)
    job.log.info("Read %d closes from %s.", len(prices), found.origin)
    for note in reading.notes:
        job.log.info("%s", note)
    for warning in reading.warnings:
        job.log.warning("%s", warning)

    market = optional_market(job)
    beside = market_beside(market.reading.to_series(), prices.index) if market else None
    if market and beside is None:
        job.log.warning("The market is left out, since it covers too little of the series.")
        market = None
    job.write(
        source=to_csv(["date", *prices], prices.itertuples()),
        market=to_csv(["date", "close"], [] if beside is None else beside.items()),
        skipped=to_csv(["date", "reason"], [r for r in reading.skipped if within(r[0], series)]),
        origin={
            "series": found.origin,
            "column": reading.column,
            "warnings": reading.warnings,
            "market": market.origin if market else None,
        },
    )


def optional_market(job: Job) -> Obtained | None:
    symbol = job.params.series["market"]
    try:
        return obtain_symbol(symbol, job.params.series["bundled"]) if symbol else None
    except (DataUnavailable, InputError) as error:
        job.log.warning("The series is shown without the market. %s", error)
        return None


run(main)
