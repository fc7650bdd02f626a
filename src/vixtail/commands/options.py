"""The options that several commands share."""

import argparse
import os
from datetime import date
from typing import TypeAlias

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"

SIDES = ("up", "down", "both")
SIDE_HELP = "the moves that are shocks (default: up; for a price, give down)"


def add_reading_options(parser: argparse.ArgumentParser) -> None:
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


def core_count(text: str) -> int:
    if text == "all":
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of cores. Give 1 or more.")
    return int(text)
