"""A backtest of the robust portfolios against equal weights and against the market alone."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypedDict

import numpy as np
import pandas as pd

from vixtail.applications.evidence import Difference, difference, percentile_interval
from vixtail.applications.portfolio import (
    Bounds,
    LimitOutOfReach,
    cvar_weights,
    mean_variance_weights,
    worst_cvar,
)
from vixtail.applications.rebalancing import Strategy, Walk, largest_drawdown, walk_forward
from vixtail.data.cleaning import days_per_calendar_year, fingerprint, flags
from vixtail.errors import TooFewData
from vixtail.risk.empirical import Empirical
from vixtail.types import Floats, Record

CASH = "Cash"
LABELS = {
    "equal": "Equal weights",
    "uncertain-mean": "Robust mean",
    "worst-cvar": "Robust shortfall",
}
#: The strategy that holds the market and nothing else.
MARKET = "market"
_RESAMPLES, _BLOCK = 999, 21
_FEWEST_DAYS = 30
# A solver's weights that equal a benchmark's still differ from them by rounding.
_ROUNDING = 1e-6


@dataclass(frozen=True)
class PortfolioRules:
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
    utility: float
    gain_verdict: Difference
    #: The gain in utility over the market alone. None if the market is not among the assets.
    market_gain: float | None
    market_gain_low: float | None
    market_gain_high: float | None
    market_gain_verdict: Difference | None


class PortfolioStudy(NamedTuple):
    """The contents of the four files in `portfolio/`."""

    performance: list[Performance]
    weights: pd.DataFrame
    returns: pd.DataFrame
    record: Record


class Strategies:
    """The rules for choosing weights. Doubt about an asset is in standard errors of its mean."""

    def __init__(
        self,
        design: PortfolioRules,
        bounds: Bounds,
        risk_aversion: float,
        market: str | None = None,
    ) -> None:
        self.design, self.bounds, self.risk_aversion = design, bounds, risk_aversion
        #: The name of the market, if it is held. It must then be the first asset.
        self.market = market
        #: How often no weights met the limit on expected shortfall, so that the safest were held.
        self.limits_missed = 0

    def by_name(self) -> dict[str, Strategy]:
        """The strategies by name, with equal weights first and the market alone last."""
        named = dict(
            zip(LABELS, (self._equal, self._uncertain_mean, self._worst_cvar), strict=True)
        )
        return {**named, MARKET: self._market_alone} if self.market else {**named}

    def _market_alone(self, past: Floats) -> Floats:
        return np.eye(past.shape[1])[0]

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


def study_portfolios(
    closes: pd.DataFrame,
    rules: PortfolioRules,
    rng: np.random.Generator,
    *,
    risk_aversion: float,
    own_bounds: Mapping[str, Sequence[float | None]],
    market: str | None,
    cash_rate: float | None,
) -> PortfolioStudy:
    """Backtest every strategy on the days that all the columns of `closes` share.

    `market` names the column of the market, if there is one. `cash_rate` is the yearly return of
    cash, or None if no cash may be held.
    """
    closes = closes[sorted(closes, key=lambda name: name != market)].dropna().sort_index()
    if len(closes) < _FEWEST_DAYS:
        raise TooFewData(f"The assets share only {len(closes)} days within the study's dates.")
    days_per_year = days_per_calendar_year(closes.index)
    returns = closes.pct_change().iloc[1:].rename_axis("date")
    if cash_rate is not None:
        returns[CASH] = cash_rate / days_per_year

    bounds = [own_bounds.get(name, rules.bounds) for name in returns]
    lower = [-math.inf if low is None else low for low, _ in bounds]
    upper = [math.inf if high is None else high for _, high in bounds]
    strategies = Strategies(rules, (lower, upper), risk_aversion, market)
    walks = walk_all(returns, strategies, days_per_year)
    weights = {name: walk.weights for name, walk in walks.items()}
    for name, strategy in strategies.by_name().items():
        weights[name].loc[returns.index[-1]] = strategy(returns.to_numpy())
    earned = pd.DataFrame({name: walk.returns for name, walk in walks.items()})
    return PortfolioStudy(
        performance(walks, strategies, days_per_year, rng),
        pd.concat(weights, names=["strategy", "date"]).swaplevel().reset_index(),
        earned,
        {
            "assets": list(returns.columns),
            "spikes": _spikes(closes.loc[:, closes.columns != market]),
            "fingerprints": {name: fingerprint(closes[name]) for name in closes},
            "start": earned.index[0],
            "end": earned.index[-1],
            "limits_missed": strategies.limits_missed,
            "risk_aversion": risk_aversion,
            "cash_rate": cash_rate,
            **vars(rules),
        },
    )


def walk_all(
    returns: pd.DataFrame, strategies: Strategies, days_per_year: float
) -> dict[str, Walk]:
    """Backtest every strategy on the same days."""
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
    """Each strategy's results, with its utility: the yearly mean − (γ/2) variance.

    Gains in utility are over the first strategy, and over the market alone. Their intervals come
    from the stationary bootstrap of Politis and Romano (1994), in blocks of about a month.
    """
    from arch.bootstrap import StationaryBootstrap

    def utilities(days: Floats) -> Floats:
        return days_per_year * (days.mean(axis=0) - strategies.risk_aversion / 2 * days.var(axis=0))

    together = np.column_stack([walk.returns for walk in walks.values()])
    years, utility = len(together) / days_per_year, utilities(together)
    draws = StationaryBootstrap(_BLOCK, together, seed=rng).apply(utilities, _RESAMPLES)

    def gain(own: int, benchmark: int) -> tuple[float, float, float, Difference]:
        low, high = percentile_interval(draws[:, own] - draws[:, benchmark])
        return utility[own] - utility[benchmark], low, high, difference(low, high, _ROUNDING)

    labels = LABELS | {MARKET: f"{strategies.market} alone"}
    rows = []
    for own, (name, walk) in enumerate(walks.items()):
        daily, first = together[:, own], gain(own, 0)
        market = gain(own, list(walks).index(MARKET)) if MARKET in walks else (None,) * 4
        rows.append(
            Performance(
                strategy=name,
                label=labels[name],
                growth=float(np.prod(1 + daily) ** (1 / years) - 1),
                volatility=float(daily.std() * math.sqrt(days_per_year)),
                cvar=Empirical(-daily).expected_shortfall(strategies.design.level),
                drawdown=largest_drawdown(daily),
                worst_day=float(daily.min()),
                worst_date=walk.returns.idxmin(),
                turnover=float(walk.traded.sum() / years),
                gain=first[0],
                gain_low=first[1],
                gain_high=first[2],
                utility=utility[own],
                gain_verdict=first[3],
                market_gain=market[0],
                market_gain_low=market[1],
                market_gain_high=market[2],
                market_gain_verdict=market[3],
            )
        )
    return rows


def _spikes(closes: pd.DataFrame) -> list[Record]:
    """The moves that are large enough to be errors in the data. They are reported, and kept."""
    return [
        {"asset": name, "date": day, "detail": detail}
        for name in closes
        for day, kind, detail in flags(closes[name]).itertuples(index=False)
        if kind == "spike"
    ]


def _standard_errors(past: Floats) -> Floats:
    return past.std(axis=0, ddof=1) / math.sqrt(len(past))
