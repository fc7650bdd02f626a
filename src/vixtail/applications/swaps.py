"""Variance swaps on the series: their fair strikes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vixtail.errors import InputError
from vixtail.forecasting.fitted import PATHS, Fitted
from vixtail.forecasting.history import History, impacts_of
from vixtail.forecasting.sample import Sample
from vixtail.types import Floats, Seed

#: The lowest and highest close after which a day counts, in the series' units. None is no limit.
Corridor = Sequence[float | None]


class Variances(NamedTuple):
    """Yearly variances of each path: of all its days, of those in the corridor, and of shocks."""

    whole: Floats
    corridor: Floats
    shocks: Floats


@dataclass(frozen=True)
class Swap:
    """The fair terms of a variance swap. Strikes are in volatility points, so 20 is 20% a year.

    Attributes
    ----------
    strike, corridor_strike
        100 times the root of the expected variance, of all days and of those in the corridor.
    error
        The standard error of simulation of `strike`.
    shock_share
        The share of the expected variance that comes on days with a shock.
    log_contract
        100 √(−2 E log(S/F) / T), where S is the last day's close, F its mean and T the term in
        years. An index such as the VIX or the VVIX quotes this quantity (Demeterfi, Derman, Kamal
        and Zou, 1999). It is below `strike` for a series that reverts to its mean.

    Examples
    --------
    >>> swap = Swap(strike=120, error=0.7, corridor_strike=60, shock_share=0.4)
    >>> (swap.corridor_strike / swap.strike) ** 2  # the corridor's share of the variance
    0.25
    """

    strike: float
    error: float
    corridor_strike: float
    shock_share: float
    log_contract: float = math.nan


def variance_swap(
    fitted: Fitted,
    days: int = 21,
    corridor: Corridor | None = None,
    days_per_year: float = 252,
    rng: Seed = None,
    paths: int = PATHS,
) -> Swap:
    """The strikes at which swaps on the coming days' variance have an expected payoff of zero.

    The variance is (`days_per_year` / `days`) Σ (Δlog)², with no mean taken off. The expectation is
    the model's, so a strike holds no premium for risk.

    Parameters
    ----------
    fitted
        A model of the close, from `vixtail.fit`.
    days
        The swap's life, in trading days.
    corridor
        The corridor swap counts a day only if the previous close lies within these two levels, of
        which either may be None. By default it runs from today's close upwards.
    days_per_year
        The trading days in a year.
    rng, paths
        As in `Fitted.forecast`.

    Returns
    -------
    Swap

    Raises
    ------
    InputError
        If the corridor is empty, `days_per_year` is not positive, or the model has no paths.

    Examples
    --------
    >>> import vixtail
    >>> from arch.data import vix
    >>> swap = variance_swap(vixtail.fit(vix.load()["vix"]), corridor=(15, 25), rng=7)
    >>> 0 < swap.corridor_strike < swap.strike and 0 < swap.shock_share < 1
    True
    """
    forecast = fitted.forecast(days, rng, paths)
    each = path_variances(forecast.changes, fitted.history, corridor, days_per_year)
    whole, inside, shocks = (float(forecast.weights @ variances) for variances in each)
    if not whole:
        return Swap(0.0, 0.0, 0.0, 0.0, 0.0)
    # A forecast of one day is not simulated.
    error = each.whole.std() / math.sqrt(paths) if days > 1 else 0
    root = math.sqrt(whole)
    return Swap(
        strike=100 * root,
        error=float(50 * error / root),
        corridor_strike=100 * math.sqrt(inside),
        shock_share=shocks / whole,
        log_contract=log_contract_volatility(forecast.close, days / days_per_year),
    )


def log_contract_volatility(close: Sample, years: float) -> float:
    """The volatility that the price of a log contract implies, in points.

    100 √(−2 E log(S/F) / T) for a close S with mean F, `years` from now.
    """
    variance = -2 * float(close.weights @ np.log(close.values / close.mean())) / years
    return 100 * math.sqrt(max(variance, 0))


def path_variances(
    changes: Floats, history: History, corridor: Corridor | None, days_per_year: float
) -> Variances:
    """The variances of paths that follow `history`, given as a row of log changes each."""
    start = history.levels[-1]
    low, high = (start, None) if corridor is None else corridor
    low, high = low or 0, math.inf if high is None else high
    if not 0 <= low < high:
        raise InputError(f"A corridor needs 0 ≤ lower < upper, not {low} and {high}.")
    if not 0 < days_per_year < math.inf:
        raise InputError(f"days_per_year must be above 0, not {days_per_year}.")
    # The margin keeps a close that lies on a bound inside, whatever the rounding.
    floor = math.log(low / start) - 1e-12 if low else -math.inf
    ceiling = math.log(high / start) + 1e-12
    sums, growth = np.zeros((3, len(changes))), np.zeros(len(changes))
    for day in changes.T:
        squares = day * day
        sums[0] += squares
        sums[1] += squares * ((floor <= growth) & (growth <= ceiling))
        sums[2] += squares * (impacts_of(day, history.side, history.threshold) > 0)
        growth += day
    return Variances(*(sums * days_per_year / changes.shape[1]))
