"""The model of a portfolio's loss: the default model, on the history of today's holdings.

That history is one series, so the forecaster and the backtest serve as they are. The holdings'
own moves add two things: a correction to the next day's volatility, and the scenarios from which
the expected shortfall is shared out.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from vixtail.errors import InputError
from vixtail.forecasting.history import History
from vixtail.forecasting.path_models.adaptive import Adaptive
from vixtail.forecasting.path_models.equation import Inputs
from vixtail.forecasting.path_models.state import State
from vixtail.forecasting.smoothing import retention
from vixtail.portfolio.history import NO_RISK, JointHistory, volatility
from vixtail.risk.empirical import var_rank
from vixtail.types import Floats, Record, Side

_CORRECTION = "correction"
# The smaller side of a long and short portfolio may lose this multiple of its value in a day.
_HEADROOM = 10
# In days. The correction follows the latest correlations. Contributions need more tail scenarios.
_CORRELATION_HALF_LIFE, _SCENARIO_HALF_LIFE = 20, 500
_LARGEST_CORRECTION = 2
_BLOCK_DAYS = 250
# Longer scenarios would be too few, so longer horizons have the shares of this one.
_LONGEST_SCENARIO = 21
# As a share of the gross value. Holdings that cancel leave only rounding.
_ROUNDING = 1e-12


class JointAdaptive(Adaptive):
    """The default model, with the next day's scale multiplied by the portfolio's correction."""

    def __init__(self, past: History, estimates: Record | None = None) -> None:
        # The correction has a fixed weight, so the fit does not see it.
        others = {name: each for name, each in past.covariates.items() if name != _CORRECTION}
        super().__init__(replace(past, covariates=others), estimates)

    def _inputs(self, history: History, state: State) -> Inputs:
        inputs = super()._inputs(history, state)
        if _CORRECTION not in history.covariates:
            return inputs
        factor = history.covariates[_CORRECTION][-len(inputs.base) :]
        squares = inputs.squares * factor[:, None] ** 2
        return inputs._replace(base=inputs.base * factor, squares=squares)


@dataclass(frozen=True, eq=False)
class PortfolioSeries:
    """Today's holdings as one series, in which the portfolio is a position of `exposure`."""

    history: JointHistory
    #: The further inputs of `vixtail forecast`, so that a single holding gets the same forecast.
    market: pd.Series | None = None
    own_bars: pd.DataFrame | None = None

    @cached_property
    def exposure(self) -> float:
        """In money, and negative if the portfolio is mostly short.

        A position in a series can lose no more than its value on the long side. So a portfolio
        with both sides is a position in a calmer series that is much larger than its net value.
        """
        values = self.history.values
        long, short = float(values[values > 0].sum()), float(-values[values < 0].sum())
        return long + _HEADROOM * short if long >= short else -(short + _HEADROOM * long)

    @property
    def side(self) -> Side:
        """The direction in which the series' moves are losses."""
        return "down" if self.exposure > 0 else "up"

    @cached_property
    def closes(self) -> pd.Series:
        """An index that starts at 100, with the holdings kept in today's proportions."""
        history, profits = self.history, self.history.profits.sum(axis=1)
        if np.abs(profits).max() <= _ROUNDING * history.values.abs().sum():
            raise InputError(NO_RISK)
        growth = 1 + profits / self.exposure
        if growth.min() <= 0:
            day = history.changes.iloc[growth.argmin()]
            raise InputError(
                f"{day.idxmax()} rose {np.exp(day.max()):,.0f}-fold on {day.name:%F}, which is "
                "too much to model. If that was a reverse split, use adjusted closes."
            )
        return pd.Series(100 * np.append(1, growth.cumprod()), history.days)

    @cached_property
    def bars(self) -> pd.DataFrame | None:
        """A single holding's highs, lows and closes, on the scale of the index."""
        bars = self.own_bars
        return None if bars is None else bars * (self.closes / bars["close"]).dropna().iloc[-1]

    @cached_property
    def covariates(self) -> pd.DataFrame:
        """The `correction` at each close and, where it is used, the market."""
        columns = {_CORRECTION: self.correction, "market": self.market}
        return pd.DataFrame({name: each for name, each in columns.items() if each is not None})

    @cached_property
    def correction(self) -> pd.Series:
        """At each close, the factor by which `JointAdaptive` corrects the next day's scale.

        The portfolio's volatility is found twice in the same way: from each holding's volatility
        and their correlations, and from its own past alone. The factor is the root of their
        ratio, which gives the two equal weight. It is 1 for a single holding.
        """
        total = self.history.profits.sum(axis=1)
        whole = _joint_variance(*_standardised(total[:, None]))
        parts = _joint_variance(*self._holdings)
        ratio = np.divide(parts, whole, out=np.ones(len(whole)), where=whole > 0)
        factor = (ratio**0.25).clip(1 / _LARGEST_CORRECTION, _LARGEST_CORRECTION)
        return pd.Series(factor, self.history.days)

    def shares(self, level: float, days: int) -> Floats:
        """Each holding's share of the expected shortfall, by Euler's rule. They sum to 1.

        A scenario is a past day, or a run of `days` days, with each holding's move rescaled to its
        present volatility. A share is the holding's mean loss in the worst scenarios over the
        portfolio's (Tasche, 2008).
        """
        residuals, scales = self._holdings
        length = min(days, _LONGEST_SCENARIO)
        running = np.vstack([np.zeros(scales.shape[1]), residuals.cumsum(axis=0)])
        losses = (running[:-length] - running[length:]) * scales[-1]
        weights = retention(_SCENARIO_HALF_LIFE) ** np.arange(len(losses))[::-1]
        order = losses.sum(axis=1).argsort()
        cumulative = weights[order].cumsum() / weights.sum()
        rank = var_rank(cumulative, level)
        tail = np.diff(cumulative[rank:], prepend=level) @ losses[order[rank:]]
        if tail.sum() <= 0:
            raise InputError(
                f"At a level of {level:g} the worst scenarios are no loss on average, so there is "
                "no shortfall to share out. Use a higher level."
            )
        return tail / tail.sum()

    @cached_property
    def _holdings(self) -> tuple[Floats, Floats]:
        return _standardised(self.history.profits)


def _standardised(profits: Floats) -> tuple[Floats, Floats]:
    """Each column over its volatility, and that volatility before each day and after the last."""
    scales = np.column_stack([volatility(column) for column in profits.T])
    residuals = np.divide(profits, scales[:-1], out=np.zeros_like(profits), where=scales[:-1] > 0)
    return residuals, scales


def _joint_variance(residuals: Floats, scales: Floats) -> Floats:
    """sₜ′ Cₜ sₜ, where Cₜ is the exponentially weighted sum of z z′ over the days before t.

    It works through blocks of days, so that no matrix is kept for each day.
    """
    kept, size = retention(_CORRELATION_HALF_LIFE), residuals.shape[1]
    ages = np.subtract.outer(*2 * [np.arange(_BLOCK_DAYS)])
    decay, carried, variances = np.tril(kept ** np.abs(ages)), np.zeros((size, size)), [np.zeros(1)]
    for start in range(0, len(residuals), _BLOCK_DAYS):
        block = residuals[start : start + _BLOCK_DAYS]
        after, weights = scales[start + 1 :][: len(block)], decay[: len(block), : len(block)]
        earlier = kept * weights[:, 0] * ((after @ carried) * after).sum(axis=1)
        variances.append(earlier + (weights * (after @ block.T) ** 2).sum(axis=1))
        carried = kept ** len(block) * carried + (block.T * weights[-1]) @ block
    return np.concatenate(variances).clip(min=0)
