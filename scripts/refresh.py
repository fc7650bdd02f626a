"""Download today's data into the cache."""

from vixtail.data.sources import refresh
from vixtail.errors import DataUnavailable
from vixtail.pipeline.job import Job, run


def main(job: Job) -> None:
    for symbol, needed in job.params.symbols.items():
        try:
            job.log.info("%s is up to date with %s.", symbol, refresh(symbol))
        except DataUnavailable as error:
            if needed:
                raise
            job.log.warning("%s", error)


run(main)
