"""Robust weights for the market, the series and cash."""

import numpy as np
import pandas as pd

from vixtail.applications.mean_variance import robust_weights
from vixtail.data.cleaning import days_per_calendar_year
from vixtail.pipeline.job import Job, run

# Above this the series is the market under another name, and the weights would be noise.
SAME_ASSET_CORRELATION = 0.999


def main(job: Job) -> None:
    settings = job.params.portfolio
    closes, market = job.series("closes").to_frame("series"), job.series("market")
    if len(market):
        both = closes.join(market.rename("market"), how="inner")
        if both.pct_change().corr().iloc[0, 1] < SAME_ASSET_CORRELATION:
            closes = both
    returns, per_year = closes.pct_change().iloc[1:], days_per_calendar_year(closes.index)
    means = per_year * returns.mean().to_numpy() - settings["cash_rate"]
    covariance = per_year * returns.cov().to_numpy()
    volatilities = np.sqrt(np.diag(covariance))
    errors = volatilities / np.sqrt(len(returns) / per_year)

    widths = sorted(settings["standard_errors"])
    weights = pd.DataFrame(
        [robust_weights(means, covariance, k * errors, settings["risk_aversion"]) for k in widths],
        pd.Index(widths, name="standard_errors"),
        returns.columns,
    )
    assets = {"excess_return": means, "standard_error": errors, "volatility": volatilities}
    job.write(
        weights=weights.assign(cash=1 - weights.sum(axis=1)),
        assets=pd.DataFrame({"asset": returns.columns, **assets}),
    )


run(main)
