"""The outlook as text for a terminal."""

from vixtail.outlook.layout import MARK, Cell, FigureTable, lay_out
from vixtail.outlook.shape import Outlook
from vixtail.text import aligned, filled, marked

_MORE = "Add --details for more horizons and figures, and the backtest's counts."
_QUICK = (
    "To stay quick, this backtest starts its forecasts of over a day at most once a month. vixtail "
    "backtest makes more forecasts and more tests, on every year, so its verdicts may differ."
)
_KEY = "Under each figure is its backtest result, mostly as events observed / events expected."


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
