"""The outlook as text for a terminal."""

import textwrap
from collections.abc import Iterable, Sequence

from vixtail.outlook.layout import MARK, Cell, FigureTable, lay_out
from vixtail.outlook.shape import Outlook

WIDTH = 100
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


def filled(paragraphs: Iterable[str], indent: str = "") -> str:
    """Each paragraph from a new line, wrapped to the width."""
    wrapper = textwrap.TextWrapper(
        WIDTH, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False
    )
    return "\n".join(wrapper.fill(text) for text in paragraphs if text)


def marked(text: str, failed: bool = False) -> str:
    """The text with room for the mark of failure, so that digits stay in line."""
    return text + (MARK if failed else " ")


def aligned(lines: Sequence[Sequence[str]], left: int = 1, gap: int = 2) -> str:
    """Cells in columns. The first `left` are aligned to the left, and the rest to the right."""
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        (" " * gap)
        .join(
            cell.ljust(width) if place < left else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(line, widths, strict=True))
        )
        .rstrip()
        for line in lines
    )


def _table(table: FigureTable, with_backtest: bool) -> str:
    def result(cell: Cell) -> str:
        return marked(cell.record["short"] if cell.record else "untested" if cell.text else "")

    lines = [[table.title, *(marked(column.name) for column in table.columns)]]
    if any(column.until for column in table.columns):
        lines.append(["", *(marked(column.until) for column in table.columns)])
    for row in table.rows:
        lines.append([f"  {row.label}", *(marked(cell.text, cell.failed) for cell in row.cells)])
        if with_backtest and row.is_tested:
            lines.append(["    backtest", *map(result, row.cells)])
    return aligned(lines)
