"""What a reader sees of an outlook, in order. The terminal, the PDF and the page only set it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, cast

from vixtail.outlook import wording
from vixtail.outlook.shape import Horizon, Level, Outlook, Position, Storms, TrackRecord
from vixtail.text import listing

#: Stands after a figure that failed its backtest.
MARK = "!"
_LOSS_LABELS: dict[wording.Loss, str] = {
    "var_95": "Value at risk (VaR), 95%",
    "var_99": "Value at risk (VaR), 99%",
    "shortfall_975": "Expected shortfall, 97.5%",
}
_OPENING_LOSSES: tuple[wording.Loss, ...] = ("var_95", "shortfall_975")
#: The opening table has the next day, a week and a month.
_OPENING_HORIZONS = 3
_DAYS_WITHOUT_YEAR = 100
#: More failures than this are counted in the opening, and not named.
_MOST_NAMED = 2


class Cell(NamedTuple):
    """A figure as it is printed, and its backtest result."""

    text: str = ""
    record: TrackRecord | None = None

    @property
    def failed(self) -> bool:
        """Whether the figure failed its test."""
        return wording.failed(self.record)


class Row(NamedTuple):
    """A label, and a cell for each column."""

    label: str
    cells: list[Cell]

    @property
    def is_tested(self) -> bool:
        """Whether any of its figures has a backtest result."""
        return any(cell.record for cell in self.cells)


class Column(NamedTuple):
    """A heading, with its horizon's last day in words and as a date. Both may be empty."""

    name: str
    until: str = ""
    date: str = ""


class FigureTable(NamedTuple):
    """A table of figures by horizon. Its title stands over the rows' labels."""

    title: str
    columns: list[Column]
    rows: list[Row]


class Layout(NamedTuple):
    """An outlook's parts in order: the opening, from `close` to `source`, and the details."""

    close: str
    verdict: str
    evidence: str
    cautions: list[str]
    table: FigureTable
    backtest: str
    #: The backtest result on stormy days, if the next day is one; else empty.
    storm: str
    #: The definitions that the opening needs, a sentence each.
    terms: list[str]
    #: The model and what it uses.
    source: str
    details: list[FigureTable]
    #: The paragraphs that explain the details.
    notes: list[str]


def lay_out(outlook: Outlook, market: str | None = None) -> Layout:
    """The sentences and tables of an outlook, or of a study's `outlook.json`.

    `market` is the name of the series that the model may have used as a covariate.
    """
    outlook = _with_later_keys(outlook)
    table = _opening_table(outlook)
    return Layout(
        close=wording.close(outlook["close"]),
        verdict=outlook["verdict"]["text"],
        evidence=outlook["verdict"]["evidence"],
        cautions=own_cautions(outlook),
        table=table,
        backtest=_backtest_line(outlook, table),
        storm=_storm_line(outlook["storms"]),
        terms=list(_terms(outlook, table)),
        source=_source(outlook, market or "market index"),
        details=list(_details(outlook)),
        notes=list(_notes(outlook)),
    )


def own_cautions(outlook: Outlook) -> list[str]:
    """The cautions but for those on the data and the backtest, which have places of their own."""
    elsewhere = [outlook["record"]["caution"], *outlook["warnings"]]
    return [text for text in outlook["cautions"] if text not in elsewhere]


def _with_later_keys(outlook: Any) -> Outlook:
    """An earlier release's outlook has no verdict of its own, and no usual or ten-day losses."""
    if "verdict" not in outlook:
        position = outlook["position"]
        outlook = outlook | {
            "verdict": {"text": outlook["headline"][0], "evidence": ""},
            "uses_bars": False,
            "fallback": None,
            "storms": {"is_stormy": False, "record": None},
            "record": outlook["record"] | {"caution": ""},
            "levels": [level | {"is_requested": False} for level in outlook["levels"]],
            "position": position and position | {"usual": {}, "ten_days": position["losses"][0]},
        }
    return cast(Outlook, {"warnings": []} | outlook)


def _opening_table(outlook: Outlook) -> FigureTable:
    horizons, position = outlook["horizons"][:_OPENING_HORIZONS], outlook["position"]
    rows: list[Row] = []

    def add(label: str, cells: Mapping[int, Cell], usual: str = "") -> None:
        rows.append(Row(label, [Cell(usual), *_row(label, cells, horizons).cells]))

    if position:
        for key in _OPENING_LOSSES:
            usual = wording.money(position["usual"][key]) if position["usual"] else ""
            add(_LOSS_LABELS[key], _losses(position, key), usual)
    add("Chance of a shock", _chances(outlook), wording.share(outlook["average_intensity"]))
    for level in outlook["levels"]:
        if level["is_requested"]:
            add(f"Chance of a close {level['text']}", _level_chances(level))
    columns = [Column(each.name, date=each.date) for each in _columns(outlook, horizons)]
    title = f"For {position['text']}" if position else ""
    return FigureTable(title, [Column("Usual day"), *columns], rows)


def _backtest_line(outlook: Outlook, table: FigureTable) -> str:
    testing = outlook["record"]
    if testing["start"] is None or testing["end"] is None:
        return testing["text"]
    shown = [cell for row in table.rows for cell in row.cells[1:] if cell.text]
    passed = sum(bool(cell.record and cell.record["passes"]) for cell in shown)
    failed = [figure for figure in wording.tested_figures(outlook) if figure.failed]
    here = [figure for figure in failed if any(figure.record is cell.record for cell in shown)]
    count = f"{passed} of the {len(shown)} forecasts"
    if passed == len(shown):
        count = "this forecast" if passed == 1 else f"all {passed} forecasts"
    line = f"Backtest on {wording.years(testing['start'], testing['end'])}: {count} passed"
    if untested := len(shown) - passed - len(here):
        line += f", and {untested} had too little history to test"
    line += "."
    if len(here) > _MOST_NAMED:
        low = sum(
            wording.fault(each.record, each.measure) == "too low" for each in here if each.record
        )
        ways = {0: "all by being too high", len(here): "all by being too low"}
        line += f" Those marked {MARK} failed, {ways.get(low, f'{low} of them by being too low')}."
    elif here:
        line += f" Failed ({MARK}): {wording.faults(here)}."
    if others := len(failed) - len(here):
        line += f" In the details, {others} other {'figure' if others == 1 else 'figures'} failed."
    return line


def _storm_line(storms: Storms) -> str:
    if storms["is_stormy"] and storms["record"]:
        return wording.stormy_result(storms["record"], is_stormy=True)
    return ""


def _terms(outlook: Outlook, table: FigureTable) -> Iterator[str]:
    if position := outlook["position"]:
        yield "The 95% VaR is the loss that has a 5% chance of being exceeded."
        yield "Expected shortfall (or CVaR) is the average loss in the worst 2.5% of cases."
        if any(row["var_95"]["value"] < 0 for row in wording.loss_rows(position)):
            yield "A negative loss is a gain."
        opening = position["losses"][:_OPENING_HORIZONS]
        if any(row["shortfall_975"]["value"] > -position["value"] > 0 for row in opening):
            yield "A short position can lose more than its value."
        if any(cell.text.endswith("*") for row in table.rows for cell in row.cells):
            yield position["note"]
    yield f"A shock is {wording.shock(outlook['side'], outlook['threshold'])}."
    yield f"The usual day is no forecast, but what was observed in {outlook['usual']['span']}."
    if outlook["record"]["start"]:
        yield "The backtest compares past forecasts with what was then observed."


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
        counts = [_forecast_count(column) for column in zip(*(r.cells for r in body), strict=True)]
        if outlook["record"]["start"]:
            body.append(Row("Past forecasts tested", counts))
        return FigureTable(title, _columns(outlook, horizons), body)

    if position := outlook["position"]:
        losses = {label: _losses(position, key) for key, label in _LOSS_LABELS.items()}
        yield table("Loss on the position", wording.loss_rows(position), losses)
    chances = outlook["shock_chances"]
    usual = {row["horizon"]: Cell(wording.share(row["unconditional"])) for row in chances}
    rows = {"Chance of at least one": _chances(outlook), f"In {outlook['usual']['span']}": usual}
    yield table("Shocks", chances, rows)
    if ranges := outlook["ranges"]:
        rows = {
            "90% range at the end": {r["horizon"]: Cell(r["text"], r["record"]) for r in ranges}
        }
        rows |= {f"Any close {each['text']}": _level_chances(each) for each in outlook["levels"]}
        yield table("The close", ranges, rows)
    if risks := outlook["risk"]:
        var, shortfall, level = {}, {}, f"{outlook['level']:.0%}"
        for risk in risks:
            days = risk["horizon"]
            var[days] = Cell(f"{risk['conditional_var']:#.3g}", risk["var_record"])
            shortfall[days] = Cell(f"{risk['conditional_cvar']:#.3g}", risk["cvar_record"])
        rows = {f"Value at risk (VaR), {level}": var, f"Expected shortfall, {level}": shortfall}
        yield table("Impact (the sum of the shocks)", risks, rows)


def _notes(outlook: Outlook) -> Iterator[str]:
    position, testing = outlook["position"], outlook["record"]
    meanings = []
    if position:
        meanings.append("The position is taken to move in proportion to the series.")
        meanings += [position["note"]] if position["note"] else []
    if outlook["risk"]:
        meanings.append("The impact adds up the shocks as changes in the logarithm; it is no loss.")
    if not outlook["calendar"]:
        meanings.append("Dates are approximate, since no exchange's calendar was given.")
    if meanings:
        yield " ".join(meanings)
    if testing["start"]:
        levels = (
            " The chance of passing a level is tested on whichever level had that same chance on "
            "each past day."
            if outlook["levels"]
            else ""
        )
        yield (
            "A backtest result such as 9 / 5.1 means that 9 shocks or breaches were observed where "
            "5.1 were expected. For expected shortfall, a ratio above ×1 means that the forecast "
            "was too low. Its test weighs how improbable the losses were and not their "
            f"size, so a large ratio that comes from one huge loss can pass.{levels} {MARK} marks "
            f"a failed test. {testing['text']}"
        )
    if (stormy := outlook["storms"]["record"]) and not outlook["storms"]["is_stormy"]:
        yield wording.stormy_result(stormy, is_stormy=False)
    yield f"{outlook['headline'][1]} About the {outlook['model']} model: {outlook['description']}"


def _columns(outlook: Outlook, horizons: Iterable[Horizon]) -> list[Column]:
    about = "" if outlook["calendar"] else "about "
    columns = []
    for each in horizons:
        until = about + wording.short_day(
            each["date"], with_year=each["horizon"] > _DAYS_WITHOUT_YEAR
        )
        columns.append(Column(each["name"].capitalize(), until, each["date"]))
    return columns


def _row(label: str, cells: Mapping[int, Cell], horizons: Iterable[Horizon]) -> Row:
    return Row(label, [cells.get(each["horizon"], Cell()) for each in horizons])


def _losses(position: Position, key: wording.Loss) -> dict[int, Cell]:
    rows = wording.loss_rows(position)
    return {row["horizon"]: Cell(row[key]["text"], row[key]["record"]) for row in rows}


def _chances(outlook: Outlook) -> dict[int, Cell]:
    return {row["horizon"]: Cell(row["text"], row["record"]) for row in outlook["shock_chances"]}


def _level_chances(level: Level) -> dict[int, Cell]:
    return {row["horizon"]: Cell(row["text"], row["record"]) for row in level["chances"]}


def _forecast_count(column: Iterable[Cell]) -> Cell:
    return Cell(f"{max((cell.record['trials'] for cell in column if cell.record), default=0):,}")
