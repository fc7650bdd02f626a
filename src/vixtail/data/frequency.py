"""Making sure of one close a day: duplicates, intraday data and sparser data."""

from datetime import date
from itertools import groupby, pairwise
from typing import Literal, NamedTuple

from vixtail.errors import InputError

Duplicates = Literal["first", "last"]

# Friday to Tuesday, over a holiday, is the longest step that daily data takes as a rule.
_LONGEST_DAILY_STEP = 4
_SPARSE_RUN = 8


class Observation(NamedTuple):
    """A close with its place in the file. The time is as written, and empty if there is none."""

    line: int
    day: date
    time: str
    close: float


def one_a_day(
    observations: list[Observation], keep: Duplicates | None, skipped: list[tuple[date, str]]
) -> list[Observation]:
    """Sort by day and drop repeats. First and last refer to the order of the file."""
    by_day: dict[date, list[Observation]] = {}
    for observation in observations:
        by_day.setdefault(observation.day, []).append(observation)
    repeated = [group for group in by_day.values() if len(group) > 1]
    _refuse_intraday(repeated, len(by_day), keep)
    for group in repeated:
        kept = group.pop() if keep == "last" else group.pop(0)
        for other in group:
            if other.close == kept.close:
                skipped.append((other.day, f"line {other.line} repeats line {kept.line}"))
            elif keep:
                skipped.append((other.day, f"line {other.line} gave way to line {kept.line}"))
            else:
                raise InputError(
                    f"lines {kept.line} and {other.line} give different closes for {kept.day} "
                    f"({kept.close} and {other.close}). Give --duplicates first or last."
                )
        by_day[kept.day] = [kept]
    return [by_day[day][0] for day in sorted(by_day)]


def _refuse_intraday(repeated: list[list[Observation]], days: int, keep: Duplicates | None) -> None:
    timed = [group for group in repeated if len({entry.time for entry in group}) > 1]
    if len(timed) > max(1, days / 10) or any(len(group) > 2 or days == 1 for group in timed):
        raise InputError(
            f"lines {timed[0][0].line} and {timed[0][1].line} are both on {timed[0][0].day}: "
            "this is intraday data. Daily closes are needed."
        )
    varied = [group for group in repeated if len({entry.close for entry in group}) > 1]
    crowded = [group for group in varied if keep is None or len(group) > 2]
    if len(crowded) > max(2, days / 2) or (2 * len(crowded) > days and len(crowded[0]) > 3):
        raise InputError(
            f"most days have several closes, as {crowded[0][0].day} at line {crowded[0][0].line}: "
            "this is intraday data or more than one series. One close a day is needed."
        )


def check_daily(series: list[Observation], notes: list[str]) -> None:
    """Refuse a sorted series that is sparser than daily, as a whole or over a stretch."""
    steps = [(later.day - earlier.day).days for earlier, later in pairwise(series)]
    if not steps:
        return
    typical = sorted(steps)[(len(steps) - 1) // 2]
    if typical > _LONGEST_DAILY_STEP or (len(steps) >= 10 and steps.count(1) < len(steps) / 4):
        raise InputError(
            f"its closes are typically {typical} days apart: this is {_frequency_name(typical)} "
            "data. Daily closes are needed."
        )
    position = 0
    for sparse, group in groupby(steps, key=lambda step: step > _LONGEST_DAILY_STEP):
        run = sorted(group)
        if sparse and len(run) >= _SPARSE_RUN:
            first, last = series[position], series[position + len(run)]
            raise InputError(
                f"from {first.day} (line {first.line}) to {last.day} (line {last.line}) it holds "
                f"{_frequency_name(run[len(run) // 2])} data. "
                "Select the daily part with --start or --end."
            )
        position += len(run)
    if len(series) >= 24 and all(e.day.month == 1 and e.day.day <= 12 for e in series):
        raise InputError(
            "every date falls on 1 to 12 January: this is monthly data with day and month "
            "swapped. Daily closes are needed."
        )
    unchanged = sum(earlier.close == later.close for earlier, later in pairwise(series))
    if len(steps) >= 20 and unchanged > 0.7 * len(steps):
        notes.append(
            f"{unchanged / len(steps):.0%} of the closes repeat the day before: "
            "this may be weekly or monthly data filled forward."
        )


def _frequency_name(step: int) -> str:
    if 5 <= step <= 9:
        return "weekly"
    if 26 <= step <= 35:
        return "monthly"
    return "quarterly" if 85 <= step <= 95 else "less than daily"
