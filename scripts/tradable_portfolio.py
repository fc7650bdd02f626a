"""A backtest of robust portfolios of the assets in the config."""

import pandas as pd

from vixtail.applications.portfolio_study import CASH, PortfolioRules, study_portfolios
from vixtail.data.sources import asset_name, read_holdings
from vixtail.errors import InputError, TooFewData
from vixtail.pipeline.job import Job, run
from vixtail.types import Record


def main(job: Job) -> None:
    settings, data = job.params.tradable, job.record("data")
    assets, with_cash = settings.get("assets", []), settings.get("cash", True)
    market = job.params.market if settings.get("market", True) else None
    named = {asset_name(asset): asset for asset in assets}
    reserved = {"date", "strategy", CASH, *filter(None, [market])}
    if len(named) < len(assets) or reserved & set(named):
        raise InputError(
            f"Give each of tradable.assets a name of its own, other than {sorted(reserved)}."
        )
    holdings, left_out = read_holdings(named, market, job.series("market"))
    for reason in left_out:
        job.log.warning("%s", reason)
    if len(holdings) + with_cash < 2:
        raise TooFewData(
            " ".join([*left_out, "A portfolio needs two assets. Name files in tradable.assets."])
        )

    choices: Record = {k: v for k, v in settings.items() if k not in ("assets", "market", "cash")}
    study = study_portfolios(
        pd.DataFrame(
            {name: own.loc[data["start"] : data["end"]] for name, own in holdings.items()}
        ),
        PortfolioRules(**choices),
        job.rng,
        risk_aversion=job.params.portfolio["risk_aversion"],
        own_bounds={name: asset["bounds"] for name, asset in named.items() if "bounds" in asset},
        market=market if market in holdings else None,
        cash_rate=job.params.portfolio["cash_rate"] if with_cash else None,
    )
    if missed := study.record["limits_missed"]:
        job.log.warning("No weights met the limit on expected shortfall on %d dates.", missed)
    job.write(
        performance=study.performance,
        weights=study.weights,
        returns=study.returns,
        design=study.record | {"left_out": left_out},
    )


run(main, optional=True)
