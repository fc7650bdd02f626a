"""Signs that a series is not what it claims to be. They are reported, never mended."""

from itertools import pairwise

import pandas as pd

from vixtail.data.calendars import calendar_code, exchange
from vixtail.data.changes import log_changes
from vixtail.data.not_prices import as_percent
from vixtail.errors import InputError

LONG_GAP_DAYS = 7
# Real spikes stay well inside these: the VIX's largest day is about 5 times its 95% move.
_SPIKE_MULTIPLE, _JUMP_MULTIPLE = 4.0, 10.0
_RECENT_DAYS = 5
_FROZEN_DAYS = 10
# In days from one close to the next. A long weekend is shorter than these holidays.
_SHORTEST_HOLIDAY, _LONGEST_HOLIDAY = 6, 20
# Holidays of the lunar calendars move by up to this much within two years.
_DRIFT = pd.Timedelta(days=25)
_FEWEST_AFTER_A_BREAK = 20


def flags(closes: pd.Series, calendar: str | None = None) -> pd.DataFrame:
    """Long gaps, suspect spikes and frozen stretches, with columns date, kind, detail.

    A closure is no gap if the `calendar` knows it, or if it recurs from year to year.
    """
    gaps = closes.index.to_series().diff().dt.days
    rows = [
        (day, "gap", f"{days:.0f} days since the previous close")
        for day, days in gaps[gaps > LONG_GAP_DAYS].items()
        if not (_recurs(gaps, day) or _is_scheduled(day, int(days), calendar_code(calendar)))
    ]

    changes = log_changes(closes)
    # In a crash, a large move and its reversal are no sign of a misprint.
    recent = changes.abs().rolling(_RECENT_DAYS).median().shift().fillna(0)
    usual = recent.clip(lower=changes[changes != 0].abs().quantile(0.95))
    undone = (changes + changes.shift(-1)).abs() < changes.abs() / 5
    spikes = undone & (changes.abs() > _SPIKE_MULTIPLE * usual)
    jumps = (changes.abs() > _JUMP_MULTIPLE * usual) & ~spikes & ~spikes.shift(fill_value=False)
    for suspects, ending in ((spikes, " and back the next day"), (jumps, " in a day")):
        rows += [
            (day, "spike", f"the close moved by {as_percent(change)}{ending}")
            for day, change in changes[suspects].items()
        ]

    runs = closes.index.to_series().groupby((closes.diff() != 0).cumsum()).agg(["first", "size"])
    rows += [
        (day, "freeze", f"the same close {length} times in a row")
        for day, length in runs[runs["size"] >= _FROZEN_DAYS].itertuples(index=False)
    ]
    return pd.DataFrame(sorted(rows), columns=["date", "kind", "detail"])


def flag_warnings(suspects: pd.DataFrame, last: pd.Timestamp | None = None) -> list[str]:
    """A sentence for each kind in a table of `flags`, on its first case.

    What concerns the close of the day `last` comes before them, since a forecast starts there.
    """
    is_last = suspects["date"] == last
    sentences = [
        f"Suspect {kind} on {day:%F}, the last close: {detail}."
        for day, kind, detail in suspects[is_last].itertuples(index=False)
    ]
    for kind, found in suspects[~is_last].groupby("kind"):
        first = found.iloc[0]
        more = f", and {len(found) - 1} more" if len(found) > 1 else ""
        sentences.append(f"Suspect {kind} on {first['date']:%F}: {first['detail']}{more}.")
    if sentences:
        sentences[-1] += " No close was dropped for this."
    return sentences


def check_recent_dates(days: pd.DatetimeIndex) -> None:
    """Refuse a series whose last few closes come more than a year after all the others."""
    for before, day in pairwise(days[-_FEWEST_AFTER_A_BREAK:]):
        if (gap := (day - before).days) > 365:
            which = "The last close" if day == days[-1] else "One of the last closes"
            span = f"{gap / 365.25:.0f} years" if gap > 730 else f"{gap} days"
            raise InputError(
                f"{which} is dated {day:%F}, {span} after the one before it ({before:%F}), so "
                "there are no recent days to forecast from. Correct that date, or end the series "
                f"on {before:%F}."
            )


def _recurs(gaps: pd.Series, day: pd.Timestamp) -> bool:
    """Whether most of the nearby years have a similar closure in the same season."""
    if gaps[day] > _LONGEST_HOLIDAY:
        return False
    similar = gaps.index[gaps.between(max(_SHORTEST_HOLIDAY, gaps[day] / 2), _LONGEST_HOLIDAY)]
    found = covered = 0
    for years in (-2, -1, 1, 2):
        anniversary = day + pd.DateOffset(years=years)
        has_closure = (abs(similar - anniversary) <= _DRIFT).any()
        found += has_closure
        covered += has_closure or gaps.index[0] <= anniversary <= gaps.index[-1]
    return bool(found) and 2 * found >= covered


def _is_scheduled(day: pd.Timestamp, gap: int, calendar: str | None) -> bool:
    """Whether the exchange was closed for all of the gap that ends on `day`, or all but a day."""
    if calendar is None or gap > 365:
        return False
    between = pd.date_range(end=day, periods=gap).date[:-1]
    return sum(map(exchange(calendar).is_open, between)) <= 1
