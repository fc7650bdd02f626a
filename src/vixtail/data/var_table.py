"""A file of losses or profits with the VaR and shortfall that another system forecast for them."""

import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from vixtail.data.reader.records import Column, fitting_headings, read_records
from vixtail.data.reader.table import listed, shown
from vixtail.errors import DataWarning, InputError, visible

_DEFAULT_LEVEL = 0.99
_SHORTFALLS = ("shortfall", "es", "cvar", "etl", "tvar", "conditional var", "expected tail loss")
_PROFITS = ("p&l", "pnl", "profit and loss", "profit", "profits", "gain", "hpl", "apl")
# Earlier columns choose first, since "Conditional VaR" is no VaR and "Profit and loss" no loss.
_COLUMNS = {
    "date": Column("date", ("date", "day", "as of", "cob", "time"), False, "--date-column"),
    "shortfall": Column(
        "number", (*_SHORTFALLS, "conditional value at risk"), False, "--shortfall"
    ),
    "var": Column("number", ("VaR", "value at risk"), True, "--var"),
    "profit": Column("number", (*_PROFITS, "return", "returns", "ret"), False, "--profit"),
    "loss": Column("number", ("loss", "losses"), False, "--loss"),
}
_CLOSE = Column("number", ("close", "price", "last"), False)
_HORIZON = re.compile(r"(?<![\d.])([1-9]\d*)[ _-]?d(ays?)?(?![a-z])", re.IGNORECASE)
# A level, as in "VaR 97.5%", "es_975" and "VaR(0.99)", or a tail's share, as in "1% VaR".
_LEVEL = re.compile(r"(?<![\d.,])(?:0[.,])?(9\d?)[.,_]?(\d{0,2})(?!\d)")
_TAIL = re.compile(r"(?<![\d.,])(\d(?:[.,]\d+)?) ?%|(?<!\d)0[.,](0\d+)")


class VarTable(NamedTuple):
    """The arguments of `check_var` that a file gives, and sentences on how it was understood."""

    arguments: dict[str, Any]
    assumed: list[str]


def is_var_table(path: Path, sheet: str | None, wants_closes: bool) -> bool:
    """Whether a file's headings are those of losses and their VaR, and not of closes.

    A file that has both is taken for its closes if the caller `wants_closes`.
    """
    # A pipe can be read only once.
    found = fitting_headings(path, _COLUMNS | {"close": _CLOSE}, sheet) if path.is_file() else {}
    if "var" not in found or ("close" in found and wants_closes):
        return False
    # In several languages "Var. %" heads the day's change.
    is_plain = any(re.search("VaR|(?i:risk)", name) or _level_in(name) for name in found["var"])
    return "loss" in found or "profit" in found or (is_plain and "close" not in found)


def read_var_table(path: Path, given: Mapping[str, Any]) -> VarTable:
    """Read the losses and forecasts, with losses and VaR as positive amounts.

    `given` has the command's options: the headings, the levels, the horizon and those of reading.
    Whatever is not given comes from the headings.
    """
    chosen = _headings(path, given)
    columns = {key: _COLUMNS.get(key, _COLUMNS["var"]) for key in ("date", *chosen)}
    if "loss" in columns:
        columns["loss"] = columns["loss"]._replace(required=True)
    records = read_records(
        path,
        columns,
        chosen=chosen | {"date": given["date_column"]},
        **{key: given[key] for key in ("sheet", "decimal", "date_order")},
    )
    names, assumed = records.headings, list(records.notes)
    table = pd.DataFrame(records.values, records.lines)
    if "date" in table:
        table = _by_date(table, given, path)
    elif given["start"] or given["end"]:
        raise InputError(f"{visible(path)} has no dates for --start or --end. Give --date-column.")
    else:
        assumed.append(
            "No column of dates was found, so the rows are taken as days, oldest first. If there "
            "is one, give --date-column."
        )
    table = table.astype(float)
    for key in table:
        if table[key].isna().all():
            if key not in ("shortfall", "shortfall_var"):
                raise InputError(f"{visible(path)} has no values under {shown(names[key])}.")
            warnings.warn(f"{shown(names[key])} is empty, and is left out.", DataWarning, 2)
            table = table.drop(columns=key)
    if "shortfall" not in table:
        table = table.drop(columns="shortfall_var", errors="ignore")

    arguments: dict[str, Any] = {}
    described, level = [], _DEFAULT_LEVEL
    for key, noun, option in [
        ("var", "VaR", "level"),
        ("shortfall", "expected shortfall", "shortfall_level"),
        ("shortfall_var", "VaR, for the test of the shortfall", None),
    ]:
        if key not in table:
            continue
        is_negative = (table[key] < 0).sum() > (table[key] > 0).sum()
        arguments[key] = -table[key] if is_negative else table[key]
        if option:
            level, source = _level(names[key], given[option], level, option)
            arguments[option] = level
        else:
            source = ""
        sign = " It is written as a negative number, so its sign was reversed." * int(is_negative)
        described.append(f"{shown(names[key])} is the {100 * level:g}% {noun}{source}.{sign}")
    losses, sentence = _losses(table, names, arguments["var"], is_named=bool(given["loss"]))
    horizon = given["horizon"]
    if horizon is None and (found := _HORIZON.search(names["var"])):
        horizon = int(found[1])
        described.append(f"The VaR's heading gives a {horizon}-day horizon.")
    described.append("Each forecast is taken to be for the loss in its own row.")
    arguments |= {"losses": losses, "horizon": horizon}
    return VarTable(arguments, [sentence, *described, *assumed])


def _headings(path: Path, given: Mapping[str, Any]) -> dict[str, str | None]:
    """The columns to read, each with its heading, or None where the reader must find or ask."""
    if path.exists() and not path.is_file():
        raise InputError(f"{visible(path)} is not a file. Save the table as one, and name that.")
    found = fitting_headings(path, _COLUMNS, given["sheet"])
    named = {key: given[key] for key in ("loss", "profit", "var", "shortfall") if given[key]}
    if len(set(named.values())) < len(named):
        raise InputError("The same column is named twice. The outcomes and each forecast need one.")
    free = {key: [h for h in found.get(key, []) if h not in named.values()] for key in _COLUMNS}
    chosen: dict[str, str | None] = dict(named)
    if not named.keys() & {"loss", "profit"}:
        outcomes = {key: free[key] for key in ("profit", "loss") if free[key]}
        # The reader says why a file has no headings at all.
        if len(outcomes) != 1 and (found or (named and path.is_file())):
            both = [heading for headings in outcomes.values() for heading in headings]
            problem = f"{listed(both)} could each hold" if both else "no heading names"
            raise InputError(
                f"{visible(path)}: {problem} the losses or profits. Give --loss NAME if a loss is "
                "positive in that column, or --profit NAME if it is negative."
            )
        chosen |= dict.fromkeys(outcomes or ["loss"])

    def at(level: float | None, headings: list[str]) -> str | None:
        fitting = [heading for heading in headings if level and _level_in(heading) == level]
        return fitting[0] if len(fitting) == 1 else None

    var = chosen.setdefault("var", at(given["level"] or _DEFAULT_LEVEL, free["var"]))
    level = given["level"] or _level_in(var or "".join(free["var"][:1])) or _DEFAULT_LEVEL
    only = free["shortfall"][0] if len(free["shortfall"]) == 1 else None
    wanted = given["shortfall_level"]
    shortfall = chosen.setdefault("shortfall", only or at(wanted or level, free["shortfall"]))
    tail_level = wanted or _level_in(shortfall or "")
    if shortfall and tail_level != level and (own := at(tail_level, free["var"])):
        chosen["shortfall_var"] = own
    return chosen


def _by_date(table: pd.DataFrame, given: Mapping[str, Any], path: Path) -> pd.DataFrame:
    """The rows from `start` to `end`, one for each date. `table` is indexed by line."""
    if (repeated := table["date"].duplicated(keep=given["duplicates"] or "first")).any():
        line = repeated.idxmax()
        if not given["duplicates"]:
            raise InputError(
                f"{visible(path)}: line {line} repeats the date {table['date'][line]}. Give each "
                "portfolio its own file. If the rows are corrections, give --duplicates last."
            )
        message = f"Rows that repeat a date were left out: {repeated.sum():,}, from line {line}."
        warnings.warn(message, DataWarning, 2)
    dated = table[~repeated].set_index("date")
    dated = dated.set_axis(pd.DatetimeIndex(dated.index)).sort_index()
    if (kept := dated.loc[given["start"] : given["end"]]).empty:
        raise InputError(
            f"{visible(path)} runs from {dated.index[0]:%F} to {dated.index[-1]:%F}, and has no "
            "date from --start to --end."
        )
    return kept


def _losses(
    table: pd.DataFrame, names: Mapping[str, str], var: pd.Series, is_named: bool
) -> tuple[pd.Series, str]:
    """The losses as positive amounts, and a sentence on their sign."""
    key, other = ("loss", "profit") if "loss" in table else ("profit", "loss")
    losses, name = table[key] if key == "loss" else -table[key], shown(names[key])
    sign = "positive" if key == "loss" else "negative"
    if not (losses > 0).any() and (losses < 0).any():
        raise InputError(
            f"No number under {name} is {sign}, so it would hold no loss. If its sign is the other "
            f"way round, name it with --{other}."
        )
    if key == "loss" and not is_named and table["var"].median() < 0:
        message = (
            f"The VaR is negative, so the losses under {name} may be negative too. They were taken "
            "as positive. Name the column with --loss to confirm that, or else with --profit."
        )
        warnings.warn(message, DataWarning, 2)
    return losses, (
        f"A {sign} number under {name} is a loss. If it is a gain, name that column with --{other}."
    )


def _level(heading: str, given: float | None, default: float, key: str) -> tuple[float, str]:
    """A column's level, and a clause on where it came from."""
    written, option = _level_in(heading), f"--{key.replace('_', '-')}"
    if given and written and given != written:
        message = f"{option} is {100 * given:g}%, but {shown(heading)} suggests {100 * written:g}%."
        warnings.warn(message, DataWarning, 2)
    if level := given or written:
        return level, ""
    return default, f", by assumption: give {option} if its level is another"


def _level_in(heading: str) -> float | None:
    """The confidence level that a heading names, if any."""
    heading = _HORIZON.sub(" ", heading)
    if found := _LEVEL.search(heading):
        return float(f"0.{found[1]}{found[2]}")
    if found := _TAIL.search(heading):
        share = float(found[1].replace(",", ".")) / 100 if found[1] else float(f"0.{found[2]}")
        return round(1 - share, 9)
    return None
