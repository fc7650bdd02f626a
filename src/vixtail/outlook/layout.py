"""What a reader sees of an outlook, in order. The terminal, the PDF and the page only set it."""

import copy
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, cast

from vixtail.backtest.significance import FAILS, INCONCLUSIVE, PASSES, Outcome
from vixtail.outlook import wording
from vixtail.outlook.shape import Horizon, Level, Outlook, Position, Storms, Testing, TrackRecord
from vixtail.text import listing

#: What stands after a figure with each verdict.
MARKS: dict[Outcome, str] = {PASSES: "", FAILS: "!", INCONCLUSIVE: "?"}
#: Stands after a figure that is rough, or beyond the series' history.
DOUBT = "*"
LOSS_LABELS: dict[wording.Loss, str] = {
    "var_95": "Value at risk (VaR), 95%",
    "var_99": "Value at risk (VaR), 99%",
    "shortfall_975": "Expected shortfall, 97.5%",
}
_OPENING_LOSSES: tuple[wording.Loss, ...] = ("var_95", "shortfall_975")
#: The opening table has the next day, a week and a month.
_OPENING_HORIZONS = 3
_DAYS_WITHOUT_YEAR = 100
_IMPACT = "Impact (the sum of the shocks)"
_MOST_NOTABLE = 9


class Cell(NamedTuple):
    """A figure as it is printed, its backtest result, and the marks that follow it."""

    text: str = ""
    record: TrackRecord | None = None
    marks: str = ""

    @property
    def failed(self) -> bool:
        """Whether the figure failed its test."""
        return wording.failed(self.record)


class Row(NamedTuple):
    """A label, and a cell for each column."""

    label: str
    cells: list[Cell]


class Column(NamedTuple):
    """A heading, with its horizon's last day in words and as a date. Both may be empty."""

    name: str
    until: str = ""
    date: str = ""
    days: int = 0


class FigureTable(NamedTuple):
    """A table of figures by horizon. Its title stands over the rows' labels."""

    title: str
    columns: list[Column]
    rows: list[Row]


class Result(NamedTuple):
    """A figure's backtest result in words."""

    figure: str
    horizon: str
    forecasts: str
    finding: str
    verdict: str
    failed: bool
    #: Whether a short list has it: it is of the next day, has failed, or nearly has.
    is_notable: bool


class Layout(NamedTuple):
    """An outlook's parts in order: the opening, from `close` to `source`, and the details."""

    close: str
    verdict: str
    evidence: str
    cautions: list[str]
    table: FigureTable
    #: What the marks in that table mean.
    key: str
    #: How the next day's forecasts held, and how they compare with a benchmark's.
    backtest: str
    #: How many of all the figures passed, failed or could not be judged.
    tally: str
    #: The backtest result on stormy days, if the next day is one; else empty.
    storm: str
    #: The definitions that the opening needs, a sentence each.
    terms: list[str]
    #: The model and what it uses.
    source: str
    details: list[FigureTable]
    #: What a reader must know of the details' figures and marks.
    meanings: str
    results: list[Result]
    #: The paragraphs on the backtest and on the model.
    notes: list[str]

    @property
    def all_details(self) -> FigureTable:
        """The details as one table. Each part's title is a row without cells."""
        by_days = {column.days: column for table in self.details for column in table.columns}
        rows = []
        for table in self.details:
            rows.append(Row(table.title, []))
            for label, cells in table.rows:
                own = {column.days: cell for column, cell in zip(table.columns, cells, strict=True)}
                rows.append(Row(label, [own.get(days, Cell()) for days in sorted(by_days)]))
        return FigureTable("", [by_days[days] for days in sorted(by_days)], rows)

    @property
    def notable_results(self) -> list[Result]:
        """The few results that fit on one page with the rest."""
        return [result for result in self.results if result.is_notable][:_MOST_NOTABLE]


def lay_out(outlook: Outlook, market: str | None = None) -> Layout:
    """The sentences and tables of an outlook, or of a study's `outlook.json`.

    `market` is the name of the series that the model may have used as a covariate.
    """
    outlook = with_later_keys(outlook)
    table, details, testing = _opening_table(outlook), list(_details(outlook)), outlook["record"]
    elsewhere = [testing["caution"], *outlook["warnings"]]
    key = list(_key(outlook, [table]))
    further = [sentence for sentence in _key(outlook, details) if sentence not in key]
    return Layout(
        close=wording.close(outlook["close"]),
        verdict=outlook["verdict"]["text"],
        evidence=outlook["verdict"]["evidence"],
        cautions=[text for text in outlook["cautions"] if text not in elsewhere],
        table=table,
        key=" ".join(key),
        backtest=_backtest_line(testing),
        tally=testing["tally"]["text"] if testing["tally"] else "",
        storm=_storm_line(outlook["storms"]),
        terms=list(_terms(outlook)),
        source=_source(outlook, market or "market index"),
        details=details,
        meanings=" ".join([*further, *_meanings(outlook)]),
        results=list(_results(outlook)),
        notes=list(_notes(outlook)),
    )


def with_later_keys(outlook: Any) -> Outlook:
    """An outlook with what an earlier release left out of it, as far as that can be known."""
    if "tally" in outlook["record"]:
        return cast(Outlook, outlook)
    outlook = copy.deepcopy(outlook)
    if "verdict" not in outlook:
        position = outlook["position"]
        outlook |= {
            "verdict": {"text": outlook["headline"][0], "evidence": ""},
            "uses_bars": False,
            "fallback": None,
            "storms": {"is_stormy": False, "record": None},
            "record": outlook["record"] | {"caution": ""},
            "levels": [level | {"is_requested": False} for level in outlook["levels"]],
            "position": position and position | {"usual": {}, "ten_days": position["losses"][0]},
        }
    records: list[Any] = [figure.record for figure in wording.tested_figures(outlook)]
    for record in filter(None, [*records, outlook["storms"]["record"]]):
        record |= wording.verdict_of(record).record()
        record |= {"observed": record["came"], "finding": record["text"]}
    counts = wording.tally_of(outlook).record() if outlook["record"]["start"] else None
    outlook["record"] |= {"next_day": None, "tally": counts}
    return cast(Outlook, {"warnings": []} | outlook)


def marks_key(marks: str) -> str:
    """The sentence that explains those marks of verdicts that occur in `marks`, or nothing."""
    meanings: dict[Outcome, str] = {
        FAILS: "failed its backtest",
        INCONCLUSIVE: "has too few past forecasts to tell, or is too close to call",
    }
    said = [f"{MARKS[key]} {text}" for key, text in meanings.items() if MARKS[key] in marks]
    return f"A figure with {', and one with '.join(said)}." if said else ""


def _opening_table(outlook: Outlook) -> FigureTable:
    horizons, position = outlook["horizons"][:_OPENING_HORIZONS], outlook["position"]
    rows: list[Row] = []

    def add(label: str, cells: Mapping[int, Cell], usual: str = "") -> None:
        rows.append(Row(label, [Cell(usual), *_row(label, cells, horizons).cells]))

    if position:
        for key in _OPENING_LOSSES:
            usual = wording.money(position["usual"][key]) if position["usual"] else ""
            add(LOSS_LABELS[key], _losses(position, key), usual)
    add("Chance of a shock", _chances(outlook), wording.share(outlook["average_intensity"]))
    for level in outlook["levels"]:
        if level["is_requested"]:
            add(f"Chance of a close {level['text']}", _level_chances(level))
    columns = [Column(each.name, date=each.date) for each in _columns(outlook, horizons)]
    title = f"For {position['text']}" if position else ""
    return FigureTable(title, [Column("Usual day"), *columns], rows)


def _backtest_line(testing: Testing) -> str:
    if testing["start"] is None or testing["end"] is None:
        return testing["text"]
    opening = f"Backtest on {wording.years(testing['start'], testing['end'])}:"
    return opening + " " + testing["next_day"]["text"] if testing["next_day"] else opening


def _key(outlook: Outlook, tables: Iterable[FigureTable]) -> Iterator[str]:
    """The meaning of each mark that the tables have."""
    cells = [(table, cell) for table in tables for row in table.rows for cell in row.cells]
    if key := marks_key("".join(cell.marks for _, cell in cells)):
        yield key
    doubted = {table.title for table, cell in cells if DOUBT in cell.marks}
    if outlook["position"] and doubted - {_IMPACT}:
        yield outlook["position"]["note"]
    if _IMPACT in doubted:
        yield f"An impact with {DOUBT} is beyond the largest in the series' history."


def _storm_line(storms: Storms) -> str:
    if storms["is_stormy"] and storms["record"]:
        return wording.stormy_result(storms["record"], is_stormy=True)
    return ""


def _terms(outlook: Outlook) -> Iterator[str]:
    if position := outlook["position"]:
        yield "The 95% VaR is the loss that has a 5% chance of being exceeded."
        yield "Expected shortfall (or CVaR) is the average loss in the worst 2.5% of cases."
        if any(row["var_95"]["value"] < 0 for row in wording.loss_rows(position)):
            yield "A negative loss is a gain."
        opening = position["losses"][:_OPENING_HORIZONS]
        if any(row["shortfall_975"]["value"] > -position["value"] > 0 for row in opening):
            yield "A short position can lose more than its value."
    yield f"A shock is {wording.shock(outlook['side'], outlook['threshold'])}."
    yield f"The usual day is as observed in {outlook['usual']['span']}."


def _source(outlook: Outlook, market: str) -> str:
    inputs = ["the closes", *(["the daily highs and lows"] if outlook["uses_bars"] else [])]
    inputs += [f"the {market}"] if outlook["covariates"] else []
    made = f"made these forecasts from {listing(inputs)}."
    if (fallback := outlook["fallback"]) is None:
        return f"The {outlook['model']} model {made}"
    other, days = f"The fallback model, {fallback['model']},", fallback["after_days"]
    if not days:
        return f"{other} {made}"
    reach = "the next day" if days == 1 else f"{days} days"
    return f"The {outlook['model']} model {made} {other} takes over after {reach}."


def _details(outlook: Outlook) -> Iterator[FigureTable]:
    def table(
        title: str, horizons: Sequence[Horizon], rows: Mapping[str, Mapping[int, Cell]]
    ) -> FigureTable:
        body = [_row(label, cells, horizons) for label, cells in rows.items()]
        return FigureTable(title, _columns(outlook, horizons), body)

    if position := outlook["position"]:
        losses = {label: _losses(position, key) for key, label in LOSS_LABELS.items()}
        yield table("Loss on the position", wording.loss_rows(position), losses)
    chances = outlook["shock_chances"]
    usual = {row["horizon"]: Cell(wording.share(row["unconditional"])) for row in chances}
    rows = {
        "Chance of at least one": _chances(outlook),
        f"Observed in {outlook['usual']['span']}": usual,
    }
    yield table("Shocks", chances, rows)
    if ranges := outlook["ranges"]:
        rows = {
            "90% range at the end": {
                r["horizon"]: _forecast(r["text"], r["record"]) for r in ranges
            }
        }
        rows |= {f"Any close {each['text']}": _level_chances(each) for each in outlook["levels"]}
        yield table("The close", ranges, rows)
    if risks := outlook["risk"]:
        var, shortfall, level = {}, {}, f"{outlook['level']:.0%}"
        for risk in risks:
            days, worst = risk["horizon"], risk.get("worst")
            var[days] = _impact(risk["conditional_var"], risk["var_record"], worst)
            shortfall[days] = _impact(risk["conditional_cvar"], risk["cvar_record"], worst)
        rows = {f"Value at risk (VaR), {level}": var, f"Expected shortfall, {level}": shortfall}
        yield table(_IMPACT, risks, rows)


def _meanings(outlook: Outlook) -> Iterator[str]:
    if outlook["position"]:
        yield "The position is taken to move in proportion to the series."
    if outlook["risk"]:
        yield "The impact adds up the shocks as changes in the logarithm; it is no loss."
    if outlook["risk"] and not outlook["fan"]:
        yield f"The sizes of shocks follow the {outlook['law']} distribution."
    if not outlook["calendar"]:
        yield "Dates are approximate, since no exchange's calendar was given."


def _results(outlook: Outlook) -> Iterator[Result]:
    """A row for each figure that was tested, by horizon."""
    for each in sorted(wording.tested_figures(outlook), key=lambda each: each.when["horizon"]):
        if record := each.record:
            verdict = wording.verdict_of(record)
            way = f": {wording.fault(record, each.measure)}" if each.failed else ""
            yield Result(
                each.what[0].upper() + each.what[1:],
                each.when["name"],
                f"{record['trials']:,}",
                record["finding"],
                verdict.words + way,
                each.failed,
                is_notable=each.when["horizon"] == 1 or each.failed or verdict.borderline,
            )


def _notes(outlook: Outlook) -> Iterator[str]:
    if outlook["record"]["start"]:
        sentences = [outlook["record"]["text"]]
        if outlook["position"] or outlook["risk"]:
            sentences.append("An expected shortfall observed at over 100% was forecast too low.")
        if outlook["levels"]:
            sentences.append("A level is tested by whichever level had that chance at the time.")
        if (stormy := outlook["storms"]["record"]) and not outlook["storms"]["is_stormy"]:
            sentences.append(wording.stormy_result(stormy, is_stormy=False))
        yield " ".join(sentences)
    last = f" The last shock was on {wording.day(outlook['last_shock'])}." * bool(
        outlook["reasons"]
    )
    about = f"About the {outlook['model']} model: {outlook['description']}"
    yield f"{outlook['headline'][1]}{last} {about}"


def _columns(outlook: Outlook, horizons: Iterable[Horizon]) -> list[Column]:
    about = "" if outlook["calendar"] else "about "
    columns = []
    for each in horizons:
        until = about + wording.short_day(
            each["date"], with_year=each["horizon"] > _DAYS_WITHOUT_YEAR
        )
        columns.append(Column(each["name"].capitalize(), until, each["date"], each["horizon"]))
    return columns


def _row(label: str, cells: Mapping[int, Cell], horizons: Iterable[Horizon]) -> Row:
    return Row(label, [cells.get(each["horizon"], Cell()) for each in horizons])


def _losses(position: Position, key: wording.Loss) -> dict[int, Cell]:
    rows = wording.loss_rows(position)
    return {row["horizon"]: _forecast(row[key]["text"], row[key]["record"]) for row in rows}


def _chances(outlook: Outlook) -> dict[int, Cell]:
    return {
        row["horizon"]: _forecast(row["text"], row["record"]) for row in outlook["shock_chances"]
    }


def _level_chances(level: Level) -> dict[int, Cell]:
    return {row["horizon"]: _forecast(row["text"], row["record"]) for row in level["chances"]}


def _impact(value: float, record: TrackRecord | None, worst: float | None) -> Cell:
    return _forecast(f"{value:#.3g}" + DOUBT * (worst is not None and value > worst), record)


def _forecast(text: str, record: TrackRecord | None) -> Cell:
    """The cell of a forecast. One that was not tested is as inconclusive as one tested weakly."""
    mark = MARKS[wording.verdict_of(record).outcome if record else INCONCLUSIVE]
    if text.endswith(DOUBT):
        return Cell(text.removesuffix(DOUBT), record, DOUBT + mark)
    return Cell(text, record, mark)
