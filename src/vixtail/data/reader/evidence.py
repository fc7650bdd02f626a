"""What a column's numbers show it to be, whatever its heading says.

A close lies between its day's high and low, and near its open, bid and ask. It stays near the
close before it, which counts and the sizes of events do not. A return follows its close's changes.
"""

import math
from collections import Counter
from contextlib import suppress
from datetime import date
from itertools import pairwise
from statistics import median, quantiles

from vixtail.data.reader import table
from vixtail.data.reader.closes import (
    Observation,
    day_steps,
    is_missing,
    log_moves,
    read_values,
    rough_value,
)
from vixtail.data.reader.dates import read_dates
from vixtail.data.reader.layout import Layout
from vixtail.data.reader.table import SEARCHED_COLUMNS, SEARCHED_ROWS, folded, shown
from vixtail.errors import InputError

# Rounding and settlement prices may put a close this share beyond the high or the low.
_BEYOND_THE_RANGE = 0.005
# A close is on most days within this share of its open, bid or ask. The VIX's is within 5%.
_FROM_ANOTHER_PRICE = 0.2
# Median changes of the logarithm from row to row. The VIX's is 0.04, and a volume's about 0.2.
_ERRATIC, _TOO_ERRATIC_FOR_A_PRICE = 0.1, 0.2
_FEWEST_ROWS, _FEWEST_EVENTS = 5, 20
# A return is the close's own if it typically differs from the change by less than this share of it.
_SAME_RETURN = 0.2
# A day's range is about twice its move, and four series of different levels are far wider apart.
_WIDEST_RANGE = 8


def contradiction(layout: Layout, column: int) -> str | None:
    """Why the day's other prices show that a column is no close, to follow "is", if they do."""
    if table.ADJUSTED.search(folded(layout.names[column])):
        return None
    if not (others := prices_beside(layout, column)):
        return None
    rows = layout.rows[:: 1 + len(layout.rows) // SEARCHED_ROWS]
    slack = _BEYOND_THE_RANGE if len(others) == 2 else _FROM_ANOTHER_PRICE
    inside = [
        min(bounds) * (1 - slack) <= value <= max(bounds) * (1 + slack)
        for value, *bounds in zip(
            *(read_values(rows, c, None) for c in (column, *others)), strict=True
        )
        if not math.isnan(value) and all(bound > 0 for bound in bounds)
    ]
    if 2 * sum(inside) >= len(inside):
        return None
    names = " and ".join(shown(layout.label(other)) for other in others)
    return f"not between {names}" if len(others) == 2 else f"far from {names}"


def prices_beside(layout: Layout, column: int) -> list[int]:
    """The high and the low that go with a column, or else its open or a quote, if there are any."""
    fields = {
        # Some vendors fill a field that they lack with one number.
        field: [c for c in table.fields_of(layout.names, column, field) if _varies(layout, c)]
        for field in (table.HIGH, table.LOW, table.QUOTE, table.OPEN)
    }
    if fields[table.HIGH] and fields[table.LOW]:
        return [fields[table.HIGH][0], fields[table.LOW][0]]
    return [*fields[table.QUOTE], *fields[table.OPEN]][:1]


def _varies(layout: Layout, column: int) -> bool:
    return any(row.cell(column) != layout.rows[0].cell(column) for row in layout.rows)


def looks_like_counts(layout: Layout, column: int) -> bool:
    """Whether a column holds whole numbers that jump about from day to day."""
    values = [v for v in read_values(layout.rows[:SEARCHED_ROWS], column, None) if v > 0]
    return all(map(float.is_integer, values)) and _typical_move(values) > _ERRATIC


def erratic_warnings(label: str, closes: list[float]) -> list[str]:
    """Warn of values that change far more from day to day than prices do."""
    if (move := _typical_move(closes)) < _TOO_ERRATIC_FOR_A_PRICE:
        return []
    return [
        f"{shown(label)} typically changes by {math.expm1(move):.0%} from one day to the next, "
        "as volumes and counts do. If it is not a price, choose another column with --column."
    ]


def check_not_events(label: str, observations: list[Observation]) -> None:
    """Refuse amounts that are unrelated to their neighbours and fall on irregular dates."""
    if len(observations) < _FEWEST_EVENTS:
        return
    on_each_day = Counter([entry.day for entry in observations])
    days_alike = max(Counter(on_each_day.values()).values())
    gaps = day_steps(sorted(on_each_day))
    short, _, long = quantiles(gaps) if len(gaps) > 1 else (1, 1, 1)
    if days_alike > 0.9 * len(on_each_day) and long <= max(3, 1.5 * short):
        return
    amounts = [entry.close for entry in observations]
    # Interleaved series would be steady at a lag of their number.
    near = min(_typical_move(amounts, lag) for lag in range(1, 11))
    if near > max(_ERRATIC, _typical_move(amounts, len(amounts) // 2) / 2):
        raise InputError(
            f"{shown(label)} looks like the amounts of events, such as losses or claims, and not "
            "like daily closes: they fall on irregular dates and are unrelated to their "
            "neighbours. To model their total, use vixtail.Compound; see docs/library.md."
        )


def _typical_move(values: list[float], lag: int = 1) -> float:
    """The median absolute change of the logarithm over `lag` rows, or 0 if there are too few."""
    moves = list(map(abs, log_moves(values, lag)))
    return median(moves) if len(moves) >= _FEWEST_ROWS - 1 else 0.0


def unnamed_bars(layout: Layout) -> dict[int, str] | None:
    """The one run of four columns that behave as an open, a high, a low and a close, if any."""
    rows = layout.rows[:SEARCHED_ROWS]
    days: list[date] = []
    with suppress(InputError):  # it is refused later, with the option that settles it
        days = read_dates(layout.dates[:SEARCHED_ROWS], None, False, [])
    if len(rows) < _FEWEST_ROWS:
        return None
    if days and days[0] > days[-1]:
        rows = rows[::-1]
    columns = layout.value_columns()[:SEARCHED_COLUMNS]
    values = {column: read_values(rows, column, None) for column in columns}
    runs = (columns[start : start + 4] for start in range(len(columns) - 3))
    found = [bars for run in runs if (bars := _as_bars({c: values[c] for c in run}))]
    return found[0] if len(found) == 1 else None


def _as_bars(values: dict[int, list[float]]) -> dict[int, str] | None:
    rows = zip(*values.values(), strict=True)
    days = [dict(zip(values, row, strict=True)) for row in rows if all(x > 0 for x in row)]
    if len(days) < _FEWEST_ROWS:
        return None
    low, first, second, high = sorted(values, key=lambda c: sum(day[c] for day in days))
    ordered = sum(d[low] == min(d.values()) and d[high] == max(d.values()) for d in days)
    rises, falls = (sum(d[a] > d[b] for d in days) for a, b in ((first, second), (second, first)))
    # Four series at different levels are in order too, but their middle two do not take turns.
    if ordered < 0.95 * len(days) or min(rises, falls) < 0.15 * len(days):
        return None
    if sum(d[high] - d[low] for d in days) > _WIDEST_RANGE * sum(
        abs(d[first] - d[second]) for d in days
    ):
        return None

    def overnight(close: int, opening: int) -> float:
        return sum(abs(later[opening] - earlier[close]) for earlier, later in pairwise(days))

    for close, opening in ((first, second), (second, first)):
        if overnight(close, opening) < 0.7 * overnight(opening, close):
            return {opening: "Open", high: "High", low: "Low", close: "Close"}
    return None


def compounded(
    layout: Layout, close: int, series: list[Observation]
) -> tuple[str, list[float]] | None:
    """The heading of the series' own returns, and the closes that they imply up to the last one."""
    headed = [c for c in layout.value_columns() if table.RETURN.search(folded(layout.names[c]))]
    if not (columns := [column for column in headed if column != close]):
        return None
    row_at = {row.line: row for row in layout.rows}
    changes = [later.close / earlier.close - 1 for earlier, later in pairwise(series)]
    for column in columns:
        cells = [row_at[entry.line].cell(column).rstrip("% ") for entry in series[1:]]
        written = [None if is_missing(cell) else rough_value(cell) for cell in cells]
        for unit in (1, 100):
            returns = [None if value is None else value / unit for value in written]
            pairs = list(zip(returns, changes, strict=True))
            errors = [abs(r / change - 1) for r, change in pairs if r is not None and change]
            if errors and median(errors) < _SAME_RETURN:
                closes = [series[-1].close]
                for given, change in reversed(pairs):
                    # CRSP writes codes such as -99 for a missing return.
                    growth = 1 + (change if given is None or given <= -1 else given)
                    closes.append(closes[-1] / growth)
                return layout.label(column), closes[::-1]
    return None
