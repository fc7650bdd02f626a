"""The current risk of many series, as a row for each."""

import math
import re
import statistics
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypedDict, TypeVar, cast

from vixtail.backtest.significance import (
    FAILS,
    INCONCLUSIVE,
    PASSES,
    Outcome,
    Tally,
    is_significant,
)
from vixtail.forecasting.path_models.benchmarks import HistoricalSimulation
from vixtail.outlook.layout import DOUBT, MARKS, marks_key, with_later_keys
from vixtail.outlook.shape import Grade, LossFigure, Outlook
from vixtail.outlook.wording import LOSSES, MOST_NAMED, direction, years
from vixtail.text import counted, listing

#: The keys of a row's forecasts, with their names in a sentence.
FIGURES = {"shock_chance": "chance of a shock"} | {
    f"{key}_{days}d": f"{days}-day {name}" for days in (1, 10) for key, name in LOSSES.items()
}
_DOUBT_KEY = (
    f"A loss with {DOUBT} is beyond the worst in the series' history, or rests on a few paths."
)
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
    #: The figures whose tests rejected them, and those with under eight past forecasts.
    failed: list[str]
    untested: list[str]
    #: The first and last day of the backtest; None if there was none.
    tested_from: str | None
    tested_to: str | None
    cautions: list[str]
    var_99_1d: float | None
    var_99_10d: float | None
    #: The verdict on each of `FIGURES`, or None if it was not tested.
    shock_chance_verdict: Outcome | None
    var_95_1d_verdict: Outcome | None
    var_99_1d_verdict: Outcome | None
    shortfall_975_1d_verdict: Outcome | None
    var_95_10d_verdict: Outcome | None
    var_99_10d_verdict: Outcome | None
    shortfall_975_10d_verdict: Outcome | None
    #: The figures whose verdict is inconclusive because it is too close to call.
    borderline: list[str]
    #: How many of the figures a true model would fail on average.
    failures_by_chance: float
    #: The share by which the next day's loss was below historical simulation's, and its p-value.
    benchmark_gain: float | None
    benchmark_p: float | None
    #: The figures that are beyond the series' history, or rest on a few paths.
    extrapolated: list[str]


class Amounts(TypedDict):
    """A position and its losses in money. All are None unless the user gave the position."""

    position_value: float | None
    var_95_1d_amount: float | None
    var_99_1d_amount: float | None
    shortfall_975_1d_amount: float | None
    var_95_10d_amount: float | None
    var_99_10d_amount: float | None
    shortfall_975_10d_amount: float | None


class SeriesRisk(CurrentRisk, Amounts):
    """The current risk of one file of a list."""

    #: The file's name without its ending, or its path if another file has that name too.
    name: str
    file: str
    #: Doubts about the input. They are among the `cautions` too.
    warnings: list[str]


def current_risk(outlook: Outlook) -> CurrentRisk:
    """The row of an outlook, or of a study's `outlook.json`."""
    outlook = with_later_keys(outlook)
    position, testing, losses = outlook["position"], outlook["record"], _losses(outlook)
    size, next_day = abs(position["value"]) if position else 1, testing["next_day"] or {}
    records = {"shock_chance": outlook["shock_chances"][0]["record"]}
    records |= {key: loss["record"] for key, loss in losses.items()}
    passes = {key: record["passes"] if record else None for key, record in records.items()}
    tested = {key: record for key, record in records.items() if record}
    row = {
        **{key: dict(outlook)[key] for key in ("date", "close", "decimals", "model", "uses_bars")},
        "uses_market": bool(outlook["covariates"]),
        "side": outlook["side"],
        "position": direction(position["value"]) if position else None,
        "verdict": outlook["verdict"]["grade"],
        "risk_ratio": outlook["verdict"]["var_ratio"],
        "shock_chance": outlook["intensity"],
        "usual_shock_chance": outlook["average_intensity"],
        **{key: loss["value"] / size for key, loss in losses.items()},
        "failed": [key for key, passed in passes.items() if passed is False],
        "untested": [key for key, passed in passes.items() if passed is None],
        "tested_from": testing["start"],
        "tested_to": testing["end"],
        "cautions": [text for text in outlook["cautions"] if text != testing["caution"]],
        **{f"{key}_verdict": record["verdict"] for key, record in tested.items()},
        "borderline": [key for key, record in tested.items() if record["borderline"]],
        "failures_by_chance": sum(record["size"] for record in tested.values()),
        "benchmark_gain": next_day.get("gain"),
        "benchmark_p": next_day.get("p"),
        "extrapolated": [key for key, loss in losses.items() if loss["text"].endswith(DOUBT)],
    }
    return cast(CurrentRisk, {key: row.get(key) for key in CurrentRisk.__annotations__})


def amounts(outlook: Outlook, position: float | None) -> Amounts:
    """The outlook's losses in money, if the `position` is the user's own."""
    given = {f"{key}_amount": loss["value"] for key, loss in _losses(outlook).items()}
    row = {"position_value": position, **given} if position else {}
    return cast(Amounts, {key: row.get(key) for key in Amounts.__annotations__})


def marks_of(row: Mapping[str, Any], key: str) -> str:
    """What stands after one of a row's `FIGURES` when it is printed."""
    if row[key] is None:
        return ""
    return DOUBT * (key in row["extrapolated"]) + MARKS[row[f"{key}_verdict"] or INCONCLUSIVE]


def key_of(marks: str) -> str:
    """The sentences that explain those marks of `marks_of` that occur in `marks`."""
    return " ".join(filter(None, [marks_key(marks), _DOUBT_KEY * (DOUBT in marks)]))


def backtest_sentences(rows: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """How the next day's forecasts of the named series held, and the tally of all their tests."""
    tested = {name: row for name, row in rows.items() if row["tested_from"]}
    if not tested:
        return ["No figure has been backtested."]
    starts, ends = ([row[key] for row in tested.values()] for key in ("tested_from", "tested_to"))
    span = years(min(starts), max(ends))
    if len(set(map(years, starts, ends))) > 1:
        span = f"each series' last years, within {span}"
    opening = f"Backtest on {span}: {_next_day(list(tested.values()))}"
    return [opening, _tally(tested).sentence(MOST_NAMED)]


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


def _losses(outlook: Outlook) -> dict[str, LossFigure]:
    position = outlook["position"]
    rows = (position["losses"][0], position["ten_days"]) if position else ()
    return {f"{key}_{row['horizon']}d": row[key] for row in rows for key in LOSSES}


def _next_day(rows: Sequence[Mapping[str, Any]]) -> str:
    key = "var_95_1d" if all(row["position"] for row in rows) else "shock_chance"
    verdicts = Counter(row[f"{key}_verdict"] or INCONCLUSIVE for row in rows)
    words = {PASSES: "passes", FAILS: "fails", INCONCLUSIVE: "cannot be judged"}
    counts = [f"{verb} for {verdicts[each]}" for each, verb in words.items() if verdicts[each]]
    held = f"The {FIGURES[key]} {listing(counts)} of {counted(len(rows), 'series', 'series')}."
    if all(row["model"] == HistoricalSimulation.name for row in rows):
        return f"{held} This model is itself the simple benchmark, and so shows no skill."
    compared = [row for row in rows if math.isfinite(row["benchmark_gain"] or math.nan)]
    if not compared:
        return held
    gain = statistics.median(row["benchmark_gain"] for row in compared)
    signs = [row["benchmark_gain"] > 0 for row in compared if is_significant(row["benchmark_p"])]
    return (
        f"{held} At the median, the model's forecast error was {abs(gain):.1%} "
        f"{'lower' if gain > 0 else 'higher'} than that of historical simulation. It was "
        f"significantly better for {signs.count(True) or 'none'}, and worse for "
        f"{signs.count(False) or 'none'}."
    )


def _tally(rows: Mapping[str, Mapping[str, Any]]) -> Tally:
    tests = [
        (f"the {what} of {name}", row[f"{key}_verdict"], key in row["borderline"])
        for name, row in rows.items()
        for key, what in FIGURES.items()
        if row[f"{key}_verdict"]
    ]
    failed = [name for name, verdict, _ in tests if verdict == FAILS]
    close = [name for name, _, is_close in tests if is_close]
    passed = sum(verdict == PASSES for _, verdict, _ in tests)
    too_few = len(tests) - passed - len(failed) - len(close)
    by_chance = sum(row["failures_by_chance"] for row in rows.values())
    return Tally(len(tests), passed, too_few, failed, close, by_chance)
