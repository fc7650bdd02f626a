"""`vixtail backtest` on a table of losses and the VaR that another system forecast for them."""

import argparse
import warnings

from vixtail.commands.output import print_result, warnings_given
from vixtail.errors import DataWarning, InputError, visible

_OWN = ("loss", "profit", "var", "shortfall", "level", "shortfall_level", "horizon")
_FOR_CLOSES = {
    "models": "--model",
    **{
        key: f"--{key.replace('_', '-')}"
        for key in ("column", "side", "quantile", "refresh", "calendar", "timezone")
    },
}


def add_table_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that say what a table's headings do not."""
    group = parser.add_argument_group("for a table of your own losses or profits with their VaR")
    outcome, add = group.add_mutually_exclusive_group().add_argument, group.add_argument
    outcome("--loss", metavar="NAME", help="the column of outcomes, if a loss is positive")
    outcome("--profit", metavar="NAME", help="the column of outcomes, if a loss is negative")
    add("--var", metavar="NAME", help="the column with the VaR, of either sign")
    add("--shortfall", metavar="NAME", help="the column with the expected shortfall, if any")
    add(
        "--level",
        type=_level,
        metavar="P",
        help="the VaR's level (default: its heading's, or 99%%)",
    )
    add(
        "--shortfall-level",
        type=_level,
        metavar="P",
        help="the shortfall's level (default: its heading's, or the VaR's)",
    )
    add("--horizon", type=int, metavar="N", help="the trading days that each loss spans")


def is_table(options: argparse.Namespace) -> bool:
    """Whether the options or the file's headings ask for a check of another system's VaR."""
    # Imported here since the other commands need no pandas or scipy.
    from vixtail.data.var_table import is_var_table

    if given := [key for key in _OWN if getattr(options, key) is not None]:
        if options.file is None:
            raise InputError(
                f"--{given[0].replace('_', '-')} is for a table of your own losses and their VaR. "
                "Name that FILE. The horizons of a model's backtest are given with --days."
            )
        return True
    if options.file is None or options.column:
        return False
    return is_var_table(options.file, options.sheet, bool(options.models or options.side))


def check_table(options: argparse.Namespace, days: list[int]) -> None:
    """Test the table's forecasts, and print the result with what was assumed."""
    from vixtail.backtest.check import check_var
    from vixtail.data.var_table import read_var_table
    from vixtail.results.formats import to_json
    from vixtail.text import filled

    name = visible(options.file)
    for key, option in _FOR_CLOSES.items():
        if getattr(options, key):
            raise InputError(
                f"{option} is for a series of closes, and {name} is taken as a table of losses and "
                f"their VaR. Leave out {option}. If it holds closes, name them with --column."
            )
    horizons = {*days, options.horizon} - {None}
    if len(horizons) > 1:
        raise InputError("A table's losses have one horizon. Give it once, with --horizon.")
    table = read_var_table(options.file, vars(options) | {"horizon": min(horizons, default=None)})
    with warnings.catch_warnings():
        if not options.json:
            warnings.simplefilter("ignore", DataWarning)  # The summary has them as cautions.
        try:
            check = check_var(**table.arguments)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    if options.json:
        record = check.record() | {"assumed": table.assumed, "warnings": warnings_given()}
        print_result(to_json(record))
    else:
        assumed = filled([f"- {sentence}" for sentence in table.assumed], indent="  ")
        print_result(f"{check.summary()}\n\nHow {name} was read:\n{assumed}\n")


def _level(text: str) -> float:
    try:
        level = float(text.removesuffix("%"))
    except ValueError:
        level = 0
    level = round(level / 100, 9) if level >= 1 or text.endswith("%") else level
    if not 0.5 <= level < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a confidence level, as 0.99 or 99% is.")
    return level
