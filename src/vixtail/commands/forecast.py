"""`vixtail forecast`: the outlook on the terminal."""

import argparse
import atexit
import gc
import os
import sys
import warnings
from pathlib import Path

from vixtail.commands.options import SIDE_HELP, SIDES, Commands, add_reading_options
from vixtail.data.sources import READ_OPTIONS


def register(commands: Commands) -> None:
    """Add the command to the parser."""
    about = "print the outlook for the coming days"
    forecast = commands.add_parser(
        "forecast",
        help=about,
        description=f"{about.capitalize()}, each figure with its backtest record.",
        epilog="example: vixtail forecast brent.csv --side down --level 60 --position 250000",
    )
    forecast.set_defaults(command=_forecast)
    add = forecast.add_argument
    add("file", nargs="?", type=Path, metavar="FILE", help="daily closes (default: the VIX)")
    add("--json", action="store_true", help="print JSON alone, with the keys of outlook.json")
    add("--model", metavar="NAME", help="any entrant of the backtest (default: adaptive)")
    add("--side", choices=SIDES, help=SIDE_HELP)
    add("--quantile", type=float, metavar="Q", help="the shock threshold (default: 0.95)")
    add(
        "--level",
        action="append",
        type=float,
        dest="levels",
        metavar="X",
        help="give the chance of a close above X, or below it if X is under the last close. "
        "Repeat it for more (default: round levels)",
    )
    add(
        "--position",
        type=float,
        metavar="VALUE",
        help="in money, negative if short (default: a million on the side that shocks hurt)",
    )
    add("--refresh", action="store_true", help="download today's data first")
    add_reading_options(forecast)


def _forecast(options: argparse.Namespace) -> None:
    # The matrices are small, so more threads only cost time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imported here since the other commands need no pandas or scipy.
    from vixtail.data.sources import symbol_of
    from vixtail.outlook.terminal import as_text
    from vixtail.pipeline.forecast import forecast, forecast_settings, warn
    from vixtail.pipeline.results import to_json

    def chosen(*keys: str) -> dict[str, object]:
        return {key: getattr(options, key) for key in keys}

    given = {
        "series": chosen(*READ_OPTIONS, "file", "start", "end"),
        "shocks": chosen("side", "quantile"),
        "outlook": chosen("model", "levels", "position"),
    }
    settings = forecast_settings(given)
    with warnings.catch_warnings():
        warnings.showwarning = warn
        outlook = forecast(settings, options.refresh)
    if options.json:
        for caution in outlook["cautions"]:
            warn(caution)
        # The scores under `backtest` need every entrant's walk, which only the pipeline makes.
        text = to_json({**outlook, "backtest": None})
    else:
        name = options.file.name if options.file else symbol_of(settings["series"])
        text = as_text(outlook, name) + "\n"
    # JSON stays JSON, and text legible, on a terminal that has only ASCII.
    if (sys.stdout.encoding or "").lower() != "utf-8":
        text = text.replace("×", "x").encode("ascii", "replace").decode()
    sys.stdout.write(text)
    # Python's last collection of all that was imported would take a twentieth of the time.
    atexit.register(gc.freeze)
