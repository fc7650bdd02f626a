"""Tests of VaR and expected shortfall figures that came from another system."""

from dataclasses import dataclass
from numbers import Real

import pandas as pd

from vixtail.backtest.calibration import markov_bound, mcneil_frey, shortfall_ratio, traffic_light
from vixtail.backtest.lining_up import lined_up
from vixtail.backtest.scoring import BASEL_DAYS
from vixtail.backtest.significance import SIGNIFICANCE, Verdict, is_significant
from vixtail.backtest.text import Block, Table, as_html, as_text, counted, listing
from vixtail.backtest.verdicts import count_verdict, independence_verdict
from vixtail.errors import InputError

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
        That of `var` and of `shortfall`, such as 0.99.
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
    table, notes = lined_up(losses, var, shortfall)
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
        """That of the two-sided test of the number of breaches."""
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
