"""Tests of VaR and expected shortfall figures that came from another system.

No p-value that decides a verdict here can rise when a loss grows. So each test has a statistic that
never falls when a loss grows, and a null distribution that does not depend on the losses.
"""

import warnings
from dataclasses import dataclass
from functools import lru_cache
from numbers import Integral, Real

import numpy as np
import pandas as pd

from vixtail.backtest import check_inputs
from vixtail.backtest.calibration import (
    BASEL_DAYS,
    BASEL_LEVEL,
    count_verdict,
    independence_test,
    reference_figures,
    repeats,
    shortfall_ratio,
    traffic_light,
)
from vixtail.backtest.shortfall import ShortfallTest
from vixtail.backtest.significance import (
    FAILS,
    INCONCLUSIVE,
    MARGIN,
    PASSES,
    RULE,
    SIGNIFICANCE,
    Outcome,
    Verdict,
    is_significant,
)
from vixtail.backtest.summary import reference_blocks
from vixtail.errors import DataWarning, InputError
from vixtail.text import Block, Table, as_html, as_text, counted, listing
from vixtail.types import Booleans, Floats, Record

# The generalised Pareto shape that the losses beyond a VaR are taken to have. It is that of
# Student's t with 4 degrees of freedom, which is usual for daily returns.
_TAIL_SHAPE = 0.25
# Student's t with so many degrees of freedom has a ratio of VaR to shortfall about midway between
# those of the normal and of a t with 3.
_DEGREES = 5


def check_var(
    losses: pd.Series,
    var: pd.Series,
    level: float = 0.99,
    shortfall: pd.Series | None = None,
    *,
    shortfall_level: float | None = None,
    shortfall_var: pd.Series | None = None,
    horizon: int | None = None,
) -> "VarCheck":
    """Test a series of VaR (value at risk) forecasts against the losses that followed.

    The number of breaches has the exact binomial form of Kupiec's (1995) test, and the number of
    breaches in a row has an exact test too. Expected shortfall is tested as by Acerbi and Székely
    (2019), with an assumed tail. The traffic light is the Basel Committee's (1996).

    Parameters
    ----------
    losses
        By date. A loss is positive, and a gain negative.
    var
        The VaR of each date's loss, forecast before that loss began, as a positive amount.
    level
        The confidence level of `var`, such as 0.99.
    shortfall
        The expected shortfall of each date's loss, as a positive amount. It may lack some dates.
    shortfall_level
        The confidence level of `shortfall`, such as 0.975, if it is not `level`.
    shortfall_var
        The VaR at `shortfall_level`. Without it, that is estimated from the shortfall.
    horizon
        The trading days that each loss spans. Of losses that overlap, only those a whole horizon
        apart are tested. By default an overlap is found from the losses, with a warning.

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
        If some dates are left out, some forecasts are implausible, the losses overlap, or `var`
        seems to know the loss of its own date.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from vixtail import backtest
    >>> losses = -sp500.load()["Close"].pct_change()
    >>> var = losses.rolling(250).quantile(0.99).shift(1)
    >>> check = backtest.check_var(losses, var, level=0.99)
    >>> check.breaches, check.expected, check.outcome
    (81, 47.8, 'fails')
    """
    level = _checked_level(level)
    tail_level = level if shortfall_level is None else _checked_level(shortfall_level)
    if horizon is not None and not (isinstance(horizon, Integral) and horizon >= 1):
        raise InputError(f"The horizon must be a whole number of days from 1, not {horizon!r}.")
    if shortfall is None and not (shortfall_level is None and shortfall_var is None):
        raise InputError("A level or a VaR was given for the shortfall, but no shortfall.")
    if shortfall_var is not None and tail_level == level:
        raise InputError("shortfall_var is the VaR at another level. Give it as shortfall_level.")

    given = {"shortfall": shortfall, "shortfall_var": shortfall_var}
    forecasts = {"var": var} | {name: each for name, each in given.items() if each is not None}
    every_date, notes = check_inputs.lined_up(losses, forecasts)
    tail_var = "var" if tail_level == level else None if shortfall_var is None else "shortfall_var"
    if shortfall is not None:
        check_inputs.check_shortfall(every_date, tail_var)
    table, horizon, on_periods = check_inputs.separate_periods(every_date, horizon)
    notes += on_periods
    for note in notes:
        warnings.warn(note, DataWarning, stacklevel=2)

    table = table.assign(breach=table["loss"] > table["var"])
    breaches = table["breach"].to_numpy()
    return VarCheck(
        table,
        level,
        _CountVerdict(*count_verdict(breaches, 1 - level)),
        _clustering_verdict(breaches, level),
        None if shortfall is None else _shortfall_verdict(table, tail_var, tail_level),
        notes,
        None if shortfall is None else tail_level,
        horizon,
    )


@dataclass(frozen=True, eq=False, repr=False)
class VarCheck:
    """The tests of a series of VaR forecasts. It comes from `check_var`, and prints as its summary.

    Attributes
    ----------
    table : pandas.DataFrame
        The loss, var, any shortfall, and breach of each date that was tested.
    count, independence, shortfall
        Each test, with its `observed` and `expected` counts, its `p`, `power` and `outcome`.
        `shortfall` also has a `ratio`, above 1 if it was too low, and is None if none was given.
    notes : list of str
        The warnings about the data.

    Examples
    --------
    >>> import pandas as pd
    >>> from vixtail import backtest
    >>> losses = pd.Series(range(-100, 150), pd.bdate_range("2024", periods=250))
    >>> check = backtest.check_var(losses, pd.Series(145, losses.index))
    >>> check.breaches, check.zone, check.count.outcome, check.independence.outcome
    (4, 'green', 'inconclusive', 'fails')
    """

    table: pd.DataFrame
    level: float
    count: Verdict
    independence: Verdict
    shortfall: Verdict | None
    notes: list[str]
    shortfall_level: float | None = None
    horizon: int = 1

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
    def outcome(self) -> Outcome:
        """Whether the forecasts covered the losses: "passes", "fails" or "inconclusive".

        It fails if any test does. It passes if the count and any shortfall do, which takes enough
        forecasts to catch a material error. A larger loss never improves it.
        """
        if self._faults():
            return FAILS
        needed = [test.outcome for test in (self.count, self.shortfall) if test]
        return INCONCLUSIVE if INCONCLUSIVE in needed else PASSES

    @property
    def too_cautious(self) -> bool:
        """Whether the VaR was breached significantly less often than it should have been."""
        return is_significant(self.count.p) and not self.count.too_many

    @property
    def passed(self) -> bool:
        """Whether nothing was found wrong: no test fails, and the VaR is not `too_cautious`.

        This is also true of a few forecasts that show nothing. `outcome` tells the two apart.
        """
        return self.outcome != FAILS and not self.too_cautious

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
        """The outcome and its reasons, in words."""
        name = self._name
        if faults := self._faults():
            finding = f"The {name} fails: {listing(faults)}."
        elif self.too_cautious:
            finding = f"The {name} is too cautious: it was breached too seldom."
        elif self.count.outcome == INCONCLUSIVE:
            finding = f"There are too few forecasts to tell whether the {name} holds."
        else:
            finding = f"The {name} passes."
        sentences = [
            finding,
            f"It had {counted(self.breaches, 'breach', 'breaches')} in {self.count.n:,} forecasts, "
            f"and {self.expected:,.1f} were expected.",
        ]
        if self.count.outcome == PASSES and self.outcome == INCONCLUSIVE:
            sentences.append("There are too few forecasts to tell whether its shortfall holds.")
        if self.notes:
            sentences.append("Read the cautions before you rely on this.")
        return " ".join(sentences)

    def summary(self) -> str:
        """The verdict, the cautions, each test and the traffic light, as text to print."""
        return as_text(self._blocks())

    def record(self) -> Record:
        """Every figure of the summary and the breaches, as `vixtail backtest --json` gives them."""
        breaches, dates = self.table["breach"].to_numpy(), self.table.index
        tests = {
            "count": self.count,
            "independence": self.independence,
            "shortfall": self.shortfall,
        }
        breached = self.table.loc[breaches, ["loss", "var"]].rename_axis("date").reset_index()
        return {
            "verdict": self.outcome,
            "too_cautious": self.too_cautious,
            "text": self.verdict,
            "cautions": self.notes,
            "start": dates[0],
            "end": dates[-1],
            "level": self.level,
            "shortfall_level": self.shortfall_level,
            "horizon": self.horizon,
            "forecasts": self.count.n,
            "breaches": self.breaches,
            "expected": self.expected,
            "tests": {
                name: test and test._asdict() | test.record() for name, test in tests.items()
            },
            **self._reference_figures(),
            "breached": breached.to_dict("records"),
        }

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return as_html(self._blocks())

    @property
    def _name(self) -> str:
        return f"{self.horizon}-day " * (self.horizon > 1) + f"{_percent(self.level)} VaR"

    @property
    def _has_zone(self) -> bool:
        return self.level == BASEL_LEVEL and self.horizon == 1

    def _faults(self) -> list[str]:
        # Too many breaches put some in a row even if they do not cluster.
        clustered = is_significant(independence_test(self.table["breach"].to_numpy()))
        in_a_row = (
            "its breaches came in clusters" if clustered else "too many breaches came in a row"
        )
        tests = {
            "it was breached too often": self.count,
            in_a_row: self.independence,
            "its expected shortfall was too low": self.shortfall,
        }
        return [fault for fault, test in tests.items() if test and test.outcome == FAILS]

    def _blocks(self) -> list[Block]:
        dates = self.table.index
        dated = isinstance(dates, pd.DatetimeIndex)
        span = f" The dates run from {dates[0]:%F} to {dates[-1]:%F}." if dated else ""
        figures = self._reference_figures() | {"breaches": self.breaches}
        return [
            self.verdict + span,
            self._tests(),
            *(f"Caution: {note}" for note in self.notes),
            *reference_blocks(self._traffic_light(), {self._name: figures}, self.count.n),
            self._key(),
        ]

    def _tests(self) -> Table:
        def row(name: str, observed: str, expected: str, test: Verdict) -> list[str]:
            words = "too cautious" if test is self.count and self.too_cautious else test.words
            return [name, observed, expected, _p_value(test.p), f"{test.power:.0%}", words]

        rows = [
            row(name, f"{test.observed:,}", f"{test.expected:,.1f}", test)
            for name, test in [("Breaches", self.count), ("Breaches in a row", self.independence)]
        ]
        if (test := self.shortfall) and self.shortfall_level:
            name = f"Shortfall ratio at {_percent(self.shortfall_level)}"
            rows.append(row(name, f"{test.ratio:.2f}", "1.00", test))
        return Table(["Test", "Observed", "Expected", "p-value", "Power", "Verdict"], rows)

    def _traffic_light(self) -> str:
        if not self._has_zone:
            return "Basel defines its traffic light for a one-day 99% VaR, so none is given."
        light = f"The Basel traffic light is {self.zone}"
        if self.count.n > BASEL_DAYS:
            light += f" over all the forecasts, and {self.recent_zone} over the last {BASEL_DAYS}"
        elif self.count.n < BASEL_DAYS:
            light += f", on fewer than the {BASEL_DAYS} days that a supervisor takes"
        return f"{light}."

    def _reference_figures(self) -> Record:
        figures = reference_figures(self.table["breach"].to_numpy(), self.level)
        return figures if self._has_zone else figures | {"zone": None, "recent_zone": None}

    def _key(self) -> str:
        key = (
            f"{RULE} That chance is the power. The test of breaches in a row can fail a VaR, but a "
            "pass does not need it."
        )
        if self.horizon > 1:
            key += f" Only periods of {self.horizon} days that do not overlap are tested."
        own_var = self.shortfall_level in (None, self.level) or "shortfall_var" in self.table
        if self.shortfall_level and not own_var:
            key += (
                f" The test of the shortfall needs the {_percent(self.shortfall_level)} VaR, which "
                f"was taken as {_var_share(self.shortfall_level):.0%} of the shortfall."
            )
        if self.too_cautious:
            key += " If returns or profits were taken for losses, reverse their sign."
        return key


class _CountVerdict(Verdict):
    """The test of the number of breaches, in which too few are no failure.

    If they were, one more breach could turn a failure into a pass.
    """

    __slots__ = ()

    @property
    def outcome(self) -> Outcome:
        return Verdict(*self)._replace(p=self.p if self.too_many else 1.0).outcome


def _clustering_verdict(breaches: Booleans, level: float) -> Verdict:
    """The test of the number of breaches in a row, against independent breaches at the right rate.

    Against the observed rate, as in a runs test, a further lone breach would excuse a cluster.
    """
    n, chance, observed = len(breaches), 1 - level, repeats(breaches)
    null, clustered = (_repeats_tail(n, chance, times * chance) for times in (1, MARGIN))
    size, power = (float(tail[null < SIGNIFICANCE].max(initial=0)) for tail in (null, clustered))
    p = float(null[min(observed, len(null) - 1)])
    return Verdict(n, observed, (n - 1) * chance**2, p, power=power, size=size)


@lru_cache(maxsize=16)
def _repeats_tail(n: int, chance: float, after_breach: float) -> Floats:
    """The chances of at least 0, 1, 2, … breaches in a row in `n` steps of a Markov chain.

    Each step is a breach with `chance`, and with `after_breach` if the last one was.
    """
    after_none = chance * (1 - after_breach) / (1 - chance)
    # By the number of repeats so far, up to one that is far beyond a true VaR's.
    calm, breached = np.zeros((2, min(n, int(2 * n * chance**2) + 50)))
    calm[0], breached[0] = 1 - chance, chance
    for _ in range(n - 1):
        repeated = np.append(0, breached[:-1])
        repeated[-1] += breached[-1]
        calm, breached = (
            (1 - after_none) * calm + (1 - after_breach) * breached,
            after_none * calm + after_breach * repeated,
        )
    return np.minimum(np.cumsum((calm + breached)[::-1])[::-1], 1)


def _shortfall_verdict(table: pd.DataFrame, var_column: str | None, level: float) -> Verdict:
    """The backtest's test of shortfall with an assumed tail, on the dates that have a shortfall."""
    rows = table.dropna()
    if rows.empty:
        raise InputError("No date that is tested has a shortfall. Give it the dates of the losses.")
    loss, shortfall = rows["loss"].to_numpy(), rows["shortfall"].to_numpy()
    var = rows[var_column].to_numpy() if var_column else _var_share(level) * shortfall
    n, breaches = len(rows), int((loss > var).sum())
    shapes, chances = np.full(n, _TAIL_SHAPE), np.full(n, 1 - level)
    test = ShortfallTest(loss, var, shortfall, shapes, level, chances)
    # A shortfall that always equals its VaR says that no loss can exceed it.
    p = 0.0 if breaches and (shortfall == var).all() else test.p_value()
    ratio = shortfall_ratio(loss, var, shortfall, level)
    return Verdict(n, breaches, round(n * (1 - level), 9), p, ratio, test.power, test.size)


def _var_share(level: float) -> float:
    """A usual ratio of VaR to expected shortfall. A test of shortfall depends little on it."""
    from scipy.stats import t

    var = t.ppf(level, _DEGREES)
    shortfall = t.pdf(var, _DEGREES) * (_DEGREES + var**2) / ((_DEGREES - 1) * (1 - level))
    return float(var / shortfall)


def _checked_level(level: float) -> float:
    if not (isinstance(level, Real) and 0.5 <= level < 1):
        raise InputError(
            f"The level must be from 0.5 to below 1, not {level!r}. For a VaR that is breached on "
            "1% of days, give 0.99."
        )
    return float(level)


def _percent(level: float) -> str:
    return f"{100 * level:g}%"


def _p_value(p: float) -> str:
    return "<0.001" if p < 0.001 else f"{p:.3f}"
