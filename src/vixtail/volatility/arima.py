"""The conditional mean: ARIMA(p, 0, q) with a constant, on percentage log changes."""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, signal
from statsmodels.tsa.innovations.arma_innovations import arma_innovations
from statsmodels.tsa.statespace.tools import constrain_stationary_univariate

from vixtail.errors import FitError, noting_warnings
from vixtail.types import Floats, Record
from vixtail.volatility.selection import lowest_bic, require_enough

# Keeps each partial autocorrelation within 0.9998 of zero, where the recursion is still stable.
_LARGEST_FREE_VALUE = 50.0
# Log-likelihoods this close are equal, as far as the search can tell.
_SLACK = 0.01


@dataclass(frozen=True)
class MeanModel:
    """The candidate ARIMA models, and the chosen one's coefficients and residuals."""

    grid: pd.DataFrame
    chosen: Record
    residuals: pd.Series


class _Fit(NamedTuple):
    phi: Floats
    theta: Floats
    constant: float
    loglik: float
    #: The unconstrained values behind phi and theta.
    free: Floats = np.zeros(0)


def select_arima(changes: pd.Series, max_ar: int, max_ma: int) -> MeanModel:
    """Fit ARIMA(p, 0, q) models with a constant by exact maximum likelihood, and choose by BIC.

    Parameters
    ----------
    changes
        Daily changes of the logarithm, in percent.
    max_ar, max_ma
        The largest p and q.

    Returns
    -------
    MeanModel
        With the `grid` of all orders, the `chosen` order's coefficients and its `residuals`.

    References
    ----------
    Box and Jenkins (1970). Time Series Analysis: Forecasting and Control. Holden-Day.

    Schwarz (1978). Estimating the dimension of a model. Annals of Statistics 6.

    Examples
    --------
    >>> from arch.data import vix
    >>> changes = 100 * np.log(vix.load()["vix"].dropna()).diff().dropna()
    >>> select_arima(changes, max_ar=1, max_ma=1).chosen["order"]
    '1,0,1'
    """
    require_enough(changes)
    rows: list[Record] = []
    fits: dict[str, _Fit] = {}
    for p, q in product(range(max_ar + 1), range(max_ma + 1)):
        order = f"{p},0,{q}"
        row: Record = {"order": order, "loglik": np.nan, "bic": np.nan, "converged": False}
        simpler = [fits[key] for key in (f"{p - 1},0,{q}", f"{p},0,{q - 1}") if key in fits]
        with noting_warnings(f"ARIMA({order})") as notes:
            try:
                fits[order] = _maximise(changes.to_numpy(), p, q, simpler)
            except (np.linalg.LinAlgError, ValueError, FitError) as error:
                notes.append(str(error))
            else:
                row |= {"loglik": fits[order].loglik, "converged": True}
                row["bic"] = (p + q + 2) * np.log(len(changes)) - 2 * row["loglik"]
        rows.append({**row, "note": " ".join(notes)})
    grid = pd.DataFrame(rows)
    winner = lowest_bic(grid)
    best = fits[winner["order"]]
    chosen = {"order": winner["order"], "constant": best.constant, "bic": winner["bic"]}
    for name, values in (("phi", best.phi), ("theta", best.theta)):
        chosen |= {f"{name}{lag if lag > 1 else ''}": v for lag, v in enumerate(values, start=1)}
    residuals, _ = arma_innovations(changes.to_numpy() - best.constant, best.phi, best.theta)
    return MeanModel(grid, chosen, pd.Series(residuals, changes.index, name="residual"))


def _maximise(values: Floats, p: int, q: int, simpler: list[_Fit]) -> _Fit:
    """The fit of one order, which must be as likely as the `simpler` ones that it contains."""

    def at(free: Floats) -> _Fit:
        phi, minus_theta = (
            constrain_stationary_univariate(part) if len(part) else part
            for part in (free[:p], free[p:])
        )
        return _profile(values, phi, -minus_theta)._replace(free=free)

    white_noise = at(np.zeros(p + q))
    if p + q == 0:
        return white_noise
    floor = max(fit.loglik for fit in [white_noise, *simpler]) - _SLACK

    def search(start: Floats) -> tuple[_Fit, str | None]:
        found = optimize.minimize(
            lambda free: (white_noise.loglik - at(free).loglik) / len(values) ** 0.5,
            start,
            method="L-BFGS-B",
            bounds=[(-_LARGEST_FREE_VALUE, _LARGEST_FREE_VALUE)] * (p + q),
            options={"eps": 1e-6, "gtol": 1e-4},
        )
        fit = at(found.x)
        return fit, _fault(fit, values, floor) if found.success else "The search did not converge."

    # White noise is a saddle of a mixed model, so that also starts from roots that nearly cancel.
    starts = [np.zeros(p + q)]
    if p and q:
        starts.append(np.where(np.isin(np.arange(p + q), (0, p)), -2.0, 0.0))
    retries = [np.insert(f.free, p - 1 if len(f.phi) < p else len(f.free), 0) for f in simpler]
    searches: list[tuple[_Fit, str | None]] = []
    for attempt in (starts, retries):
        searches += map(search, attempt)
        if sound := [fit for fit, fault in searches if not fault]:
            return max(sound, key=lambda fit: fit.loglik)
    raise FitError(searches[-1][1])


def _fault(fit: _Fit, values: Floats, floor: float) -> str | None:
    """Why the fit makes no sense, if it does not."""
    if not fit.loglik >= floor:
        return "It is less likely than a simpler order that it contains."
    if abs(fit.constant - values.mean()) > values.std() / 2:
        return "Its long-run mean is far from the observed one."
    return None


def _profile(values: Floats, phi: Floats, theta: Floats) -> _Fit:
    """The exact Gaussian likelihood at the best constant and variance, which have closed forms.

    Filtering from a zero past gives the errors plus H s, where s is what the past adds to the first
    few days. Integrating s out takes a few small matrices, and no recursion through the series.
    """
    count, mean = len(values), values.mean()
    ar, ma, past = np.append(1, -phi), np.append(1, theta), _past_covariance(phi, theta)
    columns = np.zeros((2 + len(past), count))
    columns[:2] = signal.lfilter(ar, ma, [values - mean, np.ones(count)])
    # The tiny input keeps the response out of the subnormal numbers, which are slow.
    response = signal.lfilter([1], ma, np.append(1, np.full(count - 1, 1e-100)))
    for lag in range(len(past)):
        columns[2 + lag, lag:] = response[: count - lag]
    products = columns @ columns.T
    inner = np.eye(len(past)) + products[2:, 2:] @ past
    sums = products[:2, :2] - products[:2, 2:] @ past @ np.linalg.solve(inner, products[2:, :2])
    shift = sums[0, 1] / sums[1, 1]
    variance = (sums[0, 0] - shift * sums[0, 1]) / count
    loglik = -(count * (np.log(2 * np.pi * variance) + 1) + np.linalg.slogdet(inner)[1]) / 2
    return _Fit(phi, theta, float(mean + shift), float(loglik))


def _past_covariance(phi: Floats, theta: Floats) -> Floats:
    """Ω = TΩT′ + gg′ with g = φ + θ: the stationary covariance of s, for errors of variance 1."""
    size = max(len(phi), len(theta))
    transition, gain = np.eye(size, k=1), np.zeros(size)
    transition[: len(phi), :1] = phi[:, None]
    gain[: len(phi)] += phi
    gain[: len(theta)] += theta
    system = np.eye(size**2) - np.kron(transition, transition)
    return np.linalg.solve(system, np.outer(gain, gain).ravel()).reshape(size, size).astype(float)
