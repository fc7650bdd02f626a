"""The study's window of the index that quotes the series' own volatility."""

from vixtail.data.sources import obtain_symbol
from vixtail.errors import DataUnavailable, InputError
from vixtail.pipeline.job import Job, run
from vixtail.results.formats import to_csv


def main(job: Job) -> None:
    symbol, data, rows = job.params.symbol, job.record("data"), []
    if symbol:
        try:
            found = obtain_symbol(symbol, bundled=False)
        except (DataUnavailable, InputError) as error:
            job.log.warning("The variance swaps are shown without the %s. %s", symbol, error)
        else:
            job.log.info("Read the %s from %s.", symbol, found.origin)
            pairs = zip(found.reading.dates, found.reading.closes, strict=True)
            rows = [row for row in pairs if data["start"] <= row[0].isoformat() <= data["end"]]
    job.write(implied=to_csv(["date", "close"], rows))


run(main)
