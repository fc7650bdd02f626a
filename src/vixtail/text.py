"""A summary is a list of paragraphs and tables, which prints as plain text or as HTML."""

import html
import textwrap
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

_WIDTH = 100


class Table(NamedTuple):
    """A heading and rows of text. The first and last columns hold words, and the rest numbers."""

    heading: Sequence[str]
    rows: Sequence[Sequence[str]]


Block: TypeAlias = str | Table


def as_text(blocks: Sequence[Block]) -> str:
    """For a terminal. A table follows its paragraph without a gap."""
    text = ""
    for block in blocks:
        if isinstance(block, Table):
            text += "\n" + _aligned(block)
        else:
            text += "\n\n" + textwrap.fill(block, _WIDTH, break_on_hyphens=False)
    return text.lstrip("\n")


def as_html(blocks: Sequence[Block]) -> str:
    """For a notebook."""
    parts = []
    for block in blocks:
        if isinstance(block, Table):
            rows = [_cells("th", block.heading), *(_cells("td", row) for row in block.rows)]
            parts.append(f"<table>{''.join(rows)}</table>")
        else:
            parts.append(f"<p>{html.escape(block)}</p>")
    return "\n".join(parts)


def counted(count: int, noun: str, plural: str = "") -> str:
    """As in "1 day" and "1,250 days"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listing(items: Sequence[str]) -> str:
    """As in "a, b and c"."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def _aligned(table: Table) -> str:
    rows = [table.heading, *table.rows]
    first, *widths, _ = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = [
        "  ".join(["", name.ljust(first), *map(str.rjust, numbers, widths), words])
        for name, *numbers, words in rows
    ]
    return "\n".join(line.rstrip() for line in lines)


def _cells(tag: str, row: Sequence[str]) -> str:
    sides = ["left", *["right"] * (len(row) - 2), "left"]
    cells = (
        f'<{tag} style="text-align: {side}">{html.escape(cell)}</{tag}>'
        for side, cell in zip(sides, row, strict=True)
    )
    return f"<tr>{''.join(cells)}</tr>"
