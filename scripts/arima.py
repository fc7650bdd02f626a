"""The conditional mean of the percentage log changes."""

from vixtail.data.cleaning import log_changes
from vixtail.pipeline.job import Job, run
from vixtail.volatility.arima import select_arima


def main(job: Job) -> None:
    changes = 100 * log_changes(job.series("closes"))
    model = select_arima(changes, job.params.max_ar, job.params.max_ma)
    job.log.info("BIC chooses ARIMA(%s).", model.chosen["order"])
    job.write(grid=model.grid, chosen=model.chosen, residuals=model.residuals.to_frame())


run(main, optional=True)
