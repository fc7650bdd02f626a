"""The `vixtail` command."""

import argparse
import atexit
import gc
import os
import re
import sys
import warnings
from collections.abc import Sequence
from datetime import date
from importlib.metadata import version
from pathlib import Path

from vixtail.data.read import read_series
from vixtail.data.sources import READ_OPTIONS
from vixtail.errors import VixtailError
from vixtail.pipeline.launch import launch
from vixtail.pipeline.plan import DOCUMENTS
from vixtail.pipeline.request import requested_config

_SIDES = ("up", "down", "both")
_SIDE_HELP = "the moves that are shocks (default: up; for a price, give down)"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    options = _parser().parse_args(_joined(sys.argv[1:] if arguments is None else arguments))
    try:
        options.command(options)
        sys.stdout.flush()
    except BrokenPipeError:
        # `vixtail read FILE | head` is no failure. Python would complain again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (VixtailError, OSError) as error:
        print(f"vixtail: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("vixtail: stopped. The same command finishes the work.", file=sys.stderr)
        return 130
    return 0


def _joined(arguments: Sequence[str]) -> list[str]:
    """argparse would take the -1e6 of `--position -1e6` for an option."""
    joined: list[str] = []
    for argument in arguments:
        if joined[-1:] == ["--position"] and re.match(r"-[\d.]", argument):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined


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


def _read(options: argparse.Namespace) -> None:
    given = {key: getattr(options, key) for key in (*READ_OPTIONS, "start", "end")}
    reading = read_series(options.file, **given)
    for note in reading.notes:
        print(note, file=sys.stderr)
    for warning in reading.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    rows = (f"{day},{close!r}" for day, close in zip(reading.dates, reading.closes, strict=True))
    print("date,close", *rows, sep="\n")


def _run(options: argparse.Namespace) -> None:
    series = {key: getattr(options, key) for key in (*READ_OPTIONS, "name", "start", "end")}
    config = requested_config(
        options.files, options.study, options.config, series, options.quantile, options.side
    )
    if options.study:
        config["fallback"] = {}
    launch(config, options.out, options.only or DOCUMENTS, options.cores, options.refresh)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="vixtail", description="Tail-risk reports on the VIX or any daily series."
    )
    parser.add_argument("--version", action="version", version=f"vixtail {version('vixtail')}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    about = "build a study's report, supplement, outlook and web page"
    run = commands.add_parser(
        "run",
        help=about,
        description=f"{about.capitalize()}. Without FILE or --study, that is the paper's study.",
        epilog="example: vixtail run brent.csv --out oil --only report",
    )
    run.set_defaults(command=_run)
    add = run.add_argument
    add("files", nargs="*", type=Path, metavar="FILE", help="daily closes: CSV, TSV or xlsx")
    add("--out", type=Path, default=Path(), metavar="DIR", help="write to DIR/results (default: .)")
    add(
        "--study",
        action="append",
        default=[],
        metavar="NAME",
        help="paper, sample, latest or one from --config; with FILE, a name for it "
        "(default: custom). Repeat it to compare studies",
    )
    add("--name", metavar="TEXT", help="what the documents call the series")
    add("--quantile", type=float, metavar="Q", help="the shock threshold (default: 0.95)")
    add("--side", choices=_SIDES, help=_SIDE_HELP)
    add("--only", action="append", choices=DOCUMENTS, help="build only this document")
    add("--cores", type=_cores, default=_cores("all"), metavar="N", help="default: all")
    add("--config", type=Path, metavar="YAML", help="settings to lay over the default config")
    add("--refresh", action="store_true", help="download today's data first")
    _add_reading_options(run)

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
    add("--side", choices=_SIDES, help=_SIDE_HELP)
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
    _add_reading_options(forecast)

    about = "print a file's series as the pipeline understands it"
    read = commands.add_parser("read", help=about, description=f"{about.capitalize()}.")
    read.set_defaults(command=_read)
    read.add_argument("file", type=Path, metavar="FILE", help="daily closes: CSV, TSV or xlsx")
    _add_reading_options(read)
    return parser


def _add_reading_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--start", type=_iso_date, metavar="DATE", help="first day, as YYYY-MM-DD")
    add("--end", type=_iso_date, metavar="DATE", help="last day, as YYYY-MM-DD")
    add = parser.add_argument_group("needed only where a file is ambiguous").add_argument
    add("--column", metavar="NAME", help="the column with the closes, a ticker, or both")
    add("--date-column", metavar="NAME", help="the column with the dates, or YEAR,MONTH,DAY")
    add("--timezone", metavar="ZONE", help="the market's time zone, as Asia/Tokyo or UTC+9")
    add("--date-order", choices=("dmy", "mdy", "ymd"), help="the order of day, month and year")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--duplicates", choices=("first", "last"), help="which of a date's rows to keep")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")


def _iso_date(text: str) -> str:
    try:
        return date.fromisoformat(text).isoformat()
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date. Write YYYY-MM-DD.") from None


def _cores(text: str) -> int:
    if text == "all":
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of cores. Give 1 or more.")
    return int(text)
