"""Unit-root tests and autocorrelations."""

from vixtail.data.cleaning import log_changes
from vixtail.pipeline.job import Job, run
from vixtail.volatility.stationarity import autocorrelations, unit_root_tests

LAGS = 40


def main(job: Job) -> None:
    closes = job.series("closes")
    series = {"level": closes, "change": log_changes(closes)}
    job.write(
        tests=[{"series": name, **unit_root_tests(values)} for name, values in series.items()],
        autocorrelations=autocorrelations(series, LAGS),
    )


run(main)
