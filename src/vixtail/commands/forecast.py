"""`vixtail forecast`: the outlook of one series, or the current risk of many, on the terminal."""

import argparse
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from vixtail.commands.options import (
    Commands,
    add_cleaning_options,
    add_cores_option,
    add_market_option,
    add_reading_options,
    add_shock_options,
    cleaning_options,
)
from vixtail.commands.output import print_result, prints_diverted, warnings_given
from vixtail.data.sources import READ_OPTIONS, market_name, symbol_of
from vixtail.errors import InputError, VixtailError, visible

if TYPE_CHECKING:
    from vixtail.outlook.shape import Request
    from vixtail.settings import Settings


def register(commands: Commands) -> None:
    """Add the command to the parser."""
    forecast = commands.add_parser(
        "forecast",
        help="say how risky the coming days are, for one series or many",
        description="Say how risky the next trading day is, what a position could lose, and how "
        "such forecasts did in a backtest. Several files get one row each. The series that is "
        "riskiest against its own usual level comes first.",
        epilog="example: vixtail forecast brent.csv --side down --level 60 --position 250000",
    )
    forecast.set_defaults(command=_forecast)
    add = forecast.add_argument
    add("files", nargs="*", type=Path, metavar="FILE", help="daily closes (default: the VIX)")
    form = forecast.add_mutually_exclusive_group().add_argument
    form("--details", action="store_true", help="add every figure and the backtest's counts")
    form("--json", action="store_true", help="print JSON: the outlook, or a list of rows")
    form("--csv", action="store_true", help="print CSV, with one row for each file")
    add("--model", metavar="NAME", help="a model, or your own as module:Class (default: adaptive)")
    add_shock_options(forecast)
    add(
        "--level",
        action="append",
        type=float,
        dest="levels",
        metavar="X",
        help="give the chance of a close above X, or below it if X is under the last close. "
        "Repeat it for more",
    )
    add(
        "--position",
        type=float,
        metavar="VALUE",
        help="the value of your holding, negative if short (default: a million, short if the "
        "side is up and long otherwise)",
    )
    add("--refresh", action="store_true", help="download today's data first")
    add_cores_option(forecast)
    add_cleaning_options(forecast)
    add_market_option(forecast)
    add_reading_options(forecast)


def _forecast(options: argparse.Namespace) -> None:
    # The matrices are small, so more threads only cost time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imported here since the other commands need no pandas or scipy.
    from vixtail.outlook.shape import Request
    from vixtail.studies.forecast import forecast_settings

    def chosen(*keys: str) -> dict[str, object]:
        return {key: getattr(options, key) for key in keys}

    given = {
        "series": chosen(*READ_OPTIONS, "start", "end") | {"file": next(iter(options.files), None)},
        "cleaning": cleaning_options(options),
        "shocks": chosen("side", "quantile"),
        "outlook": chosen("model", "levels", "position"),
    }
    settings = forecast_settings(given, options.no_market)
    request = Request(**settings["outlook"], side_is_chosen=options.side is not None)
    (_many if len(options.files) > 1 or options.csv else _one)(options, settings, request)


def _one(options: argparse.Namespace, settings: "Settings", request: "Request") -> None:
    from vixtail.outlook.shape import with_warnings
    from vixtail.outlook.terminal import as_text
    from vixtail.results.formats import to_json
    from vixtail.studies.forecast import forecast

    with prints_diverted():
        outlook = forecast(settings, options.refresh, request, options.cores)
    if options.json:
        for caution in outlook["cautions"]:
            print(f"Warning: {caution}", file=sys.stderr)
        # The scores under `backtest` compare every model, which only a study does.
        print_result(to_json({**with_warnings(outlook, warnings_given()), "backtest": None}))
    else:
        name = visible(options.files[0].name) if options.files else symbol_of(settings["series"])
        print_result(
            as_text(outlook, name, options.details, market_name(settings["series"])) + "\n"
        )


def _many(options: argparse.Namespace, settings: "Settings", request: "Request") -> None:
    from vixtail.outlook.terminal import as_table
    from vixtail.studies import forecast as many

    if not options.files:
        raise InputError("--csv gives a row for each FILE, and none is given. Use --json.")
    if options.levels or options.details:
        option = "--level" if options.levels else "--details"
        raise InputError(f"{option} is for the outlook of one series. Give one FILE, and no --csv.")
    with prints_diverted():
        outcomes = many.forecast_many(
            options.files, settings, request, options.refresh, options.cores
        )
    rows = many.rows_of(outcomes)
    for remark in many.remarks_of(outcomes, with_cautions=options.json or options.csv):
        print(remark, file=sys.stderr)
    if options.json or options.csv:
        rows = many.rows_with_warnings(outcomes, warnings_given())
        print_result(many.rows_as_json(rows) if options.json else many.rows_as_csv(rows))
    elif rows:
        print_result(as_table(rows, options.position) + "\n")
    if failure := many.failure_of(outcomes):
        raise VixtailError(failure)
