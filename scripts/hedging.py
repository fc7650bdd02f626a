"""A hedge of each holding that follows the series' forecast, walked forward against two rivals."""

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
from vixtail.data.cleaning import days_per_calendar_year, fingerprint
from vixtail.errors import InputError, TooFewData
from vixtail.pipeline.assets import asset_name, read_holdings
from vixtail.pipeline.backtesting import stored_refits
from vixtail.pipeline.job import Job, run
from vixtail.settings import Asset
from vixtail.types import Record


def main(job: Job) -> None:
    settings, closes = job.params.hedging, job.series("closes")
    assets, with_market = settings.get("assets", []), settings.get("market", True)
    named: dict[str, Asset] = {}
    for asset in assets:
        name = asset_name(asset)
        if name in named or (
            with_market and name == job.params.market and len(job.series("market"))
        ):
            raise InputError(f"Two holdings are called {name}. Give each of hedging.assets a name.")
        named[name] = asset
    holdings, left_out = read_holdings(job, named, with_market)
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


run(main, optional=True)
