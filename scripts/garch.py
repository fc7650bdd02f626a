"""The conditional variance of the ARIMA residuals."""

import pandas as pd

from vixtail.data.cleaning import log_changes
from vixtail.errors import FitError
from vixtail.pipeline.job import Job, run
from vixtail.volatility.garch import fit_variance_models
from vixtail.volatility.selection import lowest_bic


def main(job: Job) -> None:
    models = fit_variance_models(job.series("residuals"))
    best = lowest_bic(models.table)["model"]
    job.log.info("BIC chooses %s.", best)
    conditional = pd.DataFrame(index=models.volatility.index)
    for family, table in models.table.groupby("family", sort=False):
        try:
            row = lowest_bic(table)
        except FitError as error:
            job.skip(f"{family.upper()}: {error}", family)
        else:
            conditional[family] = models.volatility[row["model"]]
            job.write(**{family: row[["model", "innovations", "half_life"]].to_dict()})
    job.write(models=models.table, chosen={"best": best}, conditional=conditional)
    compare_with_returns(job, conditional.get("egarch"))


def compare_with_returns(job: Job, egarch: pd.Series | None) -> None:
    """The market's returns, or without it the series' own, beside the EGARCH volatility."""
    if egarch is None:
        job.skip("Every EGARCH fit failed.", "returns")
        return
    market = job.series("market")
    returns = 100 * log_changes(market if len(market) else job.series("closes"))
    table = pd.DataFrame({"return": returns, "scaled_volatility": egarch}).dropna()
    table["scaled_volatility"] *= table["return"].std() / table["scaled_volatility"].mean()
    job.write(returns=table)


run(main, optional=True)
