"""What the rules that hold assets share."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from vixtail.data.sources import read_asset
from vixtail.errors import DataUnavailable
from vixtail.pipeline.job import Job
from vixtail.settings import Asset


def asset_name(asset: Asset) -> str:
    """Its own name, or else its file's."""
    return asset.get("name") or Path(asset["file"]).stem


def read_holdings(
    job: Job, assets: Mapping[str, Asset], with_market: bool
) -> tuple[dict[str, pd.Series], list[str]]:
    """The closes of the market and of each asset by name, and why any is missing."""
    holdings, left_out = {}, []
    if with_market and job.params.market:
        if len(market := job.series("market")):
            holdings[job.params.market] = market
        else:
            left_out.append(f"The {job.params.market} could not be had for the study's dates.")
    for name, asset in assets.items():
        try:
            holdings[name] = read_asset(asset)
        except DataUnavailable as error:
            left_out.append(f"{name} is left out. {error}")
    return holdings, left_out
