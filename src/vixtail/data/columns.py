"""Choosing the column of closes, and one series where a file holds several."""

import re
from dataclasses import replace

from vixtail.data import vocabulary
from vixtail.data.closes import is_missing, is_number, rough_value
from vixtail.data.layout import Layout
from vixtail.data.not_prices import check_not_returns, keeps_changing_sign
from vixtail.data.reshape import ticks_a_second
from vixtail.data.table import SEARCHED_ROWS, Row, listed, shown
from vixtail.data.tickers import check_one_ticker, rows_of
from vixtail.data.vocabulary import folded
from vixtail.errors import InputError

_CRSP_HEADINGS = {"permno", "permco", "cusip", "ticker", "ret", "retx", "vol", "shrout", "dlyprc"}


def column_label(layout: Layout, column: int) -> str:
    return layout.label(column)


def choose_series(layout: Layout, wanted: str | None, notes: list[str]) -> tuple[Layout, int]:
    """As `select`, but refusing a table whose column of tickers still holds several."""
    layout, column = select(layout, wanted, notes)
    check_one_ticker(layout, column, wanted)
    return layout, column


def select(layout: Layout, wanted: str | None, notes: list[str]) -> tuple[Layout, int]:
    """The rows and the column that are asked for, or all rows and the likely close.

    ``wanted`` is a heading, a position counted from 1, a ticker, or a ticker and a heading.
    """
    if wanted is None:
        return layout, _likely_close(layout, layout.value_columns(), notes)
    if found := _selected(layout, wanted, notes):
        return found
    raise InputError(
        f"it has no column of values named {shown(wanted)}. "
        f"Give --column one of {listed([layout.label(c) for c in _filled_columns(layout)])}."
    )


def adjusted_column(layout: Layout, close: int) -> int | None:
    """The column of adjusted closes that goes with a column of unadjusted ones."""

    def other_words(column: int) -> set[str]:
        name = vocabulary.ADJUSTED.sub(" ", folded(layout.names[column]))
        return set(re.findall(r"[^\W_]+", vocabulary.CLOSE.sub(" ", name)))

    adjusted = [
        c for c in layout.value_columns() if vocabulary.ADJUSTED.search(folded(layout.names[c]))
    ]
    matches = [column for column in adjusted if other_words(column) == other_words(close)]
    return matches[0] if matches and close not in adjusted else None


def without_midpoint_signs(layout: Layout, close: int, notes: list[str]) -> Layout:
    """CRSP negates the price of a day without a trade, and writes 0 if it has no quotes either."""
    if not _is_crsp_price(layout, close):
        return layout
    rows, midpoints = [], []
    for row in layout.rows:
        text = row.cell(close)
        if (value := rough_value(text)) is not None and value <= 0:
            price = type(text)(text.strip("-−()")) if value else ""
            row = Row(row.line, [*row.cells[:close], price, *row.cells[close + 1 :]])
            midpoints += [row.line] if value else []
        rows.append(row)
    if midpoints:
        more = f" and {len(midpoints) - 1} more" if len(midpoints) > 1 else ""
        notes.append(
            f"{shown(layout.label(close))} is negative on line {midpoints[0]}{more}. In CRSP's "
            "files a minus sign marks the midpoint of the bid and the ask on a day without a "
            "trade, so the sign was dropped."
        )
    return replace(layout, rows=rows)


def _selected(layout: Layout, wanted: str, notes: list[str]) -> tuple[Layout, int] | None:
    columns = layout.value_columns()
    if rows := rows_of(layout, wanted, any_heading=False):
        return rows, _likely_close(rows, columns, notes)
    if (column := _named_column(layout, wanted, notes)) is not None:
        return layout, column
    if rows := rows_of(layout, wanted, any_heading=True):
        return rows, _likely_close(rows, columns, notes)
    words = wanted.split()
    for cut in range(1, min(len(words), 8)):
        left, right = " ".join(words[:cut]), " ".join(words[cut:])
        for ticker, rest in ((left, right), (right, left)):
            rows = rows_of(layout, ticker, any_heading=True)
            if rows and (found := _selected(rows, rest, notes)):
                return found
    return None


def _named_column(layout: Layout, wanted: str, notes: list[str]) -> int | None:
    key, columns = folded(wanted), layout.value_columns()
    matches = (
        [c for c in columns if layout.names[c] == wanted]
        or [c for c in columns if folded(layout.names[c]) == key]
        or [c for c in columns if key in (str(c + 1), f"column {c + 1}")]
    )
    if len(matches) > 1:
        raise _ambiguous_close(layout, matches)
    stacks = {c: [folded(cell) for cell in stack] for c, stack in enumerate(layout.stacks)}
    words = {c: set(" ".join(stack).split()) for c, stack in stacks.items()}
    matches = (
        matches
        or [c for c in columns if key in folded(layout.names[c]).split()]
        or [c for c in columns if key in stacks.get(c, [])]
        or [
            c
            for c in columns
            if key and set(key.split()) <= words.get(c, set()) and len(stacks[c]) > 1
        ]
    )
    if len(matches) > 1:
        return _likely_close(layout, matches, notes)
    return matches[0] if matches else None


def _filled_columns(layout: Layout) -> list[int]:
    columns = layout.value_columns()
    return [c for c in columns if layout.names[c] or any(row.cell(c) for row in layout.rows)]


def _likely_close(layout: Layout, columns: list[int], notes: list[str]) -> int:
    names = {column: folded(layout.names[column]) for column in columns}
    levels = [c for c in columns if not vocabulary.DERIVED.search(names[c])]
    closes = [c for c in levels if vocabulary.CLOSE.search(names[c])]
    closes = closes or [c for c in levels if _is_crsp_price(layout, c)]
    possible = [c for c in levels if not _is_another_field(layout, c)]
    candidates = (
        [c for c in closes if not vocabulary.ADJUSTED.search(names[c])]
        or closes
        or [c for c in possible if _holds_values(layout, c)]
        or [c for c in possible if vocabulary.PRICE.search(names[c]) or len(columns) == 1]
    )
    if len(candidates) == 1 and (named := re.fullmatch(r"(.+)[ _.]close", names[candidates[0]])):
        # "SPX Close" does not outrank a column of another series, such as "VIX".
        rivals = [c for c in possible if named[1] not in names[c] and named[1] != "adj"]
        candidates += [c for c in rivals if c not in closes and _holds_values(layout, c)]
    if len(candidates) > 1 and not closes:
        candidates = [c for c in candidates if not _holds_codes(layout, c)] or candidates
        candidates = [
            c for c in candidates if not keeps_changing_sign([row.cell(c) for row in layout.rows])
        ] or candidates
    if len(candidates) > 1:
        raise _ambiguous_close(layout, sorted(candidates))
    if not candidates:
        for column in columns:
            cells = [cell for row in layout.rows if not is_missing(cell := row.cell(column))]
            if not vocabulary.OTHER_FIELD.search(names[column]):
                check_not_returns(layout.label(column), cells)
        labels = listed([layout.label(c) for c in _filled_columns(layout) if c in columns])
        raise InputError(f"no column looks like a close: {labels}. Name one with --column.")
    if len(columns) > 1:
        notes.append(f"The closes are those of {shown(layout.label(candidates[0]))}.")
    return candidates[0]


def _is_crsp_price(layout: Layout, column: int) -> bool:
    """Among other series, PRC may be a ticker or a country."""
    if folded(layout.names[column]) not in ("prc", "dlyprc"):
        return False
    return len(layout.names) == 2 or not _CRSP_HEADINGS.isdisjoint(map(folded, layout.names))


def _is_another_field(layout: Layout, column: int) -> bool:
    """Whether a column is an open, a volume or the like. "Low Vol Index" only names a series."""
    name = folded(layout.names[column])
    stack = layout.stacks[column] if column < len(layout.stacks) else []
    parts = [part for part in map(folded, stack) if part in name]
    return any(vocabulary.OTHER_FIELD.search(p.rpartition("index")[2]) for p in [name, *parts])


def _holds_values(layout: Layout, column: int) -> bool:
    """Whether a column has numbers other than row numbers, tickers or a second copy of the date."""
    name = folded(layout.names[column])
    cells = [row.cell(column) for row in layout.rows]
    if vocabulary.DATE.fullmatch(name) or not any(map(is_number, set(cells))):
        return False
    if vocabulary.SYMBOL.search(name) and len(set(cells)) == 1:
        return False
    counts_rows = all(cell.isdecimal() and len(cell) < 8 for cell in cells) and all(
        int(cell) == int(cells[0]) + offset for offset, cell in enumerate(cells)
    )
    return not (counts_rows and column < layout.date_column)


def _holds_codes(layout: Layout, column: int) -> bool:
    """Whether a column's numbers are identifiers, one fixed whole number or Unix times."""
    cells = [row.cell(column) for row in layout.rows[:SEARCHED_ROWS]]
    if len(cells) > 2 and ticks_a_second(cells):
        return True
    is_fixed = len(cells) > 2 and len({row.cell(column) for row in layout.rows}) == 1
    is_whole = all(cell.isdecimal() for cell in cells)
    return is_whole and (is_fixed or vocabulary.is_identifier(layout.names[column]))


def _ambiguous_close(layout: Layout, columns: list[int]) -> InputError:
    labels = [layout.names[column] for column in columns]
    if all(labels) and len(set(labels)) == len(labels):
        choices = listed(labels)
    else:
        choices = "those at positions " + ", ".join(str(column + 1) for column in columns[:10])
    return InputError(f"several columns could be the close: {choices}. Choose one with --column.")
