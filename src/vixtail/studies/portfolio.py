"""`vixtail portfolio`: a table of holdings and their files in, and the paper's year of shocks."""

import math
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import pairwise
from operator import call
from pathlib import Path
from typing import NamedTuple, cast

import pandas as pd

from vixtail.backtest.design import REFERENCE, design_of
from vixtail.backtest.engine import MapFolds, Targets, walk
from vixtail.data import sources
from vixtail.data.bars import study_bars
from vixtail.data.cleaning import log_changes
from vixtail.data.reader.closes import DecimalMark, is_missing
from vixtail.data.reader.columns import UnknownColumn
from vixtail.data.reader.read import Reading, read_columns
from vixtail.data.reader.records import Column, read_records
from vixtail.errors import DataUnavailable, DataWarning, FitError, InputError, visible
from vixtail.forecasting.registry import DEFAULT_MODEL
from vixtail.paths import WORKFLOW
from vixtail.portfolio.fitted import Portfolio, checked_holding
from vixtail.portfolio.history import NO_RISK, JointHistory
from vixtail.portfolio.model import PortfolioSeries
from vixtail.settings import Settings, walk_settings
from vixtail.shocks import ShockRule
from vixtail.studies.age import age_warning
from vixtail.studies.config import load_yaml, merged
from vixtail.studies.preparation import market_beside, prepare
from vixtail.studies.series import market_closes
from vixtail.text import counted, listing
from vixtail.types import Record

_COLUMNS = {
    "file": Column("text", ("file", "filename", "path")),
    "column": Column("text", ("column",), required=False),
    "multiplier": Column("number", ("multiplier", "contract size", "point value"), required=False),
    "quantity": Column("number", ("quantity", "qty", "shares", "units", "contracts"), False),
    "value": Column("number", ("value", "market value", "amount", "exposure", "notional"), False),
    "name": Column("text", ("name", "holding", "ticker", "symbol", "asset"), required=False),
    "currency": Column("text", ("currency", "ccy"), required=False),
    "side": Column("text", ("side", "long short", "direction"), required=False),
}
_SIGNS = {"long": 1, "l": 1, "buy": 1, "short": -1, "s": -1, "sell": -1}
# Cores share out a wide file's columns. Each parses the whole file, which costs time and memory.
_MOST_SHARES, _FEWEST_COLUMNS = 4, 5
_AGREEMENT, _YEAR = 0.1, 252
_CASH = re.compile(r"\bcash\b", re.IGNORECASE)
_CURRENCY_SIGN = re.compile(r"[$€£¥₹₩]|\b[A-Z]{3}\b")


class Holding(NamedTuple):
    """A row of the table of holdings."""

    name: str
    #: None for cash.
    path: Path | None
    column: str | None
    value: float | None
    #: The quantity times the multiplier.
    units: float | None

    def worth(self, close: float) -> float:
        """The value in money. Where the table gives a quantity too, the two must agree."""
        if self.units is None or self.value is None:
            return self.value or (self.units or 0) * close
        if not math.isclose(self.value, self.units * close, rel_tol=_AGREEMENT):
            raise InputError(
                f"{visible(self.name)} has a value of {self.value:,.0f}, but its quantity is worth "
                f"{self.units * close:,.0f} at the close of {close:g}. Give only one of the two."
            )
        return self.value


def read_holdings(
    path: Path, sheet: str | None = None, decimal: DecimalMark | None = None
) -> list[Holding]:
    """The holdings in a table, each under a name of its own."""
    table = read_records(path, _COLUMNS, sheet=sheet, decimal=decimal)
    if not {"value", "quantity"} & set(table.headings):
        raise InputError(f"{visible(path)}: it has no column headed value or quantity. Add one.")
    for note in table.notes:
        if note.startswith("Line "):
            warnings.warn(f"{visible(path.name)}: {note}", DataWarning, stacklevel=2)
    _check_one_currency(path, sheet)
    holdings = []
    for place, line in enumerate(table.lines):
        row = {key: table.values[key][place] if key in table.values else None for key in _COLUMNS}
        try:
            holdings.append(_holding(row, path.parent))
        except InputError as error:
            raise InputError(f"{visible(path)}: line {line}: {error}") from None
    repeated = Counter(holding.name for holding in holdings)
    return [
        each._replace(name=f"{each.name} (line {line})") if repeated[each.name] > 1 else each
        for each, line in zip(holdings, table.lines, strict=True)
    ]


def read_prices(
    holdings: list[Holding], options: Record, refresh: bool, mapped: MapFolds, cores: int
) -> tuple[dict[str, pd.DataFrame], pd.Series | str]:
    """Each holding's prices under the reader's `options`, and the VIX's closes or why not."""
    jobs = [partial(_read, path, own, options) for path, own in _by_file(holdings, cores)]
    *files, vix = mapped(call, [*jobs, partial(_vix_at_hand, refresh)])
    return {name: own for file in files for name, own in file.items()}, vix


def load_portfolio(
    holdings: list[Holding], prices: dict[str, pd.DataFrame], end: str | None
) -> Portfolio:
    """Value the holdings, and fit the model. `end` is the last day, if the user chose one."""
    if not prices:
        raise InputError(NO_RISK)
    cash = pd.Series(1.0, max(prices.values(), key=len).index)
    closes = {each.name: prices[each.name]["close"] if each.path else cash for each in holdings}

    def values(day: pd.Timestamp) -> pd.Series:
        last = {name: own[: max(day, own.index[0])].iloc[-1] for name, own in closes.items()}
        return pd.Series({each.name: each.worth(last[each.name]) for each in holdings}, dtype=float)

    latest = values(max(own.index[-1] for own in closes.values()))
    if not latest.any():
        raise InputError("Every holding is 0. Give a value or a quantity that is not.")
    history = JointHistory.of(closes, latest)
    # Quantities are valued on the portfolio's last day, which is earlier if a file ends early.
    if not (valued := values(history.days[-1])).equals(history.values):
        history = JointHistory.of(closes, valued)
    market = bars = None
    if len(holdings) == 1:
        source = load_yaml(WORKFLOW / "config.yaml")["series"]
        market = market_closes(source, DEFAULT_MODEL, may_download=False, refresh=False)
        market = None if market is None else market_beside(market, history.days)
        bars, _ = study_bars(prices[holdings[0].name], closes_only=False)
    portfolio = Portfolio.estimate(PortfolioSeries(history, market, bars))
    days = history.days.date.tolist()
    if not end and (old := age_warning(days, None, "Add the later closes.")):
        warnings.warn(old, DataWarning, stacklevel=2)
    return portfolio


def vix_until(vix: pd.Series | str, end: pd.Timestamp) -> pd.Series | str:
    """The VIX's closes up to `end`, or why there are none."""
    if isinstance(vix, str):
        return vix
    return vix[:end] if len(vix[:end]) > 1 else f"The VIX has no closes before {end:%F}."


def _vix_at_hand(refresh: bool) -> pd.Series | str:
    """The VIX's closes, or why there are none. Nothing is downloaded unasked."""
    if not (refresh or sources.is_at_hand("VIX")):
        return (
            "The VIX's closes are not at hand. Add --refresh to download them, or put "
            "VIX_History.csv in the folder that VIXTAIL_DATA_DIR names."
        )
    try:
        if refresh:
            sources.refresh("VIX")
    except (DataUnavailable, InputError) as error:
        warnings.warn(f"The VIX was not refreshed. {error}", DataWarning, stacklevel=2)
        return _vix_at_hand(refresh=False)
    try:
        return sources.obtain_symbol("VIX", bundled=False).reading.to_series()
    except (DataUnavailable, InputError) as error:
        return f"The VIX's closes cannot be read. {error}"


def paper_year(vix: pd.Series, loss_per_impact: float) -> Record:
    """The paper's model of a year's VIX shocks and its stress scenarios, in a portfolio's money.

    The model is fitted as in the study `paper`, and backtested on all of the VIX's closes.
    """
    # Imported only here, since they are slow to load.
    from vixtail.risk.regimes import refit
    from vixtail.risk.stress import scenario_rows

    config = load_yaml(WORKFLOW / "config.yaml")
    paper = cast(Settings, merged(config, config["studies"]["paper"]))
    cleaning, window = paper["cleaning"], slice(paper["series"]["start"], paper["series"]["end"])
    rule, law, days = ShockRule(**paper["shocks"]), paper["backtest"]["law"], _YEAR
    try:
        study = prepare(vix[window].to_frame("close"), cleaning, f"{window.stop}").cleaned
        changes = log_changes(study.clipped)
        impacts = rule.impacts(changes, rule.threshold(changes))
        periods = paper["regimes"]["periods"] or []
        parts = {each["label"]: impacts[each["start"] : each["end"]] for each in periods}
        regimes = {
            label: (label, refit(part, law, days))
            for label, part in parts.items()
            if (part > 0).sum() >= paper["regimes"]["min_shocks"]
        }
        rows = scenario_rows(refit(impacts, law, days), regimes, paper["stress"]["scenarios"])
        closes = prepare(vix.to_frame("close"), cleaning, None).cleaned.closes
        design = design_of(walk_settings(paper), closes, None)
        scorer = walk(closes, design, [REFERENCE], Targets([days])).scorer(REFERENCE)
    except (FitError, InputError) as error:
        return {"skipped": f"The VIX's closes are too few for the paper's model. {error}"}
    var, text = scorer.var("impact", days, 0.95), "The VIX's closes are too few to test the model."
    if var:
        text = (
            f"In a backtest on the VIX, the model's yearly VaR was exceeded in {var.observed} of "
            f"{counted(var.n, 'year')}, where {var.expected:.1f} are expected ({var.words})."
        )
    for row in rows:
        row |= {key: loss_per_impact * row[key] for key in row.keys() & {"mean", "var95", "cvar95"}}
    return {
        "start": study.closes.index[0],
        "end": study.closes.index[-1],
        "loss_per_impact": loss_per_impact,
        "gains": loss_per_impact < 0,
        "scenarios": rows,
        "backtest": {"verdict": var and var.outcome, "text": text},
    }


def _check_one_currency(path: Path, sheet: str | None) -> None:
    """Refuse a table whose column of currencies, or the signs beside its values, differ."""
    as_text = {key: column._replace(kind="text") for key, column in _COLUMNS.items()}
    cells = read_records(path, as_text, sheet=sheet).values
    signs = _CURRENCY_SIGN.findall(" ".join(filter(None, cells.get("value", []))))
    for found in set(signs), {each.upper() for each in cells.get("currency", []) if each}:
        if len(found) > 1:
            raise InputError(
                f"{visible(path)}: the holdings are in {visible(listing(sorted(found)))}, and no "
                "exchange rate is modelled. Convert the values and the closes to one currency."
            )


def _holding(row: Record, folder: Path) -> Holding:
    path, name = None, row["name"] or row["column"] or ""
    if not is_missing(row["file"] or ""):
        path = folder / Path(row["file"]).expanduser()
        if not path.is_file():
            raise InputError(
                f"there is no file {visible(path)}. A relative name is looked for beside the table."
            )
        name = name or path.stem
    elif not _CASH.search(name):
        raise InputError(
            "the file is missing. Name the file with this holding's closes. Only a holding named "
            "cash needs none."
        )
    if row["value"] is None and row["quantity"] is None:
        raise InputError("it has neither a value nor a quantity. Give one, or remove the line.")
    value, quantity, multiplier = row["value"], row["quantity"], row["multiplier"]
    if multiplier is not None and multiplier <= 0:
        raise InputError("the multiplier must be above 0. A short quantity is negative instead.")
    if quantity is None and multiplier not in (None, 1):
        raise InputError("a value is in money already. Remove the multiplier, or give a quantity.")
    sizes = [value, quantity and quantity * (multiplier or 1)]
    if row["side"]:
        sign = _SIGNS.get(row["side"].casefold())
        if sign is None or (sign > 0 > (value or quantity or 0)):
            raise InputError("its side must be long or short, and a long amount not negative.")
        sizes = [size and sign * abs(size) for size in sizes]
    return Holding(name, path, row["column"], *sizes)


def _by_file(holdings: list[Holding], cores: int) -> Iterator[tuple[Path, list[Holding]]]:
    for path in dict.fromkeys(holding.path for holding in holdings if holding.path):
        own = [holding for holding in holdings if holding.path == path]
        shares = max(1, min(cores, _MOST_SHARES, len(own) // _FEWEST_COLUMNS))
        for start, end in pairwise(len(own) * share // shares for share in range(shares + 1)):
            yield path, own[start:end]


def _read(path: Path, holdings: list[Holding], options: Record) -> dict[str, pd.DataFrame]:
    """The checked prices of holdings that share a file."""
    prices = {}
    for holding, reading in zip(holdings, _readings(path, holdings, options), strict=True):
        closes = checked_holding(holding.name, reading.to_series(), said=reading.warnings)
        prices[holding.name] = closes.to_frame().assign(**reading.high_low)
    return prices


def _readings(path: Path, holdings: list[Holding], options: Record) -> list[Reading]:
    """Each holding's column. In a wide file, its name serves if the table gives no column."""
    given = [each.column for each in holdings]
    named: list[str | None] = [each.column or each.name for each in holdings]
    try:
        # One guessed column must not stand for several holdings that have their own.
        if len(holdings) == 1:
            with suppress(InputError):
                return read_columns(path, given, **options)
        with suppress(UnknownColumn):
            return read_columns(path, named, **options)
        return read_columns(path, given, **options)
    except InputError as error:
        # This command has no such option.
        fix = "the heading 'column' in the table of holdings"
        raise type(error)(str(error).replace("--column", fix)) from None
