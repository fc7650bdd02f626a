"""Robust portfolios of the assets in the config, walked forward against equal weights."""

import math
from collections.abc import Mapping

import pandas as pd

from vixtail.applications.portfolio_study import CASH, Design, Strategies, performance, walk_all
from vixtail.data.cleaning import days_per_calendar_year, fingerprint
from vixtail.data.quality import flags
from vixtail.errors import InputError, TooFewData
from vixtail.pipeline.assets import asset_name, read_holdings
from vixtail.pipeline.job import Job, run
from vixtail.settings import Asset
from vixtail.types import Record


def main(job: Job) -> None:
    settings = job.params.tradable
    assets = settings.get("assets", [])
    with_market, with_cash = settings.get("market", True), settings.get("cash", True)
    choices: Record = {k: v for k, v in settings.items() if k not in ("assets", "market", "cash")}
    design = Design(**choices)
    named = {asset_name(asset): asset for asset in assets}
    reserved = {"date", "strategy", CASH}
    if with_market and job.params.market:
        reserved.add(job.params.market)
    if len(named) < len(assets) or reserved & set(named):
        raise InputError(
            f"Give each of tradable.assets a name of its own, other than {sorted(reserved)}."
        )

    closes, left_out = read_closes(job, named, with_market)
    if len(closes.columns) + with_cash < 2:
        raise TooFewData(
            " ".join([*left_out, "A portfolio needs two assets. Name files in tradable.assets."])
        )
    if len(closes) < 30:
        raise TooFewData(f"The assets share only {len(closes)} days within the study's dates.")
    days_per_year = days_per_calendar_year(closes.index)
    returns = closes.pct_change().iloc[1:]
    if with_cash:
        returns[CASH] = job.params.portfolio["cash_rate"] / days_per_year

    own_bounds = {name: asset["bounds"] for name, asset in named.items() if "bounds" in asset}
    bounds = [own_bounds.get(name, design.bounds) for name in returns]
    lower = [-math.inf if low is None else low for low, _ in bounds]
    upper = [math.inf if high is None else high for _, high in bounds]
    strategies = Strategies(design, (lower, upper), job.params.portfolio["risk_aversion"])
    walks = walk_all(returns, strategies, days_per_year)
    weights = {name: walk.weights for name, walk in walks.items()}
    for name, strategy in strategies.by_name().items():
        weights[name].loc[returns.index[-1]] = strategy(returns.to_numpy())
    if strategies.limits_missed:
        job.log.warning("No weights met the CVaR limit on %d dates.", strategies.limits_missed)

    earned = pd.DataFrame({name: walk.returns for name, walk in walks.items()})
    job.write(
        performance=performance(walks, strategies, days_per_year, job.rng),
        weights=pd.concat(weights, names=["strategy", "date"]).swaplevel().reset_index(),
        returns=earned,
        design={
            "assets": list(returns.columns),
            "left_out": left_out,
            "spikes": spikes(closes.filter(named)),
            "fingerprints": {name: fingerprint(closes[name]) for name in closes},
            "start": earned.index[0],
            "end": earned.index[-1],
            "limits_missed": strategies.limits_missed,
            **vars(design),
        },
    )


def read_closes(
    job: Job, assets: Mapping[str, Asset], with_market: bool
) -> tuple[pd.DataFrame, list[str]]:
    """The closes on the study's days that all assets share, and why any asset is missing."""
    holdings, left_out = read_holdings(job, assets, with_market)
    data = job.record("data")
    closes = {name: own.loc[data["start"] : data["end"]] for name, own in holdings.items()}
    for reason in left_out:
        job.log.warning("%s", reason)
    return pd.DataFrame(closes).dropna().sort_index().rename_axis("date"), left_out


def spikes(closes: pd.DataFrame) -> list[Record]:
    """The moves that are large enough to be bad prints. They are reported, never mended."""
    return [
        {"asset": name, "date": day, "detail": detail}
        for name in closes
        for day, kind, detail in flags(closes[name]).itertuples(index=False)
        if kind == "spike"
    ]


run(main, optional=True)
