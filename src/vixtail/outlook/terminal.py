"""The outlook of one series, and the table of many, as text for a terminal."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from vixtail.backtest.significance import Tally
from vixtail.outlook import wording
from vixtail.outlook.layout import FigureTable, Result, lay_out, with_later_keys
from vixtail.outlook.overview import (
    SeriesRisk,
    backtest_sentences,
    key_of,
    marks_of,
    shared_cautions,
)
from vixtail.outlook.shape import Outlook
from vixtail.text import aligned, filled, listing, some_of

_MORE = "Add --details for more figures and all the tests."
_QUICK = (
    "To stay quick, this backtest starts its forecasts of over a day at most once a month. vixtail "
    "backtest makes more forecasts and more tests, on every year, so its verdicts may differ."
)
_CAUTION = "+"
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
#: A cell's text, and the marks that follow it.
_Marked = tuple[str, str]


def as_text(outlook: Outlook, name: str, details: bool = False, market: str | None = None) -> str:
    """The verdict, a small table and the backtest's result, for the series called `name`."""
    outlook = with_later_keys(outlook)
    layout = lay_out(outlook, market)
    counts = outlook["record"]["tally"]
    # The details list the tests that were too close to call.
    tally = Tally.of(counts).sentence(brief=True) if counts else ""
    blocks = [
        [f"{name}: last close {layout.close} on {outlook['date']}"],
        [layout.verdict, layout.evidence, *(f"Caution: {text}" for text in layout.cautions)],
        f"{_table(layout.table)}\n{filled([layout.key])}".rstrip(),
        [f"{layout.backtest} {tally}", layout.storm],
        [" ".join([*layout.terms, layout.source, *([] if details else [_MORE])])],
    ]
    if details:
        blocks += [*map(_table, layout.details), [layout.meanings], _results(layout.results)]
        blocks += [[note] for note in layout.notes]
        blocks += [[_QUICK]] if outlook["record"]["start"] else []
    texts = (block if isinstance(block, str) else filled(block) for block in blocks)
    return "\n\n".join(filter(None, texts))


def as_table(rows: Sequence[SeriesRisk], position: float | None = None) -> str:
    """A line for each row, then the cautions. Losses are in money if a position is given."""
    cautions = shared_cautions(rows)
    singled_out = {name for names in cautions.values() if len(names) < len(rows) for name in names}
    lines = [[(text, "") for text in heading] for heading in zip(*_HEADINGS, strict=True)]
    lines += [_cells(row, row["name"] in singled_out, position) for row in rows]
    notes = [
        f"Caution for {some_of(names, len(rows))}: {text}"
        if len(names) == len(rows)
        else f"{_CAUTION} {listing(names)}: {text}"
        for text, names in cautions.items()
    ]
    blocks = [
        _aligned(lines, _LEFT),
        filled([key_of("".join(marks for line in lines for _, marks in line))]),
        filled(notes, "  "),
        filled(backtest_sentences({row["name"]: row for row in rows})),
        filled(_terms(rows, position)),
    ]
    return "\n\n".join(filter(None, blocks))


def _table(table: FigureTable) -> str:
    lines = [[(table.title, ""), *((column.name, "") for column in table.columns)]]
    if any(column.until for column in table.columns):
        lines.append([("", ""), *((column.until, "") for column in table.columns)])
    for label, cells in table.rows:
        lines.append([(f"  {label}", ""), *((cell.text, cell.marks) for cell in cells)])
    return _aligned(lines)


def _aligned(lines: Sequence[Sequence[_Marked]], leading: int = 1) -> str:
    """A table in which each column leaves room for its marks, so that the digits stay in line."""
    rooms = [max(len(marks) for _, marks in column) for column in zip(*lines, strict=True)]
    cells = (zip(line, rooms, strict=True) for line in lines)
    return aligned([[text + mark.ljust(room) for (text, mark), room in c] for c in cells], leading)


def _results(results: Sequence[Result]) -> str:
    """The backtest result of every figure, under a heading for each horizon."""
    lines = []
    for (horizon, count), group in groupby(results, lambda each: (each.horizon, each.forecasts)):
        lines.append([f"{horizon.capitalize()}: {count} past forecasts", "", ""])
        lines += [[f"  {each.figure}", each.finding, each.verdict] for each in group]
    return aligned(lines, leading=3) if lines else ""


def _cells(row: SeriesRisk, has_caution: bool, position: float | None) -> list[_Marked]:
    def loss(share: object) -> str:
        if not isinstance(share, float):
            return "-"
        return wording.money(share * abs(position)) if position else f"{share:.{digits}%}"

    values: Mapping[str, object] = row
    digits = 2 if abs(row["var_95_1d"] or 0) < 0.001 else 1
    figures = [
        (f"{row['close']:,.{row['decimals']}f}", ""),
        ("-" if row["risk_ratio"] is None else f"{row['risk_ratio']:,.2f}", ""),
        (wording.percent(row["shock_chance"]), marks_of(row, "shock_chance")),
        (wording.share(row["usual_shock_chance"]), ""),
        *((loss(values[key]), marks_of(row, key)) for key in _LOSSES),
    ]
    name = row["name"] + (f" {_CAUTION}" if has_caution else "")
    words = [name, row["date"], row["verdict"] or "no verdict"]
    return [*((text, "") for text in words), *figures]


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
