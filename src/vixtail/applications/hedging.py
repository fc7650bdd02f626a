"""An exposure that falls as forecast risk rises, and what holding it earns."""

import math

import numpy as np
import pandas as pd

from vixtail.errors import InputError


def risk_exposure(risk: pd.Series, most: float = 1) -> pd.Series:
    """The share of capital to hold after each close: min(`most`, usual risk / risk).

    The usual risk is the median up to that close, so no exposure depends on a later day.

    Parameters
    ----------
    risk
        A forecast of the next day's risk, in any unit, dated by the close at which it is made.
    most
        The largest exposure. Above 1 it borrows in calm times.

    Returns
    -------
    pandas.Series

    Raises
    ------
    InputError
        If a risk is missing or negative, the dates are out of order, or `most` is not positive.

    Examples
    --------
    >>> risk_exposure(pd.Series([2, 2, 8, 1])).tolist()
    [1.0, 1.0, 0.25, 1.0]
    """
    if not (np.isfinite(risk).all() and (risk >= 0).all() and risk.index.is_monotonic_increasing):
        raise InputError("The risks must be in order of date, and 0 or more, with none missing.")
    if not 0 < most < math.inf:
        raise InputError(f"The largest exposure must be above 0, not {most}.")
    return (risk.expanding().median() / risk).where(risk > 0, most).clip(upper=most)


def hedged_returns(
    closes: pd.Series, exposure: pd.Series, cost: float = 0.0005, cash_rate: float = 0
) -> pd.DataFrame:
    """Trade to each exposure at its close, keep the rest in cash, and hold to the next one.

    Parameters
    ----------
    closes
        The holding's closes, by date.
    exposure
        Shares of capital, each dated by the close at which it is decided.
    cost
        The share of each amount bought or sold that is lost, the first purchase included.
    cash_rate
        What cash earns, and borrowing costs, from one close to the next.

    Returns
    -------
    pandas.DataFrame
        A row for each date of `exposure` but the first: the `exposure` held into that close, the
        share of capital `traded` to reach it, and the simple `return` after costs. On a day of ruin
        the return is −1, and after it all three are 0.

    Raises
    ------
    InputError
        If an exposure is missing or has no positive close, or the cost is negative.

    Examples
    --------
    >>> closes, exposure = pd.Series([100, 110, 55]), pd.Series([1, 0.2, 0.2])
    >>> hedged_returns(closes, exposure, cost=0)["return"].round(3).tolist()
    [0.1, -0.1]
    """
    dates = exposure.index
    if not (len(dates) > 1 and dates.is_monotonic_increasing and dates.is_unique):
        raise InputError("The exposures need at least two dates, in order and each once.")
    prices = closes.reindex(dates).to_numpy(float) if closes.index.is_unique else np.array([0])
    if not (np.isfinite(exposure).all() and np.isfinite(prices).all() and (prices > 0).all()):
        raise InputError("Each exposure must be a number, and have one positive close on its date.")
    if not (0 <= cost < 1 and abs(cash_rate) < 1):
        raise InputError(
            f"The cost must be from 0 to 1, and the rate within ±1: {cost, cash_rate}."
        )

    held = exposure.to_numpy(dtype=float)[:-1]
    invested = held * prices[1:] / prices[:-1]
    growth = np.maximum(invested + (1 - held) * (1 + cash_rate), 0)
    drifted = np.divide(invested, growth, out=np.zeros(len(held)), where=growth > 0)
    traded = np.abs(held - np.append(0, drifted[:-1]))
    growth *= np.maximum(1 - cost * traded, 0)
    solvent = np.append(True, np.logical_and.accumulate(growth > 0)[:-1])
    table = pd.DataFrame({"exposure": held, "traded": traded, "return": growth - 1}, dates[1:])
    return table.mul(solvent, axis=0) + 0.0
