"""The current risk of many series, as a row for each and as text for a terminal."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypedDict, TypeVar

from vixtail.outlook import wording
from vixtail.outlook.layout import MARK
from vixtail.outlook.shape import Grade, Outlook
from vixtail.outlook.wording import direction
from vixtail.text import aligned, filled, listing, marked, some_of

_Row = TypeVar("_Row", bound=Mapping[str, Any])
_UNTESTED, _CAUTION = "?", "*"
_LOSSES = {
    "var_95_1d": ("1-day", "VaR"),
    "shortfall_975_1d": ("1-day", "ES"),
    "var_95_10d": ("10-day", "VaR"),
    "shortfall_975_10d": ("10-day", "ES"),
}
_HEADINGS = [
    *(("", "Series"), ("", "Date"), ("Next", "trading day"), ("", "Close"), ("Times", "usual")),
    *(("Shock", "chance"), ("Usual", "chance"), *_LOSSES.values()),
]
_LEFT = 3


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


def as_table(rows: Sequence[SeriesRisk], position: float | None = None) -> str:
    """A line for each row, then the cautions. Losses are in money if a position is given."""
    cautions = shared_cautions(rows)
    singled_out = {name for names in cautions.values() if len(names) < len(rows) for name in names}
    lines = [
        [text if place < _LEFT else marked(text) for place, text in enumerate(heading)]
        for heading in zip(*_HEADINGS, strict=True)
    ]
    lines += [_cells(row, row["name"] in singled_out, position) for row in rows]
    notes = [
        f"Caution for {some_of(names, len(rows))}: {text}"
        if len(names) == len(rows)
        else f"{_CAUTION} {listing(names)}: {text}"
        for text, names in cautions.items()
    ]
    blocks = [aligned(lines, _LEFT), filled(notes, "  "), filled([_backtest(rows)])]
    return "\n\n".join(filter(None, [*blocks, filled(_terms(rows, position))]))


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


def _cells(row: SeriesRisk, has_caution: bool, position: float | None) -> list[str]:
    def judged(key: str, text: str) -> str:
        return marked(text, _UNTESTED if key in row["untested"] else MARK * (key in row["failed"]))

    def loss(share: object) -> str:
        if not isinstance(share, float):
            return "-"
        return wording.money(share * abs(position)) if position else f"{share:.{digits}%}"

    values: Mapping[str, object] = row
    digits = 2 if abs(row["var_95_1d"] or 0) < 0.001 else 1
    return [
        row["name"] + (f" {_CAUTION}" if has_caution else ""),
        row["date"],
        row["verdict"] or "no verdict",
        marked(f"{row['close']:,.{row['decimals']}f}"),
        marked("-" if row["risk_ratio"] is None else f"{row['risk_ratio']:,.2f}"),
        judged("shock_chance", wording.percent(row["shock_chance"])),
        marked(wording.share(row["usual_shock_chance"])),
        *(judged(key, loss(values[key])) for key in _LOSSES),
    ]


def _backtest(rows: Sequence[SeriesRisk]) -> str:
    starts = [row["tested_from"] for row in rows if row["tested_from"]]
    ends = [row["tested_to"] for row in rows if row["tested_to"]]
    untested = f"{_UNTESTED} marks a figure with too little history to test."
    if not starts:
        return f"No figure has been backtested. {untested}"
    failed = sum(len(row["failed"]) for row in rows)
    result = "no figure failed."
    if failed:
        result = (
            f"{failed} figure{'' if failed == 1 else 's'} failed, marked {MARK}. Up to one sound "
            "figure in 20 fails by chance."
        )
    spans = set(map(wording.years, starts, ends))
    years = wording.years(min(starts), max(ends))
    span = f"on {years}" if len(spans) == 1 else f"on each series' last years, within {years}"
    line = f"Backtest {span}: {result}"
    return f"{line} {untested}" if any(row["untested"] for row in rows) else line


def _terms(rows: Sequence[SeriesRisk], position: float | None) -> Iterator[str]:
    first = rows[0]
    if first["position"]:
        size = f" of {wording.plain(abs(position))}" if position else ""
        yield (
            f"VaR (value at risk) is the loss on a {first['position']} position{size} that has a "
            "5% chance of being exceeded."
        )
        yield "ES (expected shortfall, or CVaR) is the average loss in the worst 2.5% of cases."
        yield "Times usual is the 1-day VaR over its usual level. The rows are in that order."
    move = {"up": "rise", "down": "fall", "both": "rise or fall"}[first["side"]]
    yield (
        f"A shock is a one-day {move} among the largest in that series' history. Usual figures "
        "are those observed in its last five years, or in all of it if it is shorter."
    )
    if with_bars := [row["name"] for row in rows if row["uses_bars"]]:
        yield f"Daily highs and lows were used for {some_of(with_bars, len(rows))}."
    if with_market := [row["name"] for row in rows if row["uses_market"]]:
        yield f"The S&P 500's recent moves were used for {some_of(with_market, len(rows))}."
    yield "On one file, vixtail forecast gives more figures, and vixtail backtest more tests."
