"""`vixtail forecast`: a study's outlook, from its data and settings but without the workflow."""

import sys
from datetime import date
from typing import cast

import pandas as pd

from vixtail.data import sources
from vixtail.data.cleaning import clean
from vixtail.data.quality import flag_warnings, flags
from vixtail.data.read import Reading
from vixtail.data.window import window_between
from vixtail.errors import DataUnavailable, InputError
from vixtail.forecasting.registry import model_class
from vixtail.outlook.build import build_outlook
from vixtail.outlook.shape import Outlook, Request
from vixtail.pipeline.age import age_warning, remedy_for
from vixtail.pipeline.backtesting import design_of
from vixtail.pipeline.config import load_yaml, merged
from vixtail.pipeline.params import walk_settings
from vixtail.pipeline.paths import WORKFLOW
from vixtail.settings import Settings, SourceSettings
from vixtail.types import Record

#: The study whose recipe serves when there is no file.
VIX_STUDY = "latest"


def forecast_settings(given: Record) -> Settings:
    """The default settings for the VIX or a file, under those `given`, where None is not given."""
    given = {key: {k: v for k, v in own.items() if v is not None} for key, own in given.items()}
    config = load_yaml(WORKFLOW / "config.yaml")
    if "file" not in given["series"]:
        if unused := [key for key in sources.READ_OPTIONS if key in given["series"]]:
            raise InputError(f"--{unused[0].replace('_', '-')} is for a FILE, and none is given.")
        config = merged(config, config["studies"][VIX_STUDY])
    settings = cast(Settings, merged(config, given))
    series = settings["series"]
    window = window_between(series["start"], series["end"])
    series["start"] = window.start.isoformat()
    if series["end"]:
        series["end"] = window.end.isoformat()
    return settings


def forecast(settings: Settings, refresh: bool) -> Outlook:
    """The outlook that a study with these settings would have. Warnings go to standard error."""
    series, calendar = settings["series"], settings["cleaning"]["calendar"]
    request = Request(**settings["outlook"])
    wants_market = model_class(request.model).takes_covariates
    # Asked first, since reading the series may fill the cache.
    may_download = refresh or not (series["file"] or sources.is_at_hand(sources.symbol_of(series)))
    if refresh and not series["file"]:
        sources.refresh(sources.symbol_of(series))
    reading = sources.obtain(series).reading
    source = _within(reading, series)
    closes = clean(source, calendar, fill_weekdays=False, clip=0, end=None).closes
    for note in reading.notes if series["file"] else []:
        print(note, file=sys.stderr)
    for warning in reading.warnings:
        warn(warning)
    for warning in flag_warnings(flags(closes)):
        warn(warning)

    market = None
    if wants_market and series["market"]:
        market = _market(series["market"], series["bundled"], source, may_download, refresh)
    design = design_of(walk_settings(settings), closes, market)
    outlook = build_outlook(closes, design, request, settings["seed"]).outlook
    remedy = remedy_for(series, "add --refresh")
    if old := age_warning(closes.index.date.tolist(), calendar, remedy):
        warn(old)
    return outlook


def warn(message: Warning | str, *_: object, **__: object) -> None:
    """Print one line on standard error. It can stand in for `warnings.showwarning`."""
    print(f"Warning: {message}", file=sys.stderr)


def _within(reading: Reading, series: SourceSettings) -> pd.Series:
    window = window_between(series["start"], series["end"])
    closes = _between(reading, *window)
    if closes.empty:
        raise InputError(
            f"The series runs from {reading.dates[0]} to {reading.dates[-1]}, so it has no closes "
            "between --start and --end. Change those."
        )
    return closes


def _between(reading: Reading, start: date, end: date) -> pd.Series:
    return reading.to_series()[[start <= day <= end for day in reading.dates]]


def _market(
    symbol: str, bundled: bool, source: pd.Series, may_download: bool, refresh: bool
) -> pd.DataFrame | None:
    """The covariate, as the pipeline takes it. Nobody is kept waiting for it unasked."""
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
        reading = sources.obtain_symbol(symbol, bundled).reading
    except (DataUnavailable, InputError) as error:
        warn(f"The forecast does without the market. {error}")
        return None
    market = _between(reading, source.index[0].date(), source.index[-1].date())
    return market.to_frame("market") if 2 * len(market) >= len(source) else None
