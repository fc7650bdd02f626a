"""The outlook of one series, and the table of many, as text for a terminal."""

from collections.abc import Iterator, Mapping, Sequence

from vixtail.outlook import wording
from vixtail.outlook.layout import MARK, Cell, FigureTable, lay_out
from vixtail.outlook.overview import SeriesRisk, shared_cautions
from vixtail.outlook.shape import Outlook
from vixtail.text import aligned, filled, listing, marked, some_of

_MORE = "Add --details for more horizons and figures, and the backtest's counts."
_QUICK = (
    "To stay quick, this backtest starts its forecasts of over a day at most once a month. vixtail "
    "backtest makes more forecasts and more tests, on every year, so its verdicts may differ."
)
_KEY = "Under each figure is its backtest result, mostly as events observed / events expected."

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


def as_text(outlook: Outlook, name: str, details: bool = False, market: str | None = None) -> str:
    """The verdict, a small table and the backtest's result, for the series called `name`."""
    layout = lay_out(outlook, market)
    blocks = [
        [f"{name}: last close {layout.close} on {outlook['date']}"],
        [layout.verdict, layout.evidence, *(f"Caution: {text}" for text in layout.cautions)],
        _table(layout.table, with_backtest=False),
        [layout.backtest, layout.storm],
        [*layout.terms, layout.source, *([] if details else [_MORE])],
    ]
    if details:
        blocks += [[_KEY]] if outlook["record"]["start"] else []
        blocks += [_table(table, with_backtest=True) for table in layout.details]
        blocks += [[note] for note in layout.notes]
        blocks += [[_QUICK]] if outlook["record"]["start"] else []
    return "\n\n".join(block if isinstance(block, str) else filled(block) for block in blocks)


def _table(table: FigureTable, with_backtest: bool) -> str:
    def result(cell: Cell) -> str:
        return marked(cell.record["short"] if cell.record else "untested" if cell.text else "")

    lines = [[table.title, *(marked(column.name) for column in table.columns)]]
    if any(column.until for column in table.columns):
        lines.append(["", *(marked(column.until) for column in table.columns)])
    for row in table.rows:
        lines.append(
            [f"  {row.label}", *(marked(cell.text, MARK * cell.failed) for cell in row.cells)]
        )
        if with_backtest and row.is_tested:
            lines.append(["    backtest", *map(result, row.cells)])
    return aligned(lines)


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
