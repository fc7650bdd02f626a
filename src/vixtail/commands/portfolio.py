"""`vixtail portfolio`: the joint risk of several holdings, on the terminal."""

import argparse
import math
import os
import re
import sys
import warnings
from pathlib import Path

from vixtail.commands.options import Commands, add_cores_option, iso_date
from vixtail.commands.output import print_result, warnings_given
from vixtail.errors import DataWarning

#: The exit status if the VaR is above `--limit`. Status 1 is a failure, and 2 a wrong option.
ABOVE_LIMIT = 3


def register(commands: Commands) -> None:
    """Add the command to the parser."""
    parser = commands.add_parser(
        "portfolio",
        help="measure the joint risk of your holdings, and what a VIX shock would cost them",
        description="Say what the holdings could lose, where that risk comes from, what a VIX "
        "shock would cost, and how such forecasts did in a backtest. All values must be in one "
        "currency. Options cannot be held, and futures only as an adjusted continuous series.",
        epilog="example: vixtail portfolio holdings.csv --replay 2020-02-20:2020-03-23",
    )
    parser.set_defaults(command=_portfolio)
    add = parser.add_argument
    add(
        "holdings",
        type=Path,
        metavar="HOLDINGS",
        help="a table with the columns file, and value or quantity (negative if short). The "
        "columns name, column and multiplier are optional",
    )
    form = parser.add_mutually_exclusive_group().add_argument
    form("--json", action="store_true", help="print JSON")
    form("--csv", action="store_true", help="print CSV, with a row for each figure")
    add("--details", action="store_true", help="add a year of VIX shocks, and shorten no list")
    add(
        "--replay",
        action="append",
        type=_span,
        default=[],
        metavar="DATE[:DATE]",
        help="replay a past day or span on today's holdings. Repeat it for more",
    )
    add(
        "--limit",
        type=_limit,
        metavar="AMOUNT",
        help=f"exit with status {ABOVE_LIMIT} if the next day's 99%% VaR is above this",
    )
    add("--start", type=iso_date, metavar="DATE", help="first day, as YYYY-MM-DD")
    add("--end", type=iso_date, metavar="DATE", help="last day, as YYYY-MM-DD")
    add("--refresh", action="store_true", help="download the VIX's closes first")
    add_cores_option(parser)
    add = parser.add_argument_group("needed only where a file is ambiguous").add_argument
    add("--sheet", metavar="NAME", help="the sheet that has the holdings")
    add("--decimal", choices=(".", ","), metavar="MARK", help="every file's decimal mark: . or ,")
    add("--date-order", choices=("dmy", "mdy", "ymd"), help="the order of day, month and year")
    add("--duplicates", choices=("first", "last"), help="which of a date's rows to keep")


def _portfolio(options: argparse.Namespace) -> int:
    # The matrices are small, so more threads only cost time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imported here since the other commands need no pandas or scipy.
    import pandas as pd

    from vixtail.parallel import ordered_map
    from vixtail.portfolio.assessment import assess
    from vixtail.portfolio.terminal import CSV_HEADER, csv_rows, screen
    from vixtail.results.formats import to_csv, to_json
    from vixtail.studies.portfolio import (
        load_portfolio,
        paper_year,
        read_holdings,
        read_prices,
        vix_until,
    )

    holdings = read_holdings(options.holdings, options.sheet, options.decimal)
    keys = "start", "end", "decimal", "date_order", "duplicates"
    spans = [(pd.Timestamp(first), pd.Timestamp(last)) for first, last in options.replay]
    with ordered_map(options.cores) as mapped:
        reading = {key: getattr(options, key) for key in keys}
        prices, vix = read_prices(holdings, reading, options.refresh, mapped, options.cores)
        portfolio = load_portfolio(holdings, prices, options.end)
        vix = vix_until(vix, portfolio.history.days[-1])
        found = assess(portfolio, vix, spans, mapped)
    if options.details and "skipped" not in found["vix_shock"]:
        found["year"] = paper_year(vix, found["vix_shock"]["loss_per_impact"])
    var = found["risk"][0]["var_99"]
    breached = options.limit is not None and var > options.limit
    if options.limit is not None:
        found["limit"] = {"amount": options.limit, "breached": breached}
    if options.json or options.csv:
        for caution in found["cautions"]:
            warnings.warn(caution, DataWarning, stacklevel=1)
        found["warnings"] = warnings_given()
        print_result(to_json(found) if options.json else to_csv(CSV_HEADER, csv_rows(found)))
    else:
        print_result(screen(found, options.details) + "\n")
    if breached:
        message = f"the next day's 99% VaR, {var:,.2f}, is above the limit of {options.limit:,.2f}"
        print(f"vixtail: {message}.", file=sys.stderr)
    return ABOVE_LIMIT if breached else 0


def _span(text: str) -> tuple[str, str]:
    first, _, last = text.partition(":")
    return iso_date(first), iso_date(last or first)


def _limit(text: str) -> float:
    try:
        amount = float(re.sub(r",(?=\d{3}(\D|$))", "", text))
    except ValueError:
        amount = math.nan
    if not 0 <= amount < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a limit. Give an amount such as 250000.")
    return amount
