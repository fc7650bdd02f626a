"""Long tables, in which a column says which series each row belongs to."""

import math
import re
from datetime import date
from functools import lru_cache
from itertools import groupby, pairwise
from statistics import median_low
from typing import NamedTuple

from vixtail.data import vocabulary
from vixtail.data.closes import is_missing, is_number, rough_value
from vixtail.data.date_forms import is_date
from vixtail.data.layout import Layout
from vixtail.data.table import listed, shown
from vixtail.data.vocabulary import folded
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


class _Labelled(NamedTuple):
    day: date
    label: str
    log_close: float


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


def _changing_labels(layout: Layout, column: int) -> list[str]:
    """A column's different values in the order of the file, or none if it has only one."""
    labels = list(dict.fromkeys(row.cell(column) for row in layout.rows if row.cell(column)))
    return labels if len({folded(label) for label in labels}) > 1 else []


@lru_cache(maxsize=1024)
def _letters(label: str) -> str:
    """Apple Inc and APPLE INC. are one name."""
    return "".join(filter(str.isalnum, folded(label)))


def _were_joined(labels: list[str], wanted: str | None) -> bool:
    asked = folded(wanted or "")
    return "+" in asked and all(folded(label) in asked for label in labels)


def _is_headed_as_tickers(layout: Layout, column: int) -> bool:
    if not vocabulary.SYMBOL.search(folded(layout.names[column])):
        return False
    # A column of values may have a name such as "Series 1".
    cells = {row.cell(column) for row in layout.rows}
    return not any("." in cell and is_number(cell) for cell in cells)


def _holds_labels(layout: Layout, column: int) -> bool:
    """Whether nearly every row has a name or a code here, and most share it with another."""
    heading = layout.names[column]
    first = layout.rows[0].cell(column)
    if (is_number(first) and not first.isdecimal()) or vocabulary.COUNT.search(folded(heading)):
        return False
    cells = [cell for row in layout.rows if not is_missing(cell := row.cell(column))]
    distinct = set(cells)
    if 10 * len(cells) < 9 * len(layout.rows) or len(distinct) > max(3, 0.6 * len(cells)):
        return False
    if all(cell.isdecimal() for cell in distinct):
        is_flag_or_period = "0" in distinct or any(map(_is_period, distinct))
        is_measure = is_flag_or_period or vocabulary.names_a_field(heading)
        return vocabulary.is_identifier(heading) or (len(distinct) < len(cells) and not is_measure)
    quantities = sum(bool(is_number(c) or is_date(c) or _QUANTITY.fullmatch(c)) for c in distinct)
    return 2 * quantities < len(distinct) and not _are_calendar_words(distinct)


def _are_calendar_words(labels: set[str]) -> bool:
    """Whether labels are months or weekdays. MAR and SUN are tickers too."""
    words = {folded(label).rstrip(".") for label in labels}
    is_calendar = words <= vocabulary.MONTHS.keys() or words <= vocabulary.DATE_FILLERS
    return is_calendar and (len(words) > 2 or not all(map(str.isupper, labels)))


def _is_period(digits: str) -> bool:
    """Whether digits are a year, or a year and a month."""
    return bool(re.fullmatch(r"(19|20)\d\d(0\d|1[0-2])?", digits))


def _are_several_series(rows: list[_Labelled], heading: str, labels: list[str]) -> bool:
    """Under an unknown heading, labels may as well be a status, a source or a signal."""
    if len({row.label for row in rows}) < 2:
        return False
    if _breaks_with_label(rows):
        return True
    if vocabulary.REMARK.search(folded(heading)):
        return False
    if _share_days(rows):
        return True
    are_codes = vocabulary.is_identifier(heading) or _are_tickers(labels)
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
