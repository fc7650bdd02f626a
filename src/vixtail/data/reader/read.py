"""Reading a daily series from a file as people save it, or saying why that cannot be done."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, tzinfo
from itertools import compress
from operator import not_, truediv
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from vixtail.data.reader.closes import (
    LARGEST_PAYOUT,
    DecimalMark,
    Duplicates,
    Observation,
    check_daily,
    check_not_returns,
    gross_return_warnings,
    is_missing,
    one_a_day,
    parting_warnings,
    read_closes,
    read_values,
    rough_value,
    split_warnings,
)
from vixtail.data.reader.columns import (
    adjusted_column,
    check_one_series,
    select,
    without_midpoint_signs,
)
from vixtail.data.reader.dates import (
    DateOrder,
    Fault,
    Window,
    check_faults,
    find_zone,
    read_dates,
    window_between,
)
from vixtail.data.reader.evidence import check_not_events, compounded, erratic_warnings
from vixtail.data.reader.formats import file_content, read_grid
from vixtail.data.reader.layout import Layout, layout_and_faults, reshape
from vixtail.data.reader.table import Grid, folded, high_low_columns, shown
from vixtail.errors import InputError, visible

if TYPE_CHECKING:
    import pandas as pd

# As the last word of `column`, this asks for the closes that the file's returns imply.
_ADJUSTED = "adjusted"


@dataclass(frozen=True)
class Reading:
    """A daily series, oldest first, with how it was understood.

    ``notes`` are sentences for the log; ``skipped`` gives each dated row left out, and why.
    ``warnings`` are signs that the series is not the one meant, which the user should see.
    ``high_low`` has the columns that `bars.check_bars` takes, unchecked, if the file has them.
    """

    dates: list[date]
    closes: list[float]
    column: str
    notes: list[str]
    skipped: list[tuple[date, str]]
    warnings: list[str] = field(default_factory=list)
    high_low: dict[str, list[float]] = field(default_factory=dict, compare=False)

    def to_series(self) -> "pd.Series":
        """The closes by date."""
        # Imported here since the Snakefile and `vixtail read` need no pandas.
        import pandas as pd

        return pd.Series(self.closes, pd.DatetimeIndex(self.dates, name="date"), name="close")

    def to_frame(self) -> "pd.DataFrame":
        """The closes by date, and beside them the columns of `high_low`."""
        return self.to_series().to_frame().assign(**self.high_low)


@dataclass(frozen=True)
class _Options:
    date_column: str | None = None
    date_order: DateOrder | None = None
    zone: tzinfo | None = None
    decimal: DecimalMark | None = None
    duplicates: Duplicates | None = None
    window: Window = field(default_factory=Window)


def read_series(
    path: Path,
    *,
    column: str | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    duplicates: Duplicates | None = None,
    sheet: str | None = None,
    date_column: str | None = None,
    timezone: str | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
) -> Reading:
    """Read daily closes from delimited text or an .xlsx workbook.

    Only the rows from ``start`` to ``end`` are judged and returned. The other options are needed
    only where the file is ambiguous. Then, or when it is unusable, ``InputError`` names the file,
    the line and the option that settles it.
    """
    options = _options(date_order, decimal, duplicates, date_column, timezone, start, end)
    return _read(path, [column], sheet, options)[0]


def read_columns(
    path: Path, columns: Sequence[str | None], *, sheet: str | None = None, **options: Any
) -> list[Reading]:
    """Read several series from one file, which is parsed once. The options are `read_series`'s.

    Each series has its own days. An error names the column that it concerns.
    """
    return _read(path, columns, sheet, _options(**options))


def read_content(content: bytes) -> Reading:
    """Read a series that is not in a file yet, such as a download."""
    return next(_readings(read_grid(content, None), [None], _Options()))


def _options(
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    duplicates: Duplicates | None = None,
    date_column: str | None = None,
    timezone: str | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
) -> _Options:
    zone = None if timezone is None else find_zone(timezone)
    return _Options(date_column, date_order, zone, decimal, duplicates, window_between(start, end))


def _read(
    path: Path, columns: Sequence[str | None], sheet: str | None, options: _Options
) -> list[Reading]:
    try:
        return list(_readings(read_grid(file_content(path), sheet), columns, options))
    except InputError as error:
        raise type(error)(f"{visible(path)}: {error}") from error.__cause__


class _Dated(NamedTuple):
    """A series' rows, those of them that lie in the window, and the days of the latter."""

    whole: Layout
    layout: Layout
    days: list[date]
    notes: list[str]
    warnings: list[str]


def _readings(table: Grid, columns: Sequence[str | None], options: _Options) -> Iterator[Reading]:
    shared_notes = list(table.notes)
    table, date_column = reshape(table, options.date_column, shared_notes)
    everything, faults = layout_and_faults(table, date_column, shared_notes)
    if faults and options.window == Window():
        raise InputError(faults[0].message)
    dated = None
    for wanted in columns:
        notes = list(shared_notes)
        wanted, adjust = _split_request(everything, wanted)
        whole, column = select(everything, wanted, notes)
        whole = without_midpoint_signs(whole, column, notes)
        if dated is None or dated.whole is not whole:
            dated = _dated(table, whole, faults, options)
        try:
            yield _reading(table, dated, column, wanted, adjust, options, notes + dated.notes)
        except InputError as error:
            if len(columns) == 1:
                raise
            raise type(error)(f"in {shown(wanted or whole.label(column))}, {error}") from None


def _split_request(layout: Layout, wanted: str | None) -> tuple[str | None, bool]:
    """The series that is asked for, and whether its closes are to be adjusted by its returns."""
    series, _, last = (wanted or "").rpartition(" ")
    if folded(last) != _ADJUSTED or any(_ADJUSTED in folded(name) for name in layout.names):
        return wanted, False
    return series or None, True


def _dated(table: Grid, whole: Layout, faults: list[Fault], options: _Options) -> _Dated:
    notes: list[str] = []
    warnings: list[str] = []
    days = read_dates(
        whole.dates, options.date_order, table.counts_from_1904, notes, options.zone, warnings
    )
    if faults:
        lines = (row.line for row in whole.rows)
        check_faults(faults, dict(zip(lines, days, strict=True)), options.window)
    return _Dated(whole, *_within(whole, days, options.window), notes, warnings)


def _reading(
    table: Grid,
    dated: _Dated,
    column: int,
    wanted: str | None,
    adjust: bool,
    options: _Options,
    notes: list[str],
) -> Reading:
    whole, layout, days, warnings = dated.whole, dated.layout, dated.days, list(dated.warnings)
    label = whole.label(column)
    check_one_series(layout, days, column, wanted, bool(options.duplicates), warnings)

    present = [not is_missing(row.cell(column)) for row in layout.rows]
    absent = compress(zip(layout.rows, days, strict=True), map(not_, present))
    skipped = [(day, f"line {row.line} has a missing value") for row, day in absent]
    if not any(present):
        hint = "" if table.delimiter else " Formulas count only once a spreadsheet has saved them."
        raise InputError(f"{shown(label)} has no values. Choose another with --column.{hint}")

    rows = filled = list(compress(layout.rows, present))
    if layout is not whole:
        filled = [row for row in whole.rows if not is_missing(row.cell(column))]

    def observed(closes: list[float]) -> list[Observation]:
        times = [cell.form.time for cell in compress(layout.dates, present)]
        lines = [row.line for row in rows]
        return list(map(Observation, lines, compress(days, present), times, closes))

    try:
        closes = read_closes(table, rows, column, options.decimal, notes, filled)
    except InputError:
        # What is wrong with the whole series matters more than one bad cell.
        rough = observed([rough_value(row.cell(column)) or 0 for row in rows])
        check_daily(one_a_day(rough, options.duplicates or "first", []), [])
        check_not_returns(label, [row.cell(column) for row in rows])
        raise
    observations = observed(closes)
    check_not_events(label, observations)
    series = one_a_day(observations, options.duplicates, skipped)
    check_daily(series, notes)
    reading = Reading(
        dates=[entry.day for entry in series],
        closes=[entry.close for entry in series],
        column=label,
        notes=notes,
        skipped=sorted(skipped),
        warnings=warnings,
        high_low=_high_low(layout, column, series, options.decimal),
    )
    if adjust:
        return _adjusted(reading, compounded(layout, column, series))
    return replace(reading, warnings=warnings + _price_warnings(layout, column, wanted, series))


def _adjusted(reading: Reading, implied: tuple[str, list[float]] | None) -> Reading:
    if implied is None:
        raise InputError(
            f"it has no column of returns that goes with {shown(reading.column)}, so the closes "
            "cannot be adjusted. Name a column of adjusted closes with --column."
        )
    heading, closes = implied
    note = f"The closes were adjusted, by compounding {shown(heading)} back from the last one."
    return replace(
        reading,
        closes=closes,
        column=f"{reading.column} {_ADJUSTED} by {heading}",
        notes=[*reading.notes, note],
        high_low=reading.high_low and {"unadjusted": reading.closes} | reading.high_low,
    )


def _high_low(
    layout: Layout, close: int, series: list[Observation], decimal: DecimalMark | None
) -> dict[str, list[float]]:
    columns = high_low_columns({c: layout.names[c] for c in layout.value_columns()}, close)
    if not columns:
        return {}
    row_at = {row.line: row for row in layout.rows}
    rows = [row_at[entry.line] for entry in series]
    return {name: read_values(rows, column, decimal) for name, column in columns.items()}


def _within(layout: Layout, days: list[date], window: Window) -> tuple[Layout, list[date]]:
    if window == Window():
        return layout, days
    inside = [window.holds(day) for day in days]
    if not any(inside):
        raise InputError(
            f"it runs from {min(days)} to {max(days)}, so it has no closes between the start "
            "and the end. Change those."
        )
    return layout.keeping(inside), list(compress(days, inside))


def _price_warnings(
    layout: Layout, column: int, wanted: str | None, series: list[Observation]
) -> list[str]:
    label = layout.label(column)
    days, closes = [entry.day for entry in series], [entry.close for entry in series]
    if (other := adjusted_column(layout, column)) is not None:
        adjusted = {row.line: rough_value(row.cell(other)) or 0 for row in layout.rows}
        both = [(e.day, e.close, adjusted[e.line]) for e in series if adjusted[e.line] > 0]
        if both:
            return parting_warnings(label, layout.label(other), both)
    ratios = list(map(truediv, closes[1:], closes)) or [1]
    jumps = not 1 / LARGEST_PAYOUT < min(ratios) <= max(ratios) < LARGEST_PAYOUT
    if jumps and (implied := compounded(layout, column, series)):
        rows = list(zip(days, closes, implied[1], strict=True))
        option = shown(f"{wanted or ''} {_ADJUSTED}".strip())
        fix = f"Give --column {option} to compound {shown(implied[0])} into adjusted closes."
        if partings := parting_warnings(label, implied[0], rows, fix=fix):
            return partings
    splits = split_warnings(label, days, closes)
    return erratic_warnings(label, closes) + gross_return_warnings(label, closes) + splits
