"""The current risk of many series, as a row for each."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypedDict, TypeVar

from vixtail.outlook.shape import Grade, Outlook
from vixtail.outlook.wording import direction

_Row = TypeVar("_Row", bound=Mapping[str, Any])


class CurrentRisk(TypedDict):
    """The main figures of one outlook, as a row of a table.

    Losses are shares of the position, and None for a model of shocks alone.
    """

    date: str
    close: float
    decimals: int
    model: str
    uses_bars: bool
    uses_market: bool
    side: str
    #: Long or short.
    position: str | None
    verdict: Grade | None
    #: The next day's 95% VaR over its usual level.
    risk_ratio: float | None
    shock_chance: float
    usual_shock_chance: float
    var_95_1d: float | None
    shortfall_975_1d: float | None
    var_95_10d: float | None
    shortfall_975_10d: float | None
    #: The keys above whose figures failed their backtest, and those that it could not judge.
    failed: list[str]
    untested: list[str]
    #: The first and last day of the backtest; None if there was none.
    tested_from: str | None
    tested_to: str | None
    cautions: list[str]


class SeriesRisk(CurrentRisk):
    """The current risk of one file of a list."""

    #: The file's name without its ending, or its path if another file has that name too.
    name: str
    file: str
    #: Doubts about the input. They are among the `cautions` too.
    warnings: list[str]


def current_risk(outlook: Outlook) -> CurrentRisk:
    """The row of an outlook, or of a study's `outlook.json`."""
    position, testing = outlook["position"], outlook["record"]
    shares: dict[str, float] = {}
    records = {"shock_chance": outlook["shock_chances"][0]["record"]}
    for row in (position["losses"][0], position["ten_days"]) if position else ():
        assert position
        for key, figure in ("var_95", row["var_95"]), ("shortfall_975", row["shortfall_975"]):
            name = f"{key}_{row['horizon']}d"
            shares[name], records[name] = figure["value"] / abs(position["value"]), figure["record"]
    passes = {name: record["passes"] if record else None for name, record in records.items()}
    return CurrentRisk(
        date=outlook["date"],
        close=outlook["close"],
        decimals=outlook["decimals"],
        model=outlook["model"],
        uses_bars=outlook["uses_bars"],
        uses_market=bool(outlook["covariates"]),
        side=outlook["side"],
        position=direction(position["value"]) if position else None,
        verdict=outlook["verdict"]["grade"],
        risk_ratio=outlook["verdict"]["var_ratio"],
        shock_chance=outlook["intensity"],
        usual_shock_chance=outlook["average_intensity"],
        var_95_1d=shares.get("var_95_1d"),
        shortfall_975_1d=shares.get("shortfall_975_1d"),
        var_95_10d=shares.get("var_95_10d"),
        shortfall_975_10d=shares.get("shortfall_975_10d"),
        failed=[name for name, verdict in passes.items() if verdict is False],
        untested=[name for name, verdict in passes.items() if verdict is None],
        tested_from=testing["start"],
        tested_to=testing["end"],
        cautions=[text for text in outlook["cautions"] if text != testing["caution"]],
    )


def riskiest_first(rows: Iterable[_Row]) -> list[_Row]:
    """Rows with the keys of `CurrentRisk`, by their risk against its own usual level."""

    def ratio(row: _Row) -> float:
        if row.get("risk_ratio") is not None:
            return float(row["risk_ratio"])
        if row.get("shock_chance") is None:
            return -math.inf
        return float(max(row["shock_chance"], 1e-3) / max(row["usual_shock_chance"], 1e-3))

    return sorted(rows, key=ratio, reverse=True)


def shared(remarks: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    """Each text once, with the names of the series that it is about."""
    names: dict[str, dict[str, None]] = {}
    for name, text in remarks:
        names.setdefault(text, {})[name] = None
    return {text: list(each) for text, each in names.items()}


def shared_cautions(rows: Sequence[SeriesRisk]) -> dict[str, list[str]]:
    """The rows' cautions with each sentence once, those about the fewest series first."""
    sentences = shared(
        (row["name"], sentence)
        for row in rows
        for text in row["cautions"]
        for sentence in re.split(r"(?<=\.) (?=[A-Z])", text)
    )
    paragraphs: dict[tuple[str, ...], list[str]] = {}
    for sentence, names in sentences.items():
        paragraphs.setdefault(tuple(names), []).append(sentence)
    return {" ".join(paragraphs[names]): list(names) for names in sorted(paragraphs, key=len)}
