"""Tests of VaR and expected shortfall figures that came from another system."""

import math
import warnings
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from vixtail.backtest.calibration import (
    BASEL_DAYS,
    count_verdict,
    independence_verdict,
    markov_bound,
    mcneil_frey,
    shortfall_ratio,
    traffic_light,
)
from vixtail.backtest.significance import FEWEST_FORECASTS, SIGNIFICANCE, Verdict, is_significant
from vixtail.errors import DataWarning, InputError
from vixtail.text import Block, Table, as_html, as_text, counted, listing

# Two calendars differ on fewer days than this. A shift of one day moves a fifth of them.
_MOST_UNMATCHED = 0.1
# No VaR is so many times larger or smaller than the largest hundredth of the losses.
_UNITS_FACTOR = 20
# A sound VaR's change says nothing of the next loss, so their correlation is near 0.
_FORESIGHT, _STANDARD_ERRORS = 0.3, 5
# Student's t says next to nothing on fewer.
_FEWEST_BREACHES = 3


def check_var(
    losses: pd.Series, var: pd.Series, level: float = 0.99, shortfall: pd.Series | None = None
) -> "VarCheck":
    """Test a series of VaR (value at risk) forecasts against the losses that followed.

    The number of breaches has the exact binomial form of Kupiec's (1995) test, their clustering
    the runs test of Wald and Wolfowitz (1940), and expected shortfall the test of McNeil and Frey
    (2000), or Markov's bound for one huge loss. The traffic light is the Basel Committee's (1996).

    Parameters
    ----------
    losses
        By date. A loss is positive, and a gain negative. The periods must not overlap.
    var
        The VaR of each date's loss, forecast before that date, as a positive amount.
    level
        The confidence level of `var` and of `shortfall`, such as 0.99.
    shortfall
        The expected shortfall of each date's loss, as a positive amount.

    Returns
    -------
    VarCheck

    Raises
    ------
    InputError
        If the dates, the signs or the units do not line up.

    Warns
    -----
    DataWarning
        If some dates are left out, or `var` seems to know the loss of its own date.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from vixtail import backtest
    >>> losses = -sp500.load()["Close"].pct_change()
    >>> var = losses.rolling(250).quantile(0.99).shift(1)
    >>> check = backtest.check_var(losses, var, level=0.99)
    >>> check.breaches, check.expected, check.passed
    (81, 47.8, False)
    """
    if not (isinstance(level, Real) and 0.5 <= level < 1):
        raise InputError(
            f"The level must be from 0.5 to below 1, not {level!r}. For a VaR that is breached on "
            "1% of days, give 0.99."
        )
    table, notes = _aligned(losses, var, shortfall)
    table["breach"] = table["loss"] > table["var"]
    breaches = table["breach"].to_numpy()
    count = count_verdict(breaches, 1 - level)
    depth = None
    if shortfall is not None:
        loss, at_risk, beyond = table[["loss", "var", "shortfall"]].to_numpy().T
        enough = count.observed >= _FEWEST_BREACHES
        p = mcneil_frey(loss[breaches], beyond[breaches]) if enough else float("nan")
        if is_significant(bound := markov_bound(loss, at_risk, beyond, level)):
            p = min(bound, p) if enough else bound
        depth = count._replace(p=p, ratio=shortfall_ratio(loss, at_risk, beyond, level))
    return VarCheck(table, float(level), count, independence_verdict(breaches), depth, notes)


@dataclass(frozen=True, eq=False, repr=False)
class VarCheck:
    """The tests of a series of VaR forecasts. It comes from `check_var`, and prints as its summary.

    Attributes
    ----------
    table : pandas.DataFrame
        The loss, var, any shortfall, and breach of each date that was tested.
    count, independence, shortfall
        Each test, with its `observed` and `expected` counts, its `p` and whether it `passed`.
        `shortfall` also has a `ratio`, above 1 if it was too low, and is None if none was given.

    Examples
    --------
    >>> import pandas as pd
    >>> from vixtail import backtest
    >>> losses = pd.Series(range(-100, 150), pd.bdate_range("2024", periods=250))
    >>> check = backtest.check_var(losses, pd.Series(145, losses.index))
    >>> check.breaches, check.zone, check.count.passed, check.independence.passed
    (4, 'green', True, False)
    """

    table: pd.DataFrame
    level: float
    count: Verdict
    independence: Verdict
    shortfall: Verdict | None
    notes: list[str]

    @property
    def breaches(self) -> int:
        """The number of losses that exceeded their VaR."""
        return self.count.observed

    @property
    def expected(self) -> float:
        """The number of breaches that a true VaR would have on average."""
        return self.count.expected

    @property
    def p_value(self) -> float:
        """The p-value of the two-sided test of the number of breaches."""
        return self.count.p

    @property
    def passed(self) -> bool:
        """Whether no test failed: that of the count, of clustering or of the shortfall."""
        return not self._faults()

    @property
    def zone(self) -> str:
        """The Basel traffic light over all the dates: green, yellow or red."""
        return traffic_light(self.table["breach"].to_numpy(), self.level)

    @property
    def recent_zone(self) -> str:
        """The Basel traffic light over the last 250 dates, as a supervisor takes it."""
        return traffic_light(self.table["breach"].to_numpy()[-BASEL_DAYS:], self.level)

    @property
    def verdict(self) -> str:
        """Whether the VaR passes, and if not why, in words."""
        faults = self._faults()
        outcome = f"fails: {listing(faults)}" if faults else "passes"
        breaches = counted(self.breaches, "breach", "breaches")
        return (
            f"The {100 * self.level:g}% VaR {outcome}. It had {breaches} in "
            f"{self.count.n:,} forecasts, and {self.expected:,.1f} were expected."
        )

    def summary(self) -> str:
        """The verdict, each test and the traffic light, as text to print."""
        return as_text(self._blocks())

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return as_html(self._blocks())

    def _faults(self) -> list[str]:
        often = "often" if self.count.too_many else "seldom"
        tests = {
            f"it was breached too {often}": self.count,
            "its breaches came in clusters": self.independence,
            "its expected shortfall was too low": self.shortfall,
        }
        return [fault for fault, test in tests.items() if test and test.passed is False]

    def _blocks(self) -> list[Block]:
        dates = self.table.index
        dated = isinstance(dates, pd.DatetimeIndex)
        span = f" The dates run from {dates[0]:%F} to {dates[-1]:%F}." if dated else ""
        rows = [
            _row(name, f"{test.observed:,}", f"{test.expected:,.1f}", test)
            for name, test in [("Breaches", self.count), ("Breaches in a row", self.independence)]
        ]
        if test := self.shortfall:
            rows.append(_row("Shortfall ratio", f"{test.ratio:.2f}", "1.00", test))
        light = f"The Basel traffic light is {self.zone}"
        if len(dates) > BASEL_DAYS:
            light += f" over all the forecasts, and {self.recent_zone} over the last {BASEL_DAYS}"
        notes = list(self.notes)
        if self.count.passed is False and not self.count.too_many:
            notes.append("If you gave returns or profits in place of losses, give their negative.")
        return [
            self.verdict + span,
            Table(["Test", "Observed", "Expected", "p-value", "Verdict"], rows),
            " ".join([f"{light}. Each test is at the {SIGNIFICANCE:.0%} level.", *notes]),
        ]


def _row(name: str, observed: str, expected: str, test: Verdict) -> list[str]:
    if test.passed is None:
        return [name, observed, expected, "-", "too few breaches to test"]
    p_value = "<0.001" if test.p < 0.001 else f"{test.p:.3f}"
    return [name, observed, expected, p_value, "passes" if test.passed else "fails"]


def _aligned(losses: Any, var: Any, shortfall: Any) -> tuple[pd.DataFrame, list[str]]:
    """The columns loss, var and any shortfall on the dates that all have, and the warnings."""
    given = {"losses": losses, "var": var} | ({} if shortfall is None else {"shortfall": shortfall})
    series = {name: _series(values, name) for name, values in given.items()}
    for name in list(series)[1:]:
        _check_dates(series["losses"], series[name], name)
    whole = pd.concat(series, axis=1, sort=True).rename(columns={"losses": "loss"})
    table = whole.dropna().copy()
    if len(table) < FEWEST_FORECASTS:
        raise InputError(
            f"Only {counted(len(table), 'date has', 'dates have')} both a loss and its forecast, "
            f"and a test needs {FEWEST_FORECASTS}."
        )
    _check_signs(table)
    # A rolling forecast begins with missing values, and that is no news.
    begun = max(values.first_valid_index() for values in series.values())
    present = pd.concat([pd.Series(1, each.index) for each in series.values()], axis=1, sort=True)
    warming_up = (whole.index < begun) & present.notna().all(axis=1).to_numpy()
    left_out = whole.index[~warming_up].difference(table.index)
    notes = _foresight(table)
    if len(left_out):
        notes.append(
            f"{counted(len(left_out), 'date was', 'dates were')} left out for want of a loss or a "
            f"forecast, starting with {_shown(left_out[0])}."
        )
    for note in notes:
        warnings.warn(note, DataWarning, stacklevel=3)
    return table, notes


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
        if (negative := int((table[name] < 0).sum())) > len(table) / 2:
            raise InputError(
                f"{name} is negative on {negative:,} of {len(table):,} dates, so its sign is that "
                f"of a return. Losses and {name} count as positive here: give -{name}, and negate "
                "the losses too if they are returns or profits."
            )
    if (table["loss"] <= 0).all() and (table["loss"] < 0).any():
        raise InputError("No loss is positive, so their sign looks reversed. Give -losses.")
    size, usual = table["loss"].abs().quantile(0.99), table["var"].median()
    if size and not 1 / _UNITS_FACTOR < usual / size < _UNITS_FACTOR:
        raise InputError(
            f"var is typically {usual:.3g} and a large loss is {size:.3g}, so their units differ. "
            "Give both in money, both as fractions or both in per cent."
        )
    if "shortfall" in table:
        wrong = (table["shortfall"] < table["var"]) | (table["shortfall"] <= 0)
        if wrong.any():
            raise InputError(
                f"shortfall is below var, or not positive, on {counted(int(wrong.sum()), 'date')}, "
                f"starting with {_shown(wrong.idxmax())}. It is the mean loss beyond VaR, so give "
                "both at the same level and in the same units."
            )
        if (beyond := table["shortfall"].median()) > _UNITS_FACTOR * usual > 0:
            raise InputError(
                f"shortfall is typically {beyond:.3g} and var is {usual:.3g}, so their units "
                "differ. Give both in money, both as fractions or both in per cent."
            )


def _foresight(table: pd.DataFrame) -> list[str]:
    """A warning if the VaR seems to be dated by the close at which it was made.

    Such a VaR rises with that same day's loss or gain.
    """
    ratios = pd.concat([table["var"], table["loss"].abs()], axis=1).div(
        table["var"].shift(), axis=0
    )
    ranks = ratios.replace([np.inf, -np.inf], np.nan).dropna().rank()
    if ranks.nunique().min() < 2:
        return []
    if ranks.corr().iloc[0, 1] < max(_FORESIGHT, _STANDARD_ERRORS / math.sqrt(len(ranks))):
        return []
    return [
        "var moves with the loss of its own date, which flatters it. If each figure is dated by "
        "the day on which it was made, give var.shift(1)."
    ]


def _shown(label: Any) -> str:
    return f"{label:%F}" if isinstance(label, pd.Timestamp) else f"row {label}"
