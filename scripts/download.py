"""The study's window of the series and of the market."""

from typing import Any

from vixtail.data.sources import Obtained, obtain, obtain_symbol, within
from vixtail.errors import DataUnavailable, InputError
from vixtail.pipeline.job import Job, run
from vixtail.results.formats import to_csv


def main(job: Job) -> None:
    series = job.params.series
    found = obtain(series)
    reading = found.reading
    # A symbol stays on its closes, so that every source of it gives the same results.
    columns: dict[str, list[Any]] = {"date": reading.dates, "close": reading.closes}
    columns |= reading.high_low if series["file"] else {}
    rows = [row for row in zip(*columns.values(), strict=True) if within(row[0], series)]
    if not rows:
        raise InputError(
            f"The series runs from {reading.dates[0]} to {reading.dates[-1]}, so it has no closes "
            "between the study's start and end. Change those."
        )
    job.log.info("Read %d closes from %s.", len(rows), found.origin)
    for note in reading.notes:
        job.log.info("%s", note)
    for warning in reading.warnings:
        job.log.warning("%s", warning)

    market, market_rows = optional_market(job), []
    if market:
        pairs = zip(market.reading.dates, market.reading.closes, strict=True)
        market_rows = [row for row in pairs if rows[0][0] <= row[0] <= rows[-1][0]]
        if len(market_rows) < len(rows) / 2:
            job.log.warning("The market is left out, since it covers too little of the series.")
            market, market_rows = None, []
    job.write(
        source=to_csv(list(columns), rows),
        market=to_csv(["date", "close"], market_rows),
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
