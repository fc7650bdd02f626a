"""A column of written dates to calendar days, decided from the whole column."""

from datetime import date, timedelta, tzinfo
from itertools import pairwise
from typing import NamedTuple

from vixtail.data.date_forms import Calendar, Count, DateOrder, seconds_into_day
from vixtail.data.table import shown
from vixtail.data.timezones import DAY, check_utc, local_day
from vixtail.errors import InputError

ORDER_NAMES: dict[DateOrder, str] = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_MONDAY, _SUNDAY = 0, 6


class DateCell(NamedTuple):
    """A date cell with its place in the file."""

    line: int
    text: str
    form: Calendar | Count


def read_dates(
    cells: list[DateCell],
    order: DateOrder | None,
    counts_from_1904: bool,
    notes: list[str],
    zone: tzinfo | None = None,
    warnings: list[str] | None = None,
) -> list[date]:
    """The day of each cell, in the order of the file, and in `zone` if the cell is an instant."""
    written = [(cell, cell.form) for cell in cells if isinstance(cell.form, Calendar)]
    counted = {cell.line: cell.form for cell in cells if isinstance(cell.form, Count)}
    by_line = _counted_days(counted, counts_from_1904, notes)
    if written:
        days = _written_days(written, order, notes)
        by_line.update(zip((cell.line for cell, _ in written), days, strict=True))
    days = [by_line[cell.line] for cell in cells]
    days = _in_zone(cells, days, zone, notes, notes if warnings is None else warnings)
    _check_sequence(cells, days, notes)
    return days


def _in_zone(
    cells: list[DateCell],
    days: list[date],
    zone: tzinfo | None,
    notes: list[str],
    warnings: list[str],
) -> list[date]:
    instants = [_instant(cell.form, day) for cell, day in zip(cells, days, strict=True)]
    if zone is None:
        if any(_style(cell) == "unix" for cell in cells[:1]):
            notes.append("The dates are Unix time stamps, read in UTC.")
        # A time that is written with another offset is already the market's own.
        if not any(isinstance(cell.form, Calendar) and cell.form.offset for cell in cells):
            check_utc([instant for instant in instants if instant is not None], warnings)
        return days
    if all(instant is None for instant in instants):
        warnings.append(
            "--timezone changes nothing, because the dates have no times in a stated zone."
        )
        return days
    notes.append(f"The times were read as days in {zone}.")
    return [
        day if instant is None else local_day(instant, zone)
        for instant, day in zip(instants, days, strict=True)
    ]


def _instant(form: Calendar | Count, day: date) -> int | None:
    """The seconds since 1970 of a Unix time, or of a written time with its zone."""
    if isinstance(form, Count):
        return form.days * DAY + int(form.time) if form.clock == "unix" else None
    if form.offset is None or not 1 < day.year < 9999:
        return None
    return (day - date(1970, 1, 1)).days * DAY + seconds_into_day(form.time) - form.offset


def _counted_days(
    counts: dict[int, Count], counts_from_1904: bool, notes: list[str]
) -> dict[int, date]:
    starts = {
        "serial": date(1904, 1, 1) if counts_from_1904 else date(1899, 12, 30),
        "unix": date(1970, 1, 1),
    }
    days = {line: starts[count.clock] + timedelta(count.days) for line, count in counts.items()}
    clocks = {count.clock for count in counts.values()}
    weekdays = {day.weekday() for day in days.values()} if len(days) >= 15 else set()
    if "serial" in clocks:
        system = 1904 if counts_from_1904 else 1900
        notes.append(f"The dates are spreadsheet serials, read in the {system} date system.")
        if len(weekdays) == 5 and not weekdays & {_SUNDAY, _MONDAY}:
            raise InputError(
                "its serial dates run from Tuesday to Saturday, as those of a 1904 workbook do "
                "when taken out of it. Format them as dates and save again."
            )
    return days


def _written_days(
    cells: list[tuple[DateCell, Calendar]], given: DateOrder | None, notes: list[str]
) -> list[date]:
    orders = [given] if given else list(ORDER_NAMES)
    attempts = {order: _days_under(cells, order) for order in orders}
    fitting: dict[DateOrder, list[date]] = {}
    for order, days in attempts.items():
        if len(days) == len(cells) and days not in fitting.values():
            fitting[order] = days
    if not fitting:
        raise _impossible_date(cells, attempts)
    order = next(iter(fitting)) if len(fitting) == 1 else _settle_order(cells, fitting)
    days = fitting[order]
    if given is None and any(other != days for other in attempts.values()):
        notes.append(f"The dates were read {ORDER_NAMES[order]}.")
    if any(form.meanings[order][0] < 100 for _, form in cells):
        notes.append(f"Two-digit years were read as {min(days).year} to {max(days).year}.")
    return days


def _days_under(cells: list[tuple[DateCell, Calendar]], order: DateOrder) -> list[date]:
    """The days that the cells mean under an order, up to the first that is impossible."""
    meanings = [form.meanings.get(order, (1000, 0, 0)) for _, form in cells]
    full_years = _full_years({year for year, _, _ in meanings if year < 100})
    days = []
    for year, month, day in meanings:
        try:
            days.append(date(full_years.get(year, year), month, day))
        except ValueError:
            break
    return days


def _full_years(short_years: set[int]) -> dict[int, int]:
    """Keep the years together, with the last in 1950 to 2049, whatever today's date is."""
    if not short_years:
        return {}
    years = sorted(short_years)
    last, _ = max(pairwise([*years, years[0] + 100]), key=lambda pair: pair[1] - pair[0])
    end = last + (2000 if last < 50 else 1900)
    return {year: end - (last - year) % 100 for year in years}


def _impossible_date(
    cells: list[tuple[DateCell, Calendar]], attempts: dict[DateOrder, list[date]]
) -> InputError:
    order = max(attempts, key=lambda candidate: len(attempts[candidate]))
    culprit = cells[len(attempts[order])]
    problem = f"line {culprit[0].line}: {shown(culprit[0].text)} is not a date"
    if not any(_days_under([culprit], other) for other in ORDER_NAMES):
        return InputError(f"{problem}.")
    if len(attempts) == 1:
        return InputError(f"{problem} when read {ORDER_NAMES[order]}. Check --date-order.")
    return InputError(
        f"{problem} when read {ORDER_NAMES[order]} like those above it. Write them in one order."
    )


def _settle_order(
    cells: list[tuple[DateCell, Calendar]], fitting: dict[DateOrder, list[date]]
) -> DateOrder:
    """Tell a two-digit year from a day: taken for each other, rows come a year apart.

    Day and month are never told apart so, since twelve days of January and the first days
    of twelve months are written alike.
    """
    steady = [order for order, days in fitting.items() if _is_steady(days)]
    if steady == ["ymd"]:
        # Within one month, year-first days could as well be the ends of successive years.
        if len({day.month for day in fitting["ymd"]}) > 1:
            return "ymd"
    elif len(steady) == 1 and not {"dmy", "mdy"} <= fitting.keys():
        return steady[0]
    readings = list(fitting.values())
    index = next(i for i, days in enumerate(zip(*readings, strict=True)) if len(set(days)) > 1)
    cell = cells[index][0]
    options = " or ".join(
        f"--date-order {order} ({days[index]})" for order, days in fitting.items()
    )
    raise InputError(f"line {cell.line}: the date {shown(cell.text)} is ambiguous. Give {options}.")


def _is_steady(days: list[date]) -> bool:
    steps = [abs((later - earlier).days) for earlier, later in pairwise(days) if later != earlier]
    return 2 * sum(step <= 31 for step in steps) > len(steps)


def _check_sequence(cells: list[DateCell], days: list[date], notes: list[str]) -> None:
    rises = [i for i in range(1, len(days)) if days[i] > days[i - 1]]
    falls = [i for i in range(1, len(days)) if days[i] < days[i - 1]]
    if not falls:
        return
    if not rises:
        notes.append("The file is newest first; it was reversed.")
        return
    strays = min(falls, rises, key=len)
    cell = cells[strays[0]]
    # A spreadsheet in another locale converts the days up to 12, swapped, and leaves the rest.
    early = {_style(c) for c, day in zip(cells, days, strict=True) if day.day <= 12}
    late = {_style(c) for c, day in zip(cells, days, strict=True) if day.day > 12}
    if late and early - late and len(strays) > 1:
        raise InputError(
            f"line {cell.line}: {shown(cell.text)} is out of order, and the dates are written in "
            "two ways. A spreadsheet may have swapped days and months: export the data again."
        )
    notes.append(f"The dates are out of order, first at line {cell.line}; the rows were sorted.")


def _style(cell: DateCell) -> str:
    if isinstance(cell.form, Count):
        return cell.form.clock
    meanings = cell.form.meanings
    if len(set(meanings.values())) == 1 and len(meanings) == len(ORDER_NAMES):
        return "unambiguous"
    return "short year" if max(year for year, _, _ in meanings.values()) < 100 else "long year"
