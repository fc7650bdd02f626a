"""Lining up losses with another system's forecasts, and finding what is wrong with them."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from vixtail.backtest.significance import FEWEST_FORECASTS
from vixtail.errors import InputError
from vixtail.text import counted, listing

# Two calendars differ on fewer days than this. A shift of one day moves a fifth of them.
_MOST_UNMATCHED = 0.1
# No forecast is so many times the largest losses. One in per cent is about 100 times them.
_UNITS_FACTOR = 20
# A pattern is pointed out only if a correlation is this strong, and so far from chance.
_STRONG, _STANDARD_ERRORS = 0.3, 5
# A VaR that is a quantile of past losses rises on fewer days than this. If it knows the day's
# loss, it rises on nearly all of those that exceed its last value.
_SELDOM, _NEARLY_ALL, _BY_CHANCE = 0.15, 0.75, 0.001
_LONGEST_HORIZON = 260
_MOST_SPANS = 5


def lined_up(losses: Any, forecasts: dict[str, Any]) -> tuple[pd.DataFrame, list[str]]:
    """The column loss and the forecasts on each date that has a loss and a `var`, and warnings.

    The other forecasts may be missing on some of those dates.
    """
    series = {name: _series(each, name) for name, each in ({"losses": losses} | forecasts).items()}
    for name in forecasts:
        _check_dates(series["losses"], series[name], name)
    whole = pd.concat(series, axis=1, sort=True).rename(columns={"losses": "loss"})
    table = whole.dropna(subset=["loss", "var"])
    if len(table) < FEWEST_FORECASTS:
        raise InputError(
            f"Only {counted(len(table), 'date has', 'dates have')} both a loss and its forecast, "
            f"and a test needs {FEWEST_FORECASTS}."
        )
    _check_signs(table)
    _check_units(table)
    return table, _left_out(series["losses"], series["var"]) + _implausible(table)


def check_shortfall(table: pd.DataFrame, var: str | None) -> None:
    """Refuse a shortfall that is not positive, or is below the column `var` at its own level."""
    shortfall = table["shortfall"]
    wrong = (shortfall <= 0) | (shortfall < (table[var] if var else 0))
    if wrong.any():
        fault = f"below {var}, or not positive," if var else "not positive"
        raise InputError(
            f"shortfall is {fault} on {_dates_of(wrong)}. It is the mean loss beyond the VaR, in "
            "the same units. If its level is not that of the VaR, give the shortfall's level too."
        )


def separate_periods(
    table: pd.DataFrame, horizon: int | None
) -> tuple[pd.DataFrame, int, list[str]]:
    """The rows whose losses share no day, their horizon, and warnings of overlap and look-ahead.

    The rows are counted back from the last. Without a `horizon`, it is that of any overlap.
    """
    apart, seen, notes = _days_apart(table.index), _overlap(table["loss"]), []
    days = int(horizon or seen * apart)
    step = math.ceil(days / apart)
    if seen > step or (seen > 1 and not horizon):
        effect = (
            f"With a horizon of {days}, even a true VaR would fail for clustering."
            if horizon
            else f"So only one date in {seen} was tested. Give the horizon to confirm or change it."
        )
        notes.append(f"The losses seem to overlap, each spanning {seen * apart} days. {effect}")
    if _follows_every_move(table) or _rises_to_meet_large_losses(table):
        notes.append(
            "The VaR moves with the loss of its own date. That is a sign of look-ahead, which "
            "would flatter it. If each figure is dated by the day on which it was made, move it to "
            f"the date of the loss that it is for, as var.shift({step}) does."
        )
    kept = table.iloc[(len(table) - 1) % step :: step]
    if len(kept) < FEWEST_FORECASTS:
        raise InputError(
            f"The dates hold only {counted(len(kept), 'separate period')} of {days} days, and a "
            f"test needs {FEWEST_FORECASTS}."
        )
    # Dates a week apart may still hold losses of one day each.
    return kept, days if horizon or seen > 1 else 1, notes


def _series(values: Any, name: str) -> pd.Series:
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    if np.ndim(values) != 1:
        raise InputError(f"{name} must be a pandas Series, with one number for each date.")
    try:
        series = pd.Series(values).astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers: {error}.") from None
    series = series.set_axis(_dates(series.index, name)).sort_index()
    if series.isna().all():
        raise InputError(f"{name} has no values.")
    if np.isinf(series).any():
        raise InputError(f"{name} is infinite on {_shown(np.isinf(series).idxmax())}.")
    if series.index.has_duplicates:
        twice = series.index[series.index.duplicated()][0]
        raise InputError(f"{name} has the date {_shown(twice)} twice. Keep one value a day.")
    return series


def _dates(index: pd.Index, name: str) -> pd.Index:
    """Days as they are written, whatever their time of day and zone. Row numbers stay."""
    if index.inferred_type in ("integer", "empty"):
        return index
    try:
        if isinstance(index, pd.PeriodIndex):
            index = index.to_timestamp()
        dates = pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601"))
    except (TypeError, ValueError):
        dates = None
    if dates is None or dates.hasnans:
        raise InputError(
            f"{name} needs dates, such as 2024-01-31. Convert its index with pandas.to_datetime."
        )
    return dates.tz_localize(None).normalize().as_unit("s").rename("date")


def _check_dates(losses: pd.Series, other: pd.Series, name: str) -> None:
    ours, theirs = losses.index, other.index
    dated = [isinstance(index, pd.DatetimeIndex) for index in (ours, theirs)]
    if dated[0] != dated[1]:
        has, lacks = ("losses", name) if dated[0] else (name, "losses")
        raise InputError(f"{has} is indexed by date and {lacks} is not. Give both their dates.")
    if not dated[0]:
        if not ours.equals(theirs):
            raise InputError(
                f"losses has {len(ours):,} rows and {name} has {len(theirs):,}, with other numbers "
                "and no dates to match them by. Index both by date."
            )
        return
    first, last = max(ours[0], theirs[0]), min(ours[-1], theirs[-1])
    if first > last:
        raise InputError(
            f"The dates do not overlap: losses runs from {ours[0]:%F} to {ours[-1]:%F}, and "
            f"{name} from {theirs[0]:%F} to {theirs[-1]:%F}."
        )
    inside = [index[(index >= first) & (index <= last)] for index in (ours, theirs)]
    shared = len(ours.intersection(theirs))
    if shared >= (1 - _MOST_UNMATCHED) * min(map(len, inside)):
        return
    cause = f"Only {shared:,} of the {len(inside[0]):,} dates of losses are also those of {name}."
    for days, word in (1, "later"), (-1, "earlier"):
        moved = ours.intersection(theirs - pd.Timedelta(days=days))
        if len(moved) >= (1 - _MOST_UNMATCHED) * min(map(len, inside)):
            cause = f"The dates of {name} are one day {word} than those of losses."
    raise InputError(f"{cause} Give each forecast the date of its loss, in the same time zone.")


def _check_signs(table: pd.DataFrame) -> None:
    for name in table.columns[1:]:
        given = table[name].dropna()
        if (negative := int((given < 0).sum())) > len(given) / 2:
            raise InputError(
                f"{name} is negative on {negative:,} of {len(given):,} dates, so its sign is that "
                f"of a return. Losses and {name} count as positive here: give -{name}, and negate "
                "the losses too if they are returns or profits."
            )
    if (table["loss"] <= 0).all() and (table["loss"] < 0).any():
        raise InputError("No loss is positive, so their sign looks reversed. Give -losses.")


def _check_units(table: pd.DataFrame) -> None:
    """Refuse forecasts that are far too high. Those that are far too low fail their tests."""
    large, usual = table["loss"].abs().quantile(0.99), table["var"].median()
    advice = "so their units differ. Give both in money, both as fractions or both in per cent."
    if usual > _UNITS_FACTOR * large > 0:
        raise InputError(f"var is typically {usual:.3g} and a large loss is {large:.3g}, {advice}")
    for name in table.columns[2:]:
        if table[name].count() and (other := table[name].median()) > _UNITS_FACTOR * usual > 0:
            raise InputError(f"{name} is typically {other:.3g} and var is {usual:.3g}, {advice}")


def _left_out(losses: pd.Series, var: pd.Series) -> list[str]:
    """A warning of the dates that lack a loss or a VaR."""
    both = pd.concat({"loss": losses, "var": var}, axis=1, sort=True)
    # A rolling forecast begins with missing values, and that is no news.
    begun = max(losses.first_valid_index(), var.first_valid_index())
    warming_up = (both.index < begun) & both.index.isin(losses.index.intersection(var.index))
    missing = both[both.isna().any(axis=1) & ~warming_up]
    if missing.empty:
        return []
    note = (
        f"{counted(len(missing), 'date was', 'dates were')} left out for want of a loss or a "
        f"forecast, starting with {_shown(missing.index[0])}."
    )
    if large := int((missing["loss"] > var.median()).sum()):
        note += (
            f" On {large:,} of them the loss exceeded the usual VaR, most of all on "
            f"{_shown(missing['loss'].idxmax())}."
        )
    return [note]


def _implausible(table: pd.DataFrame) -> list[str]:
    """Warnings of forecasts that are missing, or that no working system would give."""
    notes, sizes = [], table["loss"].abs()
    if not sizes.any():
        notes.append("Every loss is zero, so no VaR could have been breached.")
    for name in table.columns[1:]:
        label = {"var": "VaR", "shortfall_var": "VaR at the shortfall's level"}.get(name, name)
        if (missing := table[name].isna()).any():
            notes.append(
                f"The {label} is missing on {_dates_of(missing)}. Those dates are left out of the "
                "test of the shortfall alone."
            )
        if sizes.any() and (huge := table[name] > _UNITS_FACTOR * sizes.max()).any():
            notes.append(
                f"The {label} is over {_UNITS_FACTOR} times the largest loss or gain, and up to "
                f"{table[name].max():.3g}, on {_dates_of(huge)}. No loss could reach it there, "
                "which flatters it. Check the system's output for those dates."
            )
    if (empty := (table["var"] <= 0) & (sizes > 0)).any():
        notes.append(
            f"The VaR is zero or negative on {_dates_of(empty)}. If that stands for a missing "
            "figure, leave it blank."
        )
    if sizes.quantile(0.99) >= _UNITS_FACTOR * table["var"].median() > 0:
        notes.append(
            f"The VaR is typically {table['var'].median():.3g} and a large loss is "
            f"{sizes.quantile(0.99):.3g}. Check that their units are the same."
        )
    return notes


def _days_apart(dates: pd.Index) -> int:
    """The usual number of weekdays from one date to the next. Numbered rows count as days."""
    if not isinstance(dates, pd.DatetimeIndex):
        return 1
    days = dates.to_numpy().astype("datetime64[D]")
    return max(1, int(np.median(np.busday_count(days[:-1], days[1:]))))


def _overlap(losses: pd.Series) -> int:
    """The number of rows that each loss seems to span, which is 1 if the losses do not overlap.

    Moving sums of h terms are correlated from one row to the next, and their changes have a
    correlation of −1/2 at a lag of h and at no other. Ranks keep one loss from hiding this.
    """
    ranks, changes = losses.rank(), losses.diff().dropna().rank()
    if changes.nunique() < 3 or _autocorrelation(ranks, 1) < _strong(len(ranks)):
        return 1
    lags = range(1, min(len(losses) // FEWEST_FORECASTS, _LONGEST_HORIZON) + 1)
    correlation, lag = min((_autocorrelation(changes, lag), lag) for lag in lags)
    return lag if correlation < -_STRONG else 1


def _follows_every_move(table: pd.DataFrame) -> bool:
    """Whether the VaR's change goes with the size of that day's move, as a volatility's would."""
    sizes = pd.concat([table["var"], table["loss"].abs()], axis=1)
    ratios = sizes.div(table["var"].shift(), axis=0).replace([np.inf, -np.inf], np.nan)
    ranks = ratios.dropna().rank()
    return bool(ranks.nunique().min() > 1 and ranks.corr().iloc[0, 1] >= _strong(len(ranks)))


def _rises_to_meet_large_losses(table: pd.DataFrame) -> bool:
    """Whether the VaR rises just when a loss exceeds its last value, as a quantile's would."""
    before = table["var"].shift()
    rose = table["var"] > before
    met = rose[table["loss"] > before]
    if met.empty or rose.mean() > _SELDOM or met.mean() < _NEARLY_ALL:
        return False
    return bool(bdtrc(met.sum() - 1, len(met), rose.mean()) < _BY_CHANCE)


def _strong(count: int) -> float:
    """The least correlation of so many pairs that is pointed out."""
    return max(_STRONG, _STANDARD_ERRORS / math.sqrt(count))


def _autocorrelation(values: pd.Series, lag: int) -> float:
    centred = values.to_numpy() - values.mean()
    return float(centred[lag:] @ centred[:-lag] / (centred @ centred))


def _dates_of(chosen: pd.Series) -> str:
    """The chosen dates, as in "12 dates (2020-03-02 to 2020-03-16 and 2021-01-04)"."""
    edges = np.flatnonzero(np.diff(chosen.to_numpy(), prepend=False, append=False))
    spans = [
        " to ".join(dict.fromkeys(_shown(chosen.index[place]) for place in (start, end - 1)))
        for start, end in edges.reshape(-1, 2)
    ]
    return f"{counted(int(chosen.sum()), 'date')} ({listing(spans, _MOST_SPANS)})"


def _shown(label: Any) -> str:
    return f"{label:%F}" if isinstance(label, pd.Timestamp) else f"row {label}"
