"""The options that several commands share."""

import argparse
import os
import warnings
from datetime import date
from typing import Any, TypeAlias

from vixtail.data.calendars import calendar_code
from vixtail.errors import DataWarning, InputError, visible

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"

#: What someone who repeats an option may have been after.
_INSTEAD = {
    "--column": "Give several files for several series, or see vixtail portfolio for joint risk.",
    "--position": "For the joint risk of several positions, use vixtail portfolio.",
}


class Parser(argparse.ArgumentParser):
    """A parser that notes every value of an option that keeps only its last."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.register("action", None, _Store)


class _Store(argparse.Action):
    def __call__(self, parser: Any, namespace: Any, values: Any, option: str | None = None) -> None:
        setattr(namespace, self.dest, values)
        if option:
            given = vars(namespace).setdefault("values_given", {})
            given.setdefault(self.option_strings[-1], []).append(values)


def warn_of_repeats(options: argparse.Namespace) -> None:
    """Warn of each option that was given different values, and name the one that is used."""
    for option, (*earlier, last) in vars(options).get("values_given", {}).items():
        if any(value != last for value in earlier):
            used = f"{last:.15g}" if isinstance(last, float) else visible(last)
            message = (
                f"{option} was given more than once, and only the last value, {used}, is used."
            )
            warnings.warn(f"{message} {_INSTEAD.get(option, '')}".strip(), DataWarning, 2)


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that say which closes of a file are read."""
    add = parser.add_argument
    add("--start", type=iso_date, metavar="DATE", help="first day, as YYYY-MM-DD")
    add("--end", type=iso_date, metavar="DATE", help="last day, as YYYY-MM-DD")
    add = parser.add_argument_group("needed only where a file is ambiguous").add_argument
    add("--column", metavar="NAME", help="the column with the closes, a ticker, or both")
    add("--date-column", metavar="NAME", help="the column with the dates, or YEAR,MONTH,DAY")
    add("--timezone", metavar="ZONE", help="the market's time zone, as Asia/Tokyo or UTC+9")
    add("--date-order", choices=("dmy", "mdy", "ymd"), help="the order of day, month and year")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--duplicates", choices=("first", "last"), help="which of a date's rows to keep")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")


def add_shock_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that say which moves are shocks."""
    parser.add_argument(
        "--side",
        choices=("up", "down", "both"),
        help="the moves that are shocks (default: up; for a price, give down)",
    )
    parser.add_argument(
        "--quantile",
        type=float,
        metavar="Q",
        help="a shock is a daily move beyond this quantile (default: 0.95)",
    )


def add_cores_option(parser: argparse.ArgumentParser) -> None:
    """Add the option for the number of processes of a command that runs without Snakemake."""
    about = "how many cores to use (default: all)"
    parser.add_argument("--cores", type=core_count, default="all", metavar="N", help=about)


def add_cleaning_options(parser: argparse.ArgumentParser) -> None:
    """Add the options for the calendar and for the highs and lows."""
    parser.add_argument(
        "--calendar",
        type=_calendar,
        metavar="CODE",
        help="the exchange whose trading days come next, such as XNYS or XLON "
        "(default for a FILE: the weekdays on which it has recently traded)",
    )
    parser.add_argument(
        "--closes-only", action="store_true", help="ignore the file's daily highs and lows"
    )


def add_market_option(parser: argparse.ArgumentParser) -> None:
    """Add the option that keeps the S&P 500 out of the models' inputs."""
    parser.add_argument(
        "--no-market",
        action="store_true",
        help="do not use the S&P 500's recent moves, even if its closes are at hand",
    )


def cleaning_options(options: argparse.Namespace) -> dict[str, Any]:
    """The keys of the config's `cleaning` section that the command line sets."""
    given: dict[str, Any] = {"closes_only": True} if options.closes_only else {}
    if options.calendar:
        given["calendar"] = options.calendar
        # A file's rows are used as they are. Its calendar only tells which days come next.
        if getattr(options, "files", None) or getattr(options, "file", None):
            given["drop_closed_days"] = False
    return given


def _calendar(text: str) -> str:
    try:
        return calendar_code(text) or "none"
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def iso_date(text: str) -> str:
    """An argument that is a date, in the form YYYY-MM-DD."""
    try:
        return date.fromisoformat(text).isoformat()
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date. Write YYYY-MM-DD.") from None


def core_count(text: str) -> int:
    """The number of cores that the value of `--cores` stands for."""
    if text == "all":
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of cores. Give 1 or more.")
    return int(text)
