"""The robust portfolios against equal weights, on days that their weights had not seen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypedDict

import numpy as np
import pandas as pd

from vixtail.applications.portfolio import (
    Bounds,
    LimitOutOfReach,
    cvar_weights,
    mean_variance_weights,
    worst_cvar,
)
from vixtail.applications.rebalancing import Strategy, Walk, largest_drawdown, walk_forward
from vixtail.errors import TooFewData
from vixtail.risk.empirical import Empirical
from vixtail.types import Floats

CASH = "Cash"
LABELS = {"equal": "Equal weights", "uncertain-mean": "Uncertain mean", "worst-cvar": "Worst CVaR"}
_RESAMPLES = 999


@dataclass(frozen=True)
class Design:
    """The `tradable` section of the config, which explains each field, but for the assets."""

    bounds: Sequence[float | None] = (0, 1)
    standard_errors: float = 1
    level: float = 0.95
    radius: float = 1
    cvar_limit: float | Literal["equal"] | None = "equal"
    training_years: float = 3
    rebalance_days: int = 63
    cost: float = 0.001


class Performance(TypedDict):
    """A row of `portfolio/performance.csv`. Rates are yearly, and `cvar` is of a day."""

    strategy: str
    label: str
    growth: float
    volatility: float
    cvar: float
    drawdown: float
    worst_day: float
    worst_date: pd.Timestamp
    turnover: float
    gain: float
    gain_low: float
    gain_high: float


class Strategies:
    """The rules for choosing weights. Doubt about an asset is in standard errors of its mean."""

    def __init__(self, design: Design, bounds: Bounds, risk_aversion: float) -> None:
        self.design, self.bounds, self.risk_aversion = design, bounds, risk_aversion
        #: How often no weights met the CVaR limit, so that the least CVaR was taken.
        self.limits_missed = 0

    def by_name(self) -> dict[str, Strategy]:
        """Equal weights first, as the benchmark."""
        return dict(zip(LABELS, (self._equal, self._uncertain_mean, self._worst_cvar), strict=True))

    def _equal(self, past: Floats) -> Floats:
        return np.full(past.shape[1], 1 / past.shape[1])

    def _uncertain_mean(self, past: Floats) -> Floats:
        doubt = self.design.standard_errors * _standard_errors(past)
        return mean_variance_weights(
            past.mean(axis=0), np.cov(past.T), doubt, self.risk_aversion, self.bounds
        )

    def _worst_cvar(self, past: Floats) -> Floats:
        level, limit = self.design.level, self.design.cvar_limit
        radius = self.design.radius * _standard_errors(past)
        if limit == "equal":
            limit = worst_cvar(past, self._equal(past), level, radius)
        try:
            return cvar_weights(past, level, radius, self.bounds, limit)
        except LimitOutOfReach:
            self.limits_missed += 1
            return cvar_weights(past, level, radius, self.bounds)


def walk_all(
    returns: pd.DataFrame, strategies: Strategies, days_per_year: float
) -> dict[str, Walk]:
    """Each strategy on the same days."""
    design = strategies.design
    training_days = round(design.training_years * days_per_year)
    needed = training_days + round(days_per_year)
    if len(returns) < needed:
        raise TooFewData(
            f"Training and a year of testing take {needed:,} days, and the assets share "
            f"{len(returns):,}. Lower tradable.training_years, or leave out the youngest asset."
        )
    return {
        name: walk_forward(
            returns, strategy, training_days, design.rebalance_days, design.cost, CASH
        )
        for name, strategy in strategies.by_name().items()
    }


def performance(
    walks: dict[str, Walk], strategies: Strategies, days_per_year: float, rng: np.random.Generator
) -> list[Performance]:
    """Each walk's record, and its gain over the first in the utility mean − (γ/2) variance.

    The gain's 95% interval is from a stationary bootstrap, in blocks of about a month.
    """
    from arch.bootstrap import StationaryBootstrap

    def gains(days: Floats) -> Floats:
        utility = days.mean(axis=0) - strategies.risk_aversion / 2 * days.var(axis=0)
        return days_per_year * (utility - utility[0])

    together = np.column_stack([walk.returns for walk in walks.values()])
    years = len(together) / days_per_year
    resampled = StationaryBootstrap(21, together, seed=rng).apply(gains, _RESAMPLES)
    low, high = np.quantile(resampled, [0.025, 0.975], axis=0)
    return [
        Performance(
            strategy=name,
            label=LABELS[name],
            growth=float(np.prod(1 + daily) ** (1 / years) - 1),
            volatility=float(daily.std() * math.sqrt(days_per_year)),
            cvar=Empirical(-daily).expected_shortfall(strategies.design.level),
            drawdown=largest_drawdown(daily),
            worst_day=float(daily.min()),
            worst_date=walk.returns.idxmin(),
            turnover=float(walk.traded.sum() / years),
            gain=gain,
            gain_low=gain_low,
            gain_high=gain_high,
        )
        for (name, walk), daily, gain, gain_low, gain_high in zip(
            walks.items(), together.T, gains(together), low, high, strict=True
        )
    ]


def _standard_errors(past: Floats) -> Floats:
    return past.std(axis=0, ddof=1) / math.sqrt(len(past))
