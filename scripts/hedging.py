"""A hedge of each holding that follows the series' forecast, walked forward against two rivals."""

from pathlib import Path

import pandas as pd

from vixtail.applications.hedging_study import (
    LEVEL,
    Design,
    exposures,
    forecast_risks,
    performance,
    walk_hedges,
    worst_day,
)
from vixtail.data.assets import read_asset
from vixtail.data.cleaning import days_per_calendar_year, fingerprint
from vixtail.errors import DataUnavailable, InputError, TooFewData
from vixtail.pipeline.backtesting import stored_refits
from vixtail.pipeline.job import Job, run
from vixtail.settings import Asset
from vixtail.types import Record


def main(job: Job) -> None:
    settings, closes = job.params.hedging, job.series("closes")
    assets, with_market = settings.get("assets", []), settings.get("market", True)
    holdings, left_out = read_holdings(job, assets, with_market)
    choices: Record = {k: v for k, v in settings.items() if k not in ("assets", "market")}
    design, risks = Design(**choices), forecast_risks(stored_refits(job, closes))
    rows, positions, described = [], {}, []
    for name, holding in holdings.items():
        try:
            decided, link = exposures(holding, closes, risks, design.most)
        except TooFewData as error:
            left_out.append(f"{name} is left out. {error}")
            continue
        year = days_per_calendar_year(decided.index)
        walks = walk_hedges(holding, decided, design.cost, job.params.cash_rate / year)
        rows += [{"name": name} | row for row in performance(walks, year, job.rng)]
        positions[name] = decided
        described.append(
            {
                "name": name,
                "start": decided.index[1],
                "end": decided.index[-1],
                **link._asdict(),
                "worst": worst_day(holding, decided),
                "latest": decided["forecast"].iloc[-1],
                "fingerprint": fingerprint(holding.loc[closes.index[0] : closes.index[-1]]),
            }
        )
    if not rows:
        raise TooFewData(" ".join([*left_out, "Name a holding in hedging.assets."]))
    for reason in left_out:
        job.log.warning("%s", reason)
    job.write(
        performance=rows,
        exposures=pd.concat(positions, names=["name", "date"]).swaplevel().reset_index(),
        record={"holdings": described, "left_out": left_out, "level": LEVEL, **vars(design)},
    )


def read_holdings(
    job: Job, assets: list[Asset], with_market: bool
) -> tuple[dict[str, pd.Series], list[str]]:
    """The closes of each holding, and why any is missing."""
    holdings, left_out = {}, []
    if with_market and job.params.market and len(market := job.series("market")):
        holdings[job.params.market] = market
    elif with_market and job.params.market:
        left_out.append(f"The {job.params.market} could not be had for the study's dates.")
    for asset in assets:
        name = asset.get("name") or Path(asset["file"]).stem
        if name in holdings:
            raise InputError(f"Two holdings are called {name}. Give each of hedging.assets a name.")
        try:
            holdings[name] = read_asset(asset)
        except DataUnavailable as error:
            left_out.append(f"{name} is left out. {error}")
    return holdings, left_out


run(main, optional=True)
