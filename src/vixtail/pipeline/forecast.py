"""`vixtail forecast`: a study's outlook, from its data and settings but without the workflow."""

import sys
from typing import cast

import pandas as pd

from vixtail.backtest.design import WalkForward
from vixtail.data import sources
from vixtail.data.window import window_between
from vixtail.errors import DataUnavailable, InputError
from vixtail.forecasting.registry import ModelSpec, model_class
from vixtail.outlook.build import build_outlook
from vixtail.outlook.shape import Outlook, Request
from vixtail.pipeline.age import age_warning, remedy_for
from vixtail.pipeline.backtesting import design_of
from vixtail.pipeline.config import load_yaml, merged
from vixtail.pipeline.loading import LoadedSeries, load_series
from vixtail.pipeline.parallel import ordered_map
from vixtail.pipeline.params import walk_settings
from vixtail.pipeline.paths import WORKFLOW
from vixtail.settings import Settings, SourceSettings
from vixtail.types import Record

#: The study whose recipe serves when there is no file.
VIX_STUDY = "latest"


def forecast_settings(given: Record, no_market: bool = False) -> Settings:
    """The default settings for the VIX or a file, under those `given`, where None is not given."""
    given = {key: {k: v for k, v in own.items() if v is not None} for key, own in given.items()}
    config = load_yaml(WORKFLOW / "config.yaml")
    if "file" not in given["series"]:
        if unused := [key for key in sources.READ_OPTIONS if key in given["series"]]:
            raise InputError(f"--{unused[0].replace('_', '-')} is for a FILE, and none is given.")
        config = merged(config, config["studies"][VIX_STUDY])
    settings = cast(Settings, merged(config, given))
    series = settings["series"]
    if no_market:
        series["market"] = None
    window = window_between(series["start"], series["end"])
    series["start"] = window.start.isoformat()
    if series["end"]:
        series["end"] = window.end.isoformat()
    return settings


def forecast(
    settings: Settings, refresh: bool, request: Request | None = None, cores: int = 1
) -> Outlook:
    """The outlook that a study with these settings would have. Warnings go to standard error."""
    source, request = settings["series"], request or Request(**settings["outlook"])
    model_class(request.model)  # a misspelt name is refused before anything is downloaded
    series, market = series_and_market(settings, request.model, refresh)
    outlook = outlook_of(series, market, settings, request, cores)
    days, remedy = series.closes.index.date.tolist(), remedy_for(source, "add --refresh")
    if old := age_warning(days, settings["cleaning"]["calendar"], remedy):
        warn(old)
    return outlook


def series_and_market(
    settings: Settings, model: ModelSpec, refresh: bool
) -> tuple[LoadedSeries, pd.Series | None]:
    """What a command reads for this model. Notes and warnings go to standard error."""
    source = settings["series"]
    # Asked first, since reading the series may fill the cache.
    may_download = refresh or not (source["file"] or sources.is_at_hand(sources.symbol_of(source)))
    series = load_series(settings, refresh)
    for note in series.notes:
        print(note, file=sys.stderr)
    for warning in series.warnings:
        warn(warning)
    return series, market_closes(source, model, may_download, refresh)


def outlook_of(
    series: LoadedSeries,
    market: pd.Series | None,
    settings: Settings,
    request: Request,
    cores: int = 1,
) -> Outlook:
    """The outlook of a series."""
    design = series_design(series, market, settings)
    with ordered_map(cores) as mapped:
        built = build_outlook(series.closes, design, request, settings["seed"], map_folds=mapped)
    return built.outlook


def series_design(
    series: LoadedSeries, market: pd.Series | None, settings: Settings
) -> WalkForward:
    """That of a study of the series. The market counts if it covers half of the days."""
    covariates = None
    if market is not None:
        market = market.loc[series.source.index[0] : series.source.index[-1]]
        covariates = market.to_frame("market") if 2 * len(market) >= len(series.source) else None
    return design_of(walk_settings(settings), series.closes, covariates, series.bars)


def market_closes(
    source: SourceSettings, model: ModelSpec, may_download: bool, refresh: bool
) -> pd.Series | None:
    """The market's closes, if the model uses them. Nobody is kept waiting for them unasked."""
    symbol, bundled = source["market"], source["bundled"]
    if not (model_class(model).takes_covariates and symbol):
        return None
    if not (bundled or may_download or sources.is_at_hand(symbol)):
        return None
    try:
        if refresh:
            sources.refresh(symbol)
    except (DataUnavailable, InputError) as error:
        warn(f"The market was not refreshed. {error}")
        if not sources.is_at_hand(symbol):
            return None
    try:
        return sources.obtain_symbol(symbol, bundled).reading.to_series()
    except (DataUnavailable, InputError) as error:
        warn(f"The forecast does without the market. {error}")
        return None


def warn(message: Warning | str, *_: object, **__: object) -> None:
    """Print one line on standard error. It can replace `warnings.showwarning`."""
    print(f"Warning: {message}", file=sys.stderr)
