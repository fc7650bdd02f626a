"""`vixtail backtest`: the full walk-forward backtest, on the terminal."""

import argparse
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING

from vixtail.commands.backtest_table import add_table_options, check_table, is_table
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
from vixtail.data.sources import READ_OPTIONS, market_name
from vixtail.errors import InputError
from vixtail.types import Record

if TYPE_CHECKING:
    from vixtail.backtest.result import Backtest


def register(commands: Commands) -> None:
    """Add the command to the parser."""
    backtest = commands.add_parser(
        "backtest",
        help="test how models would have forecast a series, or test your own VaR",
        description="Refit each model every year on the days before, and test the forecasts that "
        "follow. It says which model is best and which fails which test, on all days and on "
        "stormy ones. If FILE has columns headed as losses or profits and their VaR, those "
        "forecasts are tested instead.",
        epilog="example: vixtail backtest brent.csv --side down --model adaptive --model garch-evt",
    )
    backtest.set_defaults(command=_backtest)
    add = backtest.add_argument
    add(
        "file",
        nargs="?",
        type=Path,
        metavar="FILE",
        help="daily closes (default: the VIX), or losses and their VaR",
    )
    add(
        "--model",
        action="append",
        dest="models",
        metavar="NAME",
        help="a model, or your own as module:Class. Repeat it for more (default: every built-in "
        "model of the close)",
    )
    add("--days", action="extend", nargs="+", metavar="N", help="the horizons (default: 1 10)")
    add("--json", action="store_true", help="print every score and verdict as JSON")
    add_shock_options(backtest)
    add("--refresh", action="store_true", help="download today's data first")
    add_cores_option(backtest)
    add_cleaning_options(backtest)
    add_market_option(backtest)
    add_table_options(backtest)
    add_reading_options(backtest)


def _backtest(options: argparse.Namespace) -> None:
    # The matrices are small, so more threads only cost time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    asked = _days(options)
    if is_table(options):
        return check_table(options, asked)
    # Imported here since the other commands need no pandas or scipy.
    from vixtail.backtest.running import DAYS, checked_horizons, chosen_models, run_design
    from vixtail.parallel import ordered_map
    from vixtail.results.formats import to_json
    from vixtail.studies.forecast import forecast_settings
    from vixtail.studies.series import series_and_market, series_design
    from vixtail.text import listing

    days = checked_horizons(asked or DAYS)
    given = {
        "series": {key: getattr(options, key) for key in (*READ_OPTIONS, "file", "start", "end")},
        "cleaning": cleaning_options(options),
        "shocks": {"side": options.side, "quantile": options.quantile},
    }
    settings = forecast_settings(given, options.no_market)
    with prints_diverted(), ordered_map(options.cores) as map_folds:
        models = chosen_models(options.models)
        # The market is read if any of the models uses it.
        most_informed = max(models, key=lambda kind: kind.takes_covariates)
        series, market = series_and_market(settings, most_informed, options.refresh)
        design = series_design(series, market, settings)
        result = run_design(series.closes, design, models, days, settings["seed"], map_folds)
    used = None if design.covariates is None else market_name(settings["series"])
    if options.json:
        print_result(to_json(_record(result) | {"market": used, "warnings": warnings_given()}))
        return
    print(result.summary())
    if used:
        users = listing([kind.name for kind in models if kind.takes_covariates])
        print(f"\nThe {used}'s moves were used by {users}. Add --no-market to leave them out.")
    if options.file and not options.side:
        print("\nRises counted as shocks. For a price that you hold, add --side down.")


def _days(options: argparse.Namespace) -> list[int]:
    """The horizons. argparse gives them a FILE that follows too, and this hands it back."""
    days: list[int] = []
    for word in options.days or []:
        if re.fullmatch(r"\d+(,\d+)*", word):
            days += map(int, word.split(","))
        elif days and options.file is None and not re.fullmatch(r"[-\d.,]+", word):
            options.file = Path(word)
        else:
            raise InputError(f"--days takes whole numbers of trading days, and not {word!r}.")
    return days


def _record(result: "Backtest") -> Record:
    from vixtail.backtest.summary import next_days, tallies

    models = [
        {"model": model, "label": result.labels[model], "fits": fits, "failed_fits": failed}
        for model, (failed, fits) in result.fallbacks.items()
    ]
    return {
        "start": result.start,
        "end": result.end,
        "side": result.side,
        "models": models,
        "next_day": [each.record() for each in next_days(result.forecasts, result.side)],
        "tallies": [
            {"model": model} | counts.record()
            for model, counts in tallies(result.verdicts, result.side).items()
        ],
        "scores": result.scores.to_dict("records"),
        "verdicts": result.verdicts.to_dict("records"),
    }
