"""Plain text for a terminal: paragraphs, aligned tables and lists. A summary is also HTML."""

import html
import textwrap
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

WIDTH = 100
_MOST_NAMES = 6


class Table(NamedTuple):
    """A heading and rows of text. The first and last columns hold words, and the rest numbers."""

    heading: Sequence[str]
    rows: Sequence[Sequence[str]]


#: A summary is a list of paragraphs and tables.
Block: TypeAlias = str | Table


def as_text(blocks: Sequence[Block]) -> str:
    """A summary for a terminal. A table follows its paragraph without a gap."""
    text = ""
    for block in blocks:
        if isinstance(block, Table):
            text += "\n" + textwrap.indent(aligned([block.heading, *block.rows], trailing=1), "  ")
        else:
            text += "\n\n" + filled([block])
    return text.lstrip("\n")


def as_html(blocks: Sequence[Block]) -> str:
    """A summary for a notebook."""
    parts = []
    for block in blocks:
        if isinstance(block, Table):
            rows = [_html_row("th", block.heading), *(_html_row("td", row) for row in block.rows)]
            parts.append(f"<table>{''.join(rows)}</table>")
        else:
            parts.append(f"<p>{html.escape(block)}</p>")
    return "\n".join(parts)


def filled(paragraphs: Iterable[str], indent: str = "") -> str:
    """Paragraphs wrapped to the terminal's width, each from a new line. Empty ones are left out."""
    wrapper = textwrap.TextWrapper(
        WIDTH, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False
    )
    return "\n".join(wrapper.fill(text) for text in paragraphs if text)


def aligned(lines: Sequence[Sequence[str]], leading: int = 1, trailing: int = 0) -> str:
    """Rows of cells, set in columns.

    The `leading` and `trailing` columns hold words and are aligned to the left. Those between
    them hold numbers and are aligned to the right.
    """
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    numbers = range(leading, len(widths) - trailing)
    return "\n".join(
        "  ".join(
            cell.rjust(width) if place in numbers else cell.ljust(width)
            for place, (cell, width) in enumerate(zip(line, widths, strict=True))
        ).rstrip()
        for line in lines
    )


def counted(count: int, noun: str, plural: str = "") -> str:
    """A count with its noun, as in "1 day" and "1,250 days"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listing(items: Sequence[str], most: int | None = None) -> str:
    """Items joined as in "a, b and c" or, if there are more than `most`, "a, b and 4 more"."""
    if most and len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def some_of(names: Sequence[str], total: int) -> str:
    """The names of some of `total` series, in a phrase that stays short however many they are."""
    return f"all {total} series" if len(names) == total > 2 else listing(names, _MOST_NAMES)


def _html_row(tag: str, row: Sequence[str]) -> str:
    sides = ["left", *["right"] * (len(row) - 2), "left"]
    cells = (
        f'<{tag} style="text-align: {side}">{html.escape(cell)}</{tag}>'
        for side, cell in zip(sides, row, strict=True)
    )
    return f"<tr>{''.join(cells)}</tr>"
