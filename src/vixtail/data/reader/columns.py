"""Choosing the column of closes, and one series where a file holds several."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import lru_cache, partial
from itertools import groupby, pairwise
from statistics import median_low
from typing import NamedTuple

from vixtail.data.reader import table
from vixtail.data.reader.closes import (
    check_not_returns,
    is_missing,
    is_number,
    keeps_changing_sign,
    rough_value,
)
from vixtail.data.reader.dates import is_date
from vixtail.data.reader.evidence import (
    contradiction,
    looks_like_counts,
    prices_beside,
    unnamed_bars,
)
from vixtail.data.reader.layout import Layout, ticks_a_second
from vixtail.data.reader.table import SEARCHED_ROWS, Row, folded, listed, shown
from vixtail.errors import InputError

_TICKER = re.compile(r"(?=.*[A-Z])[A-Z\d^$][A-Z\d^./:=_ -]{0,19}")
_SIGNALS = frozenset(
    {
        "UP",
        "DOWN",
        "FLAT",
        "BUY",
        "SELL",
        "HOLD",
        "LONG",
        "SHORT",
        "TRUE",
        "FALSE",
        "YES",
        "NO",
        "Y",
        "N",
    }
)
_QUANTITY = re.compile(r"[-+−(]?\D?[\d.,' ]*\d ?(?:[%KMBT)]|bps?|Mio|Mrd)|\d\d?:\d\d.*", re.I)
# A move at a change of label is a break in the series if it is this many usual moves, and 5%.
_BREAK_MULTIPLE, _SMALLEST_BREAK = 8, 0.05

_CRSP_HEADINGS = {"permno", "permco", "cusip", "ticker", "ret", "retx", "vol", "shrout", "dlyprc"}


class _Labelled(NamedTuple):
    day: date
    label: str
    log_close: float


class UnknownColumn(InputError):
    """A file has no column or ticker of the name that was asked for."""


def select(layout: Layout, wanted: str | None, notes: list[str]) -> tuple[Layout, int]:
    """The rows and the column that are asked for, or all rows and the likely close.

    ``wanted`` is a heading, a position counted from 1, a ticker, or a ticker and a heading.
    """
    if wanted is None:
        layout = _with_bars_named(layout, notes)
        return layout, _likely_close(layout, layout.value_columns(), notes)
    if found := _selected(layout, wanted, notes):
        return found
    raise UnknownColumn(
        f"it has no column of values named {shown(wanted)}. "
        f"Give --column one of {listed([layout.label(c) for c in _filled_columns(layout)])}."
    )


def adjusted_column(layout: Layout, close: int) -> int | None:
    """The column of adjusted closes that goes with a column of unadjusted ones."""

    def other_words(column: int) -> set[str]:
        name = table.ADJUSTED.sub(" ", folded(layout.names[column]))
        return set(re.findall(r"[^\W_]+", table.CLOSE.sub(" ", name)))

    adjusted = [c for c in layout.value_columns() if table.ADJUSTED.search(folded(layout.names[c]))]
    matches = [column for column in adjusted if other_words(column) == other_words(close)]
    return matches[0] if matches and close not in adjusted else None


def without_midpoint_signs(layout: Layout, close: int, notes: list[str]) -> Layout:
    """The layout without the minus signs and zeros that are codes in CRSP's prices.

    CRSP negates the price of a day without a trade, and writes 0 if it has no quotes either.
    """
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


def _with_bars_named(layout: Layout, notes: list[str]) -> Layout:
    """The layout with headings for its open, high, low and close, if only the numbers show them."""
    if any(
        table.CLOSE.search(name) or table.HIGH.search(name) for name in map(folded, layout.names)
    ):
        return layout
    if not (bars := unnamed_bars(layout)):
        return layout
    fields = ", ".join(f"{column + 1} the {name.lower()}" for column, name in sorted(bars.items()))
    notes.append(f"The numbers show what the columns are: {fields}.")
    return replace(layout, names=[bars.get(c, name) for c, name in enumerate(layout.names)])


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
    levels = [c for c in columns if not table.DERIVED.search(folded(layout.names[c]))]
    possible = [c for c in levels if not _is_another_field(layout, c)]
    candidates = _named_closes(layout, levels, possible) or _guessed_closes(
        layout, columns, possible
    )
    if len(candidates) > 1:
        raise _ambiguous_close(layout, candidates)
    if len(columns) > 1:
        notes.append(f"The closes are those of {shown(layout.label(candidates[0]))}.")
    return candidates[0]


def _named_closes(layout: Layout, levels: list[int], possible: list[int]) -> list[int]:
    """The columns that are headed as closes, other than "Closing Volume" and the like."""
    names = [folded(name) for name in layout.names]
    closes = [
        c
        for c in levels
        if table.CLOSE.search(names[c]) and (c in possible or not contradiction(layout, c))
    ]
    closes = closes or [c for c in levels if _is_crsp_price(layout, c)]
    found = [c for c in closes if not table.ADJUSTED.search(names[c])] or closes
    if len(found) > 1:
        found = _without(found, lambda c: _holds_changes(layout, c))
        found = _borne_out(layout, found) or found
    if len(found) == 1 and (named := re.fullmatch(r"(.+)[ _.]close", names[found[0]])):
        # "SPX Close" does not outrank a column of another series, such as "VIX".
        rivals = [c for c in possible if named[1] not in names[c] and named[1] != "adj"]
        found += [c for c in rivals if c not in closes and _holds_values(layout, c)]
    return sorted(found)


def _guessed_closes(layout: Layout, columns: list[int], possible: list[int]) -> list[int]:
    """The columns that could be the close by their numbers. Raises `InputError` if none could."""

    signs_of_no_price = (_holds_codes, _holds_changes, looks_like_counts)

    def headed(field: re.Pattern[str]) -> list[int]:
        return [c for c in columns if table.is_only(layout.names[c], field)]

    # MAX and LO are tickers too, unless the file has both a high and a low.
    extremes = (
        headed(table.HIGH) + headed(table.LOW) if headed(table.HIGH) and headed(table.LOW) else []
    )
    possible = [c for c in possible if c not in extremes + headed(table.QUOTE)]
    guesses = [c for c in possible if _holds_values(layout, c)] or [
        c for c in possible if table.PRICE.search(folded(layout.names[c])) or len(columns) == 1
    ]
    if len(guesses) > 1:
        for is_no_price in signs_of_no_price:
            guesses = _without(guesses, partial(is_no_price, layout))
    if borne_out := _borne_out(layout, guesses):
        return borne_out
    quotes = [
        c for c in headed(table.QUOTE) if _holds_values(layout, c) and not contradiction(layout, c)
    ]
    if quotes:
        quotes.sort(key=lambda column: column not in headed(table.BID))
        # Without a high and a low to tell, the rest may be another series, such as a yield.
        others = [
            c
            for c in guesses
            if len(prices_beside(layout, c)) < 2
            and not any(test(layout, c) for test in signs_of_no_price)
        ]
        return quotes + others if others else quotes[:1]
    objections = {c: contradiction(layout, c) for c in guesses}
    for column in columns:
        cells = [cell for row in layout.rows if not is_missing(cell := row.cell(column))]
        if not (table.OTHER_FIELD.search(folded(layout.names[column]))):
            check_not_returns(layout.label(column), cells)
    labels = listed([layout.label(c) for c in _filled_columns(layout) if c in columns])
    why = "".join(f" {shown(layout.label(c))} is {objections[c]}." for c in list(objections)[:2])
    raise InputError(f"no column looks like a close: {labels}.{why} Name one with --column.")


def _borne_out(layout: Layout, columns: list[int]) -> list[int]:
    """The columns left once each series' other prices have chosen among that series' own."""
    fitting = [column for column in columns if not contradiction(layout, column)]
    settled = [prices_beside(layout, column) for column in fitting]
    return fitting and [
        c for c in columns if c in fitting or prices_beside(layout, c) not in settled
    ]


def _without(columns: list[int], is_unlikely: Callable[[int], bool]) -> list[int]:
    """The columns that are not unlikely, or all of them if that would leave none."""
    return [column for column in columns if not is_unlikely(column)] or columns


def _holds_changes(layout: Layout, column: int) -> bool:
    return keeps_changing_sign([row.cell(column) for row in layout.rows])


def _is_crsp_price(layout: Layout, column: int) -> bool:
    """Whether a column is CRSP's price. Among other series, PRC may be a ticker or a country."""
    if folded(layout.names[column]) not in ("prc", "dlyprc"):
        return False
    return len(layout.names) == 2 or not _CRSP_HEADINGS.isdisjoint(map(folded, layout.names))


def _is_another_field(layout: Layout, column: int) -> bool:
    """Whether a column is an open, a volume or the like. "Low Vol Index" only names a series."""
    name = folded(layout.names[column])
    stack = layout.stacks[column] if column < len(layout.stacks) else []
    parts = [part for part in map(folded, stack) if part in name]
    return any(table.OTHER_FIELD.search(p.rpartition("index")[2]) for p in [name, *parts])


def _holds_values(layout: Layout, column: int) -> bool:
    """Whether a column has numbers other than row numbers, tickers or a second copy of the date."""
    name = folded(layout.names[column])
    cells = [row.cell(column) for row in layout.rows]
    if table.DATE.fullmatch(name) or not any(map(is_number, set(cells))):
        return False
    if table.SYMBOL.search(name) and len(set(cells)) == 1:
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
    return is_whole and (is_fixed or table.is_identifier(layout.names[column]))


def _ambiguous_close(layout: Layout, columns: list[int]) -> InputError:
    labels = [layout.names[column] for column in columns]
    if all(labels) and len(set(labels)) == len(labels):
        choices = listed(labels)
    else:
        choices = "those at positions " + ", ".join(str(column + 1) for column in columns[:10])
    return InputError(f"several columns could be the close: {choices}. Choose one with --column.")


def rows_of(layout: Layout, ticker: str, any_heading: bool) -> Layout | None:
    """The rows of a ticker, or of several joined by +. None if no column holds it."""
    key = folded(ticker)
    for column in layout.value_columns():
        if not (
            _is_headed_as_tickers(layout, column) or (any_heading and _holds_labels(layout, column))
        ):
            continue
        known = {text: folded(text) for text in {row.cell(column) for row in layout.rows} if text}
        for wanted in ({key}, {part.strip() for part in key.split("+")}):
            if wanted <= set(known.values()):
                return layout.keeping(
                    [known.get(row.cell(column)) in wanted for row in layout.rows]
                )
    return None


def check_one_ticker(layout: Layout, close: int, wanted: str | None) -> None:
    """Refuse a table with several values under a heading such as Symbol."""
    for column in layout.value_columns():
        if column != close and _is_headed_as_tickers(layout, column):
            labels = _changing_labels(layout, column)
            if labels and not _were_joined(labels, wanted):
                overlap = len({cell.text for cell in layout.dates}) < len(layout.dates)
                raise _ask_which(layout.label(column), labels, wanted, overlap)


def check_one_series(
    layout: Layout,
    days: list[date],
    close: int,
    wanted: str | None,
    repeats_are_settled: bool,
    warnings: list[str],
) -> None:
    """Refuse rows that belong to several series. Where that is only possible, warn."""
    if len(set(days)) == len(days) and _is_one_security(layout):
        return
    check_one_ticker(layout, close, wanted)
    for column in layout.value_columns():
        if column == close or not _holds_labels(layout, column):
            continue
        if not (labels := _changing_labels(layout, column)):
            continue
        if _were_joined(labels, wanted):
            return
        if len(set(map(_letters, labels))) < 2:
            continue
        rows = sorted(
            _Labelled(day, _letters(row.cell(column)), math.log(value))
            for row, day in zip(layout.rows, days, strict=True)
            if row.cell(column) and 0 < (value := rough_value(row.cell(close)) or 0) < math.inf
        )
        heading = layout.label(column)
        clash = _share_days(rows) and not repeats_are_settled and not labels[0].isdecimal()
        if clash or _are_several_series(rows, heading, labels):
            raise _ask_which(heading, labels, wanted, _share_days(rows))
        if not is_number(labels[0]) and (
            _come_in_turn(rows) or _share_days(rows) or _are_tickers(labels)
        ):
            warnings.append(
                f"{shown(heading)} changes between rows ({listed(labels)}), which were read as "
                "one series. If it names several, choose one with --column."
            )


def _is_one_security(layout: Layout) -> bool:
    """Whether every row has the same permanent identifier, so that other labels are new names."""
    return any(
        table.SECURITY.search(folded(layout.names[column]))
        and not is_missing(layout.rows[0].cell(column))
        and len({row.cell(column) for row in layout.rows}) == 1
        for column in layout.value_columns()
    )


def _changing_labels(layout: Layout, column: int) -> list[str]:
    """A column's different values in the order of the file, or none if it has only one."""
    labels = list(dict.fromkeys(row.cell(column) for row in layout.rows if row.cell(column)))
    return labels if len({folded(label) for label in labels}) > 1 else []


@lru_cache(maxsize=1024)
def _letters(label: str) -> str:
    """The letters and digits of a label, so that Apple Inc and APPLE INC. are one name."""
    return "".join(filter(str.isalnum, folded(label)))


def _were_joined(labels: list[str], wanted: str | None) -> bool:
    asked = folded(wanted or "")
    return "+" in asked and all(folded(label) in asked for label in labels)


def _is_headed_as_tickers(layout: Layout, column: int) -> bool:
    if not table.SYMBOL.search(folded(layout.names[column])):
        return False
    # A column of values may have a name such as "Series 1".
    cells = {row.cell(column) for row in layout.rows}
    return not any("." in cell and is_number(cell) for cell in cells)


def _holds_labels(layout: Layout, column: int) -> bool:
    if column not in layout.holds_labels:
        layout.holds_labels[column] = _is_column_of_labels(layout, column)
    return layout.holds_labels[column]


def _is_column_of_labels(layout: Layout, column: int) -> bool:
    """Whether nearly every row has a name or a code here, and most share it with another."""
    heading = layout.names[column]
    first = layout.rows[0].cell(column)
    if (is_number(first) and not first.isdecimal()) or table.COUNT.search(folded(heading)):
        return False
    cells = [cell for row in layout.rows if not is_missing(cell := row.cell(column))]
    distinct = set(cells)
    if 10 * len(cells) < 9 * len(layout.rows) or len(distinct) > max(3, 0.6 * len(cells)):
        return False
    if all(cell.isdecimal() for cell in distinct):
        is_flag_or_period = "0" in distinct or any(map(_is_period, distinct))
        is_measure = is_flag_or_period or table.names_a_field(heading)
        return table.is_identifier(heading) or (len(distinct) < len(cells) and not is_measure)
    quantities = sum(bool(is_number(c) or is_date(c) or _QUANTITY.fullmatch(c)) for c in distinct)
    return 2 * quantities < len(distinct) and not _are_calendar_words(distinct)


def _are_calendar_words(labels: set[str]) -> bool:
    """Whether labels are months or weekdays. MAR and SUN are tickers too."""
    words = {folded(label).rstrip(".") for label in labels}
    is_calendar = words <= table.MONTHS.keys() or words <= table.DATE_FILLERS
    return is_calendar and (len(words) > 2 or not all(map(str.isupper, labels)))


def _is_period(digits: str) -> bool:
    """Whether digits are a year, or a year and a month."""
    return bool(re.fullmatch(r"(19|20)\d\d(0\d|1[0-2])?", digits))


def _are_several_series(rows: list[_Labelled], heading: str, labels: list[str]) -> bool:
    """Whether the labels in a column name different series.

    Under an unknown heading, labels may as well be a status, a source or a signal.
    """
    if len({row.label for row in rows}) < 2:
        return False
    if _breaks_with_label(rows):
        return True
    if table.REMARK.search(folded(heading)):
        return False
    if _share_days(rows):
        return True
    are_codes = table.is_identifier(heading) or _are_tickers(labels)
    return are_codes and _come_in_turn(rows) and 2 * len(labels) <= len(rows) + 1


def _are_tickers(labels: list[str]) -> bool:
    return all(map(_TICKER.fullmatch, labels)) and not _SIGNALS.issuperset(labels)


def _come_in_turn(rows: list[_Labelled]) -> bool:
    """Whether no label comes back once another has followed it."""
    runs = [label for label, _ in groupby(row.label for row in rows)]
    return len(runs) == len(set(runs)) > 1


def _share_days(rows: list[_Labelled]) -> bool:
    """Whether different labels give different closes for a day, more often than corrections do."""
    shared = sum(
        one.day == other.day and one.label != other.label and one.log_close != other.log_close
        for one, other in pairwise(rows)
    )
    return 10 * shared > len(rows)


def _breaks_with_label(rows: list[_Labelled]) -> bool:
    """Whether the close moves far more when the label changes than it does under one label."""

    def moves(ordered: list[_Labelled], same_label: bool) -> list[float]:
        return [
            abs(later.log_close - earlier.log_close)
            for earlier, later in pairwise(ordered)
            if (earlier.label == later.label) == same_label
        ]

    within = [move for move in moves(sorted(rows, key=lambda row: row.label), True) if move]
    usual = median_low(within) if within else _SMALLEST_BREAK
    return median_low(moves(rows, False)) > max(_BREAK_MULTIPLE * usual, _SMALLEST_BREAK)


def _ask_which(heading: str, labels: list[str], wanted: str | None, overlap: bool) -> InputError:
    def option(label: str) -> str:
        return "--column " + shown(f"{label} {wanted}" if wanted else label)

    message = (
        f"it holds several series: {listed(labels)} under {shown(heading)}. "
        f"Choose one, as with {option(labels[0])}."
    )
    if not overlap:
        join = f"give {option('+'.join(labels))}" if len(labels) <= 3 else "remove that column"
        message += f" If one continues the other, {join}."
    return InputError(message)
