"""European options on a forecast close, and their Black-76 implied volatilities."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize, special

from vixtail.errors import InputError
from vixtail.forecasting.sample import Sample
from vixtail.types import Floats

#: With fewer paths on either side of a strike, its implied volatility would be noise.
FEWEST_PATHS = 20
# A reweighting that rests on fewer effective paths says more about them than about the model.
_FEWEST_EFFECTIVE = 100
# Of the standard deviation of the log close at expiry.
_SPREADS_SEARCHED = (1e-10, 20)


def option_prices(
    close: Sample, strikes: ArrayLike, years: float, forward: float | None = None
) -> pd.DataFrame:
    """The expected payoffs E(S − K)⁺ and E(K − S)⁺ of calls and puts on the close S.

    They are real-world expectations, undiscounted, with no premium for risk. Implied volatilities
    follow Black (1976).

    Parameters
    ----------
    close
        The close at expiry on each path, as `Forecast.close`.
    strikes
        Each K, in the series' units.
    years
        The time to expiry. Only the implied volatilities depend on it.
    forward
        A quoted forward, to which the paths are first `reweighted`.

    Returns
    -------
    pandas.DataFrame
        A row for each `strike`, with the `forward` E S, the `call`, the `put` and the yearly
        Black-76 `volatility`. That is NaN unless 20 paths end on each side of the strike. The last
        three have a standard error of simulation, as `call_error`, which is NaN if `close` has
        unequal weights and so is no simulation.

    Raises
    ------
    InputError
        If a close, a strike or `years` is not positive, or the paths cannot reach the forward.

    Examples
    --------
    >>> prices = option_prices(Sample([10, 20, 30, 60]), [25], years=0.25)
    >>> prices[["forward", "call", "put"]].to_numpy().tolist()
    [[30.0, 10.0, 5.0]]
    """
    strikes = np.atleast_1d(np.asarray(strikes, dtype=float))
    _check_positive(closes=close.values, strikes=strikes, years=years)
    law = close if forward is None else reweighted(close, forward)
    order = np.argsort(law.values, kind="stable")
    values, weights, mean = law.values[order], law.weights[order], law.mean()
    # How the distortion of the chance below each gap between paths moves with it, and with θ.
    by_chance = len(values) * (weights[1:] + weights[:-1]) / 2
    by_shift = np.exp(-(special.ndtri(np.cumsum(weights)[:-1].clip(0, 1)) ** 2) / 2)

    def error(payoffs: Floats) -> float:
        """The standard error of a simulated price.

        This is the delta method. A given forward removes the part that moves with the close.
        """
        if np.ptp(close.weights):
            return math.nan
        steps, gaps = np.diff(payoffs), np.diff(values)
        if forward is not None:
            steps = steps - (by_shift @ steps) / (by_shift @ gaps) * gaps
        influence = np.append(0, np.cumsum(by_chance * steps))
        return float(influence.std() / math.sqrt(len(values)))

    rows = []
    for strike in strikes:
        calls, puts = np.maximum(values - strike, 0), np.maximum(strike - values, 0)
        row = {"strike": strike, "forward": mean}
        row |= {"call": weights @ calls, "call_error": error(calls)}
        row |= {"put": weights @ puts, "put_error": error(puts)}
        row |= {"volatility": math.nan, "volatility_error": math.nan}
        if min(np.count_nonzero(calls), np.count_nonzero(puts)) >= FEWEST_PATHS:
            row["volatility"] = implied_volatility(row["call"], mean, strike, years)
            d1 = _d1(mean, strike, row["volatility"] * math.sqrt(years))
            vega = mean * math.sqrt(years / (2 * math.pi)) * math.exp(-d1 * d1 / 2)
            row["volatility_error"] = error(calls - special.ndtr(d1) * values) / vega
        rows.append(row)
    return pd.DataFrame(rows)


def reweighted(close: Sample, forward: float) -> Sample:
    """The same paths, with weights that give them the mean `forward`.

    This is the transform of Wang (2000): each P(S ≤ x) becomes Φ(Φ⁻¹(P) − θ). It keeps a
    lognormal distribution's volatility. It weights by rank, since a tilt by size would lean on the
    few most extreme paths.

    Parameters
    ----------
    close
        The close S on each path.
    forward
        In the series' units.

    Returns
    -------
    Sample

    Raises
    ------
    InputError
        If the new weights would rest on fewer than 100 effective paths.

    Examples
    --------
    >>> round(reweighted(Sample(np.linspace(10, 30, 1000)), 21).mean(), 6)
    21.0
    """
    _check_positive(closes=close.values, forward=forward)
    order = np.argsort(close.values, kind="stable")
    scores = special.ndtri(np.cumsum(close.weights[order])[:-1].clip(0, 1))

    def weights(shift: float) -> Floats:
        found = np.empty(len(order))
        found[order] = np.diff(special.ndtr(scores - shift), prepend=0, append=1)
        return found

    def miss(shift: float) -> float:
        return float(weights(shift) @ close.values - forward)

    if np.ptp(close.values) and miss(-10) < 0 < miss(10):
        found = weights(optimize.brentq(miss, -10, 10))
        if 1 / (found @ found) >= _FEWEST_EFFECTIVE:
            return Sample(close.values, found)
    raise InputError(
        f"The forward {forward:g} is too far from the paths' mean of {close.mean():.4g} to "
        "reweight them. Check the quote and its expiry, or use more paths."
    )


def black_call(forward: float, strike: float, years: float, volatility: float) -> float:
    """Black's undiscounted call, F Φ(d) − K Φ(d − s), with s = σ√T and d = log(F/K)/s + s/2.

    Parameters
    ----------
    forward, strike
        F and K, in the series' units. The put is the call less F − K.
    years, volatility
        T, and the yearly σ as a share.

    Returns
    -------
    float

    Raises
    ------
    InputError
        If an argument is not positive.

    Examples
    --------
    >>> round(black_call(100, 100, 1, 0.2), 4)
    7.9656
    """
    _check_positive(forward=forward, strike=strike, years=years, volatility=volatility)
    return _call(forward, strike, volatility * math.sqrt(years))


def implied_volatility(call: float, forward: float, strike: float, years: float) -> float:
    """The yearly volatility at which `black_call` is `call`.

    Parameters
    ----------
    call, forward, strike
        In the series' units, undiscounted.
    years
        The time to expiry.

    Returns
    -------
    float
        NaN if there is none, since the call is not between (F − K)⁺ and F.

    Raises
    ------
    InputError
        If the forward, the strike or `years` is not positive.

    Examples
    --------
    >>> round(implied_volatility(7.9656, 100, 100, 1), 4)
    0.2
    """
    _check_positive(forward=forward, strike=strike, years=years)

    def miss(spread: float) -> float:
        return _call(forward, strike, spread) - call

    low, high = _SPREADS_SEARCHED
    if not miss(low) < 0 < miss(high):
        return math.nan
    return optimize.brentq(miss, low, high, xtol=1e-14) / math.sqrt(years)


def _d1(forward: float, strike: float, spread: float) -> float:
    return math.log(forward / strike) / spread + spread / 2


def _call(forward: float, strike: float, spread: float) -> float:
    d1 = _d1(forward, strike, spread)
    return float(forward * special.ndtr(d1) - strike * special.ndtr(d1 - spread))


def _check_positive(**arguments: ArrayLike) -> None:
    for name, given in arguments.items():
        values = np.asarray(given, dtype=float)
        if not (values.size and np.isfinite(values).all() and (values > 0).all()):
            raise InputError(f"The {name} must be given, finite and above 0.")
