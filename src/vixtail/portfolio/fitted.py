"""The interface to a portfolio: closes and values in, and forecasts, replays and a backtest out."""

import html
import math
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from vixtail.backtest.design import WalkForward, training_years
from vixtail.backtest.engine import MapFolds, recent
from vixtail.backtest.result import Backtest
from vixtail.data.cleaning import FEWEST_CLOSES
from vixtail.data.reader.closes import split_warnings
from vixtail.errors import DataWarning, InputError, TooFewData, visible
from vixtail.forecasting.fitted import PATHS, Fitted, estimate_or_fall_back
from vixtail.forecasting.options import Options
from vixtail.forecasting.sample import Sample
from vixtail.forecasting.series import check_continues, check_regular, closes_and_bars, event_days
from vixtail.outlook.wording import money
from vixtail.portfolio.history import FEWEST_MOVES, JointHistory
from vixtail.portfolio.model import JointAdaptive, PortfolioSeries
from vixtail.risk.distribution import check_level
from vixtail.shocks import ShockRule
from vixtail.text import Block, Table, as_text, listing
from vixtail.types import POSITIONS, Seed

#: The horizons of the command and of the backtest, in trading days.
HORIZONS = (1, 10)
VAR_LEVEL, SHORTFALL_LEVEL = 0.99, 0.975
_TRAINING_YEARS = 5
# The backtest's ten-day windows begin this many days apart.
_WINDOW_SPACING = 21

Closes: TypeAlias = pd.DataFrame | Mapping[str, pd.Series]


def fit_portfolio(closes: Closes, values: Mapping[str, float] | pd.Series) -> "Portfolio":
    """Fit a model to the joint loss of several holdings.

    The holdings may trade on different days, and begin or end on different dates.
    :doc:`/portfolio` gives the method, its accuracy and its limits.

    Parameters
    ----------
    closes
        Adjusted daily closes by date, with a column for each holding and NaN where it has none.
        Other columns are ignored. A frame as yfinance returns it, or a Series for each name, serves
        too. Cash is a constant column.
    values
        Each holding's value in money by its column's name, negative if it is short.

    Returns
    -------
    Portfolio

    Raises
    ------
    InputError
        If a holding has no column, or a value or a column cannot be used.
    TooFewData
        If the portfolio has fewer than 100 days, or a holding fewer than 20 daily moves.

    Warns
    -----
    DataWarning
        On a suspect close or split, and for each of the result's `cautions`.

    Examples
    --------
    >>> import pandas as pd, vixtail
    >>> from arch.data import nasdaq, sp500
    >>> closes = pd.DataFrame({"S&P": sp500.load()["Close"], "Nasdaq": nasdaq.load()["Close"]})
    >>> held = vixtail.fit_portfolio(closes, {"Nasdaq": 2e6, "S&P": -1e6})
    >>> round(held.forecast(days=1).loss.value_at_risk(0.99), -4)
    60000.0
    """
    amounts = _checked_values(values)
    history = JointHistory.of(_checked_closes(closes, amounts), amounts)
    return _with_warnings(Portfolio.estimate(PortfolioSeries(history)))


@dataclass(frozen=True, eq=False, repr=False)
class Portfolio:
    """Holdings with fixed values in money, and a model of their joint loss.

    It comes from `vixtail.fit_portfolio`, and never changes.

    Attributes
    ----------
    values : pandas.Series
        Each holding's value in money.
    cautions : list of str
        What to read before any figure, such as that a holding's early moves are estimated.

    Examples
    --------
    >>> import pandas as pd, vixtail
    >>> from arch.data import nasdaq, sp500
    >>> closes = pd.DataFrame({"S&P": sp500.load()["Close"], "Nasdaq": nasdaq.load()["Close"]})
    >>> held = vixtail.fit_portfolio(closes[:"2017"], {"Nasdaq": 2e6, "S&P": -1e6})
    >>> held.update(closes)
    <portfolio of 2 holdings as of 2018-12-31>
    >>> held.replay("2008-10-15").round(-3).to_dict()
    {'Nasdaq': 169000.0, 'S&P': -90000.0}
    """

    series: PortfolioSeries
    fitted: Fitted
    #: Why the fallback model took the default model's place; empty if it did not.
    failure: str = ""

    @classmethod
    def estimate(cls, series: PortfolioSeries) -> "Portfolio":
        """`fit_portfolio` for closes and values that are already checked. It warns of nothing."""
        if len(series.closes) < FEWEST_CLOSES:
            raise TooFewData(
                f"The portfolio has {len(series.closes)} days and needs at least {FEWEST_CLOSES}. "
                "Use longer histories."
            )
        inputs = series.closes, Options(series.side), series.covariates, series.bars
        return cls(series, *estimate_or_fall_back(JointAdaptive, *inputs))

    @property
    def history(self) -> JointHistory:
        """The holdings' closes and changes on the portfolio's days."""
        return self.series.history

    @property
    def values(self) -> pd.Series:
        return self.history.values.copy()

    @property
    def cautions(self) -> list[str]:
        found = self.fitted.cautions
        if self.fitted.is_unprecedented:
            # The model's own sentence comes first, and quotes an index that users never see.
            found[0] = (
                "The portfolio's latest moves are far outside those from which the model has "
                "learnt. Treat the figures as rough."
            )
        if self.failure:
            found.append(f"{self.failure} The fallback model, {self.fitted.model.name}, is used.")
        return [*self.history.cautions(), *found]

    def forecast(self, days: int = 1, rng: Seed = None, paths: int = PATHS) -> "PortfolioForecast":
        """The distribution of the loss over the next trading days.

        Parameters
        ----------
        days
            The horizon, in trading days. The holdings keep today's proportions throughout.
        rng, paths
            A seed or a NumPy generator, and how many paths to simulate. One day needs neither.

        Returns
        -------
        PortfolioForecast
        """
        forecast = self.fitted.forecast(days, rng, paths)
        return PortfolioForecast(self, forecast.days, forecast.position(self.series.exposure))

    def update(self, closes: Closes) -> "Portfolio":
        """The same values and parameters, in the state that later closes leave.

        Parameters
        ----------
        closes
            All the closes so far. Their past may be rescaled, as adjusted closes are.

        Returns
        -------
        Portfolio

        Raises
        ------
        InputError
            If the dates or the daily changes that are already known have changed.
        """
        known = self.history
        sources = _checked_closes(closes, known.values, known.sources)
        series = PortfolioSeries(JointHistory.of(sources, known.values, known.days[0]))
        fitted = replace(self.fitted, closes=series.closes, covariates=series.covariates)
        return _with_warnings(replace(self, series=series, fitted=fitted))

    def replay(self, start: Any, end: Any = None) -> pd.Series:
        """Each holding's loss if a past day, or a span of days, came again.

        Parameters
        ----------
        start, end
            The first and the last day, such as "2018-02-05". Nothing is traded in between.

        Returns
        -------
        pandas.Series
            In money, with a gain as a negative loss. NaN for a holding without closes then.

        Raises
        ------
        InputError
            If the portfolio did not trade on any of those days.

        Warns
        -----
        DataWarning
            If a holding has no closes for those days, since the sum then lacks it, or was shut
            at either end.
        """
        first, last = (_day(each) for each in (start, start if end is None else end))
        losses = self.history.replay(first, last)
        if lacking := losses.index[losses.isna()].tolist():
            message = (
                f"There are no closes of {listing(list(map(str, lacking)), most=6)} for the replay "
                f"from {first:%F}, so its sum is not the loss of the whole portfolio."
            )
            warnings.warn(message, DataWarning, stacklevel=2)
        if stale := self.history.stale(first, last):
            message = (
                f"The replay from {first:%F} uses older closes of "
                f"{listing(list(map(str, stale)), most=6)}, for lack of those days' own."
            )
            warnings.warn(message, DataWarning, stacklevel=2)
        return losses

    def backtest(self, map_folds: MapFolds = map) -> Backtest:
        """Walk the model forward over the last eight years of today's holdings, and test it.

        Days whose losses rest much on estimated moves are not scored.

        Parameters
        ----------
        map_folds
            A function like `map`, to spread the four refits over processes.

        Returns
        -------
        Backtest
            Of the next day and of ten days, with the losses and the forecasts in money.

        Raises
        ------
        TooFewData
            If the history is too short.
        """
        series, rule = self.series, ShockRule(self.fitted.options.quantile, self.series.side)
        years = training_years(_TRAINING_YEARS, self.history.days)
        design = WalkForward(rule, 0, years, covariates=series.covariates, bars=series.bars)
        found = recent(
            series.closes, design, JointAdaptive, HORIZONS, _WINDOW_SPACING, 0, map_folds=map_folds
        )
        rows, doubtful = found.forecasts, (~self.history.is_well_observed).cumsum()
        doubts = doubtful[rows["end"]].to_numpy() - doubtful.shift(fill_value=0)[rows["start"]]
        rows = rows[rows["quantity"].isin(POSITIONS[series.side]) & (doubts == 0).to_numpy()]
        if rows.empty:
            raise TooFewData("No day is left to test on which the holdings all have closes.")
        amounts = rows.filter(regex=r"^(observed|benchmark_loss|(var|shortfall)_\d+)$")
        rows = rows.assign(**amounts * abs(series.exposure)).reset_index(drop=True)
        return replace(found, forecasts=rows, in_money=True)

    def alone(self, name: str) -> Sample:
        """One holding's loss on the next day, as `vixtail.fit` forecasts it from its own closes.

        Parameters
        ----------
        name
            The holding's name.

        Returns
        -------
        Sample
            In money. A history that is too short or has ended is completed by estimated moves.
        """
        history = self.history
        if name not in history.sources:
            raise InputError(f"There is no holding {name!r}. Choose one of those in `values`.")
        if len(history.sources) == 1:
            return self.forecast().loss
        value, closes = history.values[name], history.sources[name][: history.days[-1]]
        if len(closes) < FEWEST_CLOSES or np.isnan(history.closes[name].iloc[-1]):
            closes = pd.Series(np.exp(np.append(0, history.changes[name].cumsum())), history.days)
        options = Options("down" if value > 0 else "up")
        hurting = ShockRule(options.quantile, options.side).moves(np.log(closes).diff())
        if not (value and hurting.quantile(options.quantile) > 0):
            # Cash and its like hardly ever lose, which leaves the model nothing to fit.
            return Sample(-history.profits[:, history.values.index.get_loc(name)])
        fitted, _ = estimate_or_fall_back(JointAdaptive, closes, options, None, None)
        return fitted.forecast().position(value)

    def __repr__(self) -> str:
        count = len(self.history.values)
        return f"<portfolio of {count} holding{'s' * (count > 1)} as of {self.history.days[-1]:%F}>"


@dataclass(frozen=True, eq=False, repr=False)
class PortfolioForecast:
    """The distribution of a portfolio's loss over the next days, from `Portfolio.forecast`.

    Attributes
    ----------
    days : int
        The horizon, in trading days.
    loss : Sample
        In money. A gain is negative.

    Examples
    --------
    >>> import pandas as pd, vixtail
    >>> from arch.data import nasdaq, sp500
    >>> closes = pd.DataFrame({"S&P": sp500.load()["Close"], "Nasdaq": nasdaq.load()["Close"]})
    >>> day = vixtail.fit_portfolio(closes, {"Nasdaq": 2e6, "S&P": -1e6}).forecast(days=1)
    >>> parts = day.contributions(0.975)
    >>> bool(parts["S&P"] < 0), round(parts.sum() / day.loss.expected_shortfall(0.975), 9)
    (True, np.float64(1.0))
    """

    portfolio: Portfolio
    days: int
    loss: Sample

    def contributions(self, level: float = SHORTFALL_LEVEL) -> pd.Series:
        """Each holding's contribution to the expected shortfall. That of a hedge is negative.

        Parameters
        ----------
        level
            A probability such as 0.975.

        Returns
        -------
        pandas.Series
            In money, by holding. It sums to `loss.expected_shortfall(level)`.
        """
        check_level(level)
        shares = self.portfolio.series.shares(level, self.days)
        names = self.portfolio.history.values.index
        return pd.Series(shares * self.loss.expected_shortfall(level), names, name="contribution")

    def summary(self) -> str:
        """The VaR, the expected shortfall and the contributions, as text to print.

        Returns
        -------
        str
        """
        return as_text(list(self._blocks()))

    @cached_property
    def title(self) -> str:
        """What is forecast, as a sentence."""
        period = "the trading day" if self.days == 1 else f"the {self.days:,} trading days"
        return f"The portfolio's loss over {period} after {self.portfolio.history.days[-1]:%F}."

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self.summary())}</pre>"

    def _blocks(self) -> Iterator[Block]:
        yield from (f"Caution: {caution}" for caution in self.portfolio.cautions)
        yield (
            f"{self.title} Its 99% VaR is {money(self.loss.value_at_risk(VAR_LEVEL))}, and its "
            f"97.5% expected shortfall is {money(self.loss.expected_shortfall(SHORTFALL_LEVEL))}."
        )
        values = self.portfolio.history.values
        parts = self.contributions().items()
        rows = [[str(name), money(values[name]), money(part), ""] for name, part in parts]
        yield Table(["Holding", "Value", "Contribution to the shortfall", ""], rows)
        yield "These figures have not been tested here; the portfolio's backtest() does that."


def _checked_values(values: Mapping[str, float] | pd.Series) -> pd.Series:
    if not isinstance(values, Mapping | pd.Series):
        raise InputError('Give each holding\'s value by its name, as in {"SPY": 1e6, "TLT": 5e5}.')
    for name, value in values.items():
        if isinstance(value, bool) or not (isinstance(value, Real) and math.isfinite(value)):
            raise InputError(f"The value of {name} must be a finite number, not {value!r}.")
    amounts = pd.Series(values, dtype=float, name="value")
    if not amounts.index.is_unique:
        twice = amounts.index[amounts.index.duplicated()][0]
        raise InputError(f"{twice} has two values. Give their sum.")
    if not amounts.any():
        raise InputError("The portfolio is empty. Give a holding whose value is not 0.")
    return amounts


def _checked_closes(
    closes: Closes, values: pd.Series, known: Mapping[str, pd.Series] | None = None
) -> dict[str, pd.Series]:
    """The checked closes of each holding that has a value."""
    if not isinstance(closes, pd.DataFrame | Mapping):
        raise InputError("The closes must be a pandas DataFrame, with a column for each holding.")
    return {
        name: checked_holding(name, _column(closes, name), None if known is None else known[name])
        for name in values.index
    }


def _column(closes: Closes, name: str) -> pd.Series | pd.DataFrame:
    """A holding's column, or its columns of prices under either level of yfinance's headings."""
    if isinstance(closes, pd.DataFrame):
        if closes.columns.nlevels == 2 and name in closes.columns.get_level_values(1):
            closes = closes.swaplevel(axis=1)
        if closes.columns.tolist().count(name) > 1:
            raise InputError(f"The closes have several columns {name!r}. Keep one.")
    if name not in closes:
        columns = listing(list(map(str, closes)) or ["none"], most=8)
        raise InputError(f"The closes have no column {name!r}. They have {columns}.")
    own = closes[name]
    # Rows of other markets would hide that this one's dates are shifted by a time zone.
    return own.dropna(how="all") if isinstance(own, pd.Series | pd.DataFrame) else own


def checked_holding(
    name: str,
    prices: pd.Series | pd.DataFrame,
    known: pd.Series | None = None,
    said: list[str] | None = None,
) -> pd.Series:
    """One holding's closes, checked as `vixtail.fit` checks a series. Each message names it.

    The closes must continue the `known` ones. `said` has the warnings of the file reader, which
    has then looked for splits already.
    """
    seen = 0 if known is None else len(known)
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            closes, _ = closes_and_bars(prices, 1)
            if known is not None:
                check_continues(known, closes)
            if len(closes) > max(seen, FEWEST_MOVES) and closes.nunique() > 1:
                check_regular(closes, seen)
        except InputError as error:
            raise type(error)(f"{visible(str(name))}: {error}") from None
    if said is None and (caught or not seen):
        said = split_warnings("The close", closes.index.date.tolist(), closes.tolist())
    for message in dict.fromkeys([*(said or []), *(str(each.message) for each in caught)]):
        warnings.warn(f"{visible(str(name))}: {message}", DataWarning, stacklevel=4)
    return closes


def _with_warnings(portfolio: Portfolio) -> Portfolio:
    for caution in portfolio.cautions:
        warnings.warn(caution, DataWarning, stacklevel=3)
    return portfolio


def _day(given: Any) -> pd.Timestamp:
    try:
        (day,) = event_days([given])
    except InputError:
        raise InputError(f"{given!r} is not a date. Write YYYY-MM-DD.") from None
    return pd.Timestamp(day)
