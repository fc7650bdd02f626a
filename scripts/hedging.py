"""A backtest of a hedge of each holding that follows the series' forecast."""

from vixtail.applications.hedging_study import HedgeRules, forecast_risks, study_hedges
from vixtail.data.sources import asset_name, read_holdings
from vixtail.errors import InputError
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
    market = job.params.market if with_market else None
    holdings, left_out = read_holdings(named, market, job.series("market"))
    choices: Record = {k: v for k, v in settings.items() if k not in ("assets", "market")}
    study = study_hedges(
        holdings,
        closes,
        forecast_risks(stored_refits(job, closes)),
        HedgeRules(**choices),
        job.rng,
        cash_rate=job.params.cash_rate,
        left_out=left_out,
    )
    for reason in study.record["left_out"]:
        job.log.warning("%s", reason)
    job.write(**study._asdict())


run(main, optional=True)
