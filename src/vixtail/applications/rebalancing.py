"""Holding a portfolio through time, with weights chosen from the past alone."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from vixtail.errors import InputError, TooFewData
from vixtail.types import Floats

#: Chooses weights that sum to one from past simple returns, a row a day and a column an asset.
Strategy = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Walk:
    """What a strategy held and earned.

    Attributes
    ----------
    returns
        Each day's simple return after costs. It is −1 on a day of ruin, and 0 from then on.
    weights
        The weights bought at each rebalancing, dated by that close.
    traded
        ``Σ |Δw|`` at each rebalancing, as a share of capital. Cash is not counted.

    Examples
    --------
    >>> returns = pd.DataFrame({"fund": [0.1, 0.2], "cash": 0.0})
    >>> walk = walk_forward(returns, lambda past: np.array([0.5, 0.5]), 1, cash="cash")
    >>> walk.weights.to_numpy().tolist(), walk.traded.tolist()
    ([[0.5, 0.5]], [0.5])
    """

    returns: pd.Series
    weights: pd.DataFrame
    traded: pd.Series


def walk_forward(
    returns: pd.DataFrame,
    strategy: Strategy,
    training_days: int,
    rebalance_days: int = 63,
    cost: float = 0.001,
    cash: str | None = None,
) -> Walk:
    """Rebalance at regular closes to weights chosen from the returns up to that close.

    Between rebalancings the holdings are left alone, so the weights drift with the prices.

    Parameters
    ----------
    returns
        Simple returns, a row a day and a column an asset.
    strategy
        Takes the returns so far, as an array, and gives a weight for each asset.
    training_days
        The days before the first purchase.
    rebalance_days
        The days from one rebalancing to the next.
    cost
        The share of each amount bought or sold that is lost, the first purchase included.
    cash
        The column, if any, that is traded without cost.

    Returns
    -------
    Walk

    Raises
    ------
    InputError
        If an argument is out of range, or the strategy's weights do not sum to one.
    TooFewData
        If no day is left after training.

    Examples
    --------
    >>> returns = pd.DataFrame({"fund": [0.3, 1.0, -0.3], "cash": 0.0})
    >>> walk = walk_forward(returns, lambda past: np.array([0.5, 0.5]), 1, cost=0)
    >>> walk.returns.round(3).tolist()
    [0.5, -0.2]
    """
    sample = returns.to_numpy(dtype=float)
    if not (np.isfinite(sample).all() and (sample >= -1).all()):
        raise InputError("Returns must be simple returns of at least -1, with none missing.")
    if not (training_days >= 1 and rebalance_days >= 1 and 0 <= cost < math.inf):
        raise InputError("training_days and rebalance_days must be at least 1, and cost 0 or more.")
    if len(sample) <= training_days:
        raise TooFewData(f"Training takes {training_days} days, and there are {len(sample)}.")

    charged = np.asarray(returns.columns != cash)
    earned, held = np.zeros(len(sample)), np.zeros(sample.shape[1])
    closes, bought, traded = [], [], []
    for start in range(training_days, len(sample), rebalance_days):
        weights = np.asarray(strategy(sample[:start]), dtype=float)
        if not (weights.shape == held.shape and abs(weights.sum() - 1) < 1e-6):
            raise InputError("The strategy must give a weight for each asset, summing to one.")
        closes.append(start - 1)
        bought.append(weights)
        traded.append(np.abs(weights - held)[charged].sum())
        holdings = weights * np.cumprod(1 + sample[start : start + rebalance_days], axis=0)
        wealth = holdings.sum(axis=1) * max(1 - cost * traded[-1], 0)
        ruin = np.flatnonzero(wealth <= 0)
        if len(ruin):
            wealth = np.append(wealth[: ruin[0]], 0)
        earned[start : start + len(wealth)] = wealth / np.append(1, wealth[:-1]) - 1
        if len(ruin):
            break
        held = holdings[-1] / holdings[-1].sum()
    dates = returns.index[closes]
    return Walk(
        pd.Series(earned, returns.index).iloc[training_days:],
        pd.DataFrame(bought, dates, returns.columns),
        pd.Series(traded, dates),
    )


def largest_drawdown(returns: Floats) -> float:
    """The largest fall of wealth from an earlier peak, as a share of that peak.

    Parameters
    ----------
    returns
        Simple returns, one a day.

    Returns
    -------
    float
        max(1 − wealth / the highest wealth so far).

    Examples
    --------
    >>> largest_drawdown(np.array([1.0, -0.5, -0.5, 1.0]))
    0.75
    """
    wealth = np.cumprod(np.append(1, 1 + returns))
    return float((1 - wealth / np.maximum.accumulate(wealth)).max())
