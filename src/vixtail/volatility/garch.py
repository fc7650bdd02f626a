"""The conditional variance: GARCH(1,1) and asymmetric EGARCH(1,1), with zero mean."""

import logging
import math
from dataclasses import dataclass
from itertools import product
from typing import Any, Literal

import numpy as np
import pandas as pd
from arch import arch_model
from arch.univariate.base import ARCHModelResult
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox

from vixtail.errors import noting_warnings
from vixtail.types import Floats, Record
from vixtail.volatility.selection import require_enough

FAMILIES: dict[str, dict[str, Any]] = {
    "garch": {"vol": "GARCH"},
    "egarch": {"vol": "EGARCH", "o": 1},
}
INNOVATIONS: tuple[Literal["normal", "t"], ...] = ("normal", "t")
_DIAGNOSTIC_LAGS = 10
_COLUMNS = [
    *("model", "family", "innovations", "alpha", "gamma", "gamma_t", "beta", "nu", "persistence"),
    *("half_life", "loglik", "bic", "converged", "lags", "ljung_box_p", "ljung_box_squares_p"),
    *("skewness", "excess_kurtosis", "note", "failure"),
]
# Pairs of a and b, from a constant variance to a slow one.
_OTHER_STARTS = ((0.0, 0.0), (0.2, 0.5), (0.05, 0.9), (0.01, 0.98))
# arch stops Student's t short of the normal distribution, which can cost this much log-likelihood.
_SLACK = 2.0
_MOST_RATIO = 3


@dataclass(frozen=True)
class VarianceModels:
    """The fitted variance models: a row for each, and a column of its volatility."""

    table: pd.DataFrame
    volatility: pd.DataFrame


def half_life(persistence: float) -> float:
    """Days for a volatility shock to halve: log 0.5 / log |persistence|."""
    if abs(persistence) >= 1 - 1e-6:
        return math.inf
    return math.log(0.5) / math.log(abs(persistence)) if persistence else 0.0


def fit_variance_models(residuals: pd.Series) -> VarianceModels:
    """Fit GARCH(1,1) and asymmetric EGARCH(1,1), each with normal and Student's t innovations.

    An implausible fit is retried from other starting values. If all fail, its row has `converged`
    false, the reason in `failure` and no estimates, and its volatility is missing.

    Parameters
    ----------
    residuals
        Daily changes with their mean removed, in percent.

    Returns
    -------
    VarianceModels
        Its `table` has a row for each model, and its `volatility` a column for each.

    References
    ----------
    Bollerslev (1986). Generalized autoregressive conditional heteroskedasticity. Journal of
    Econometrics 31.

    Nelson (1991). Conditional heteroskedasticity in asset returns: a new approach. Econometrica 59.

    Examples
    --------
    >>> from arch.data import vix
    >>> changes = 100 * np.log(vix.load()["vix"].dropna()).diff().dropna()
    >>> fit_variance_models(changes - changes.mean()).table["model"].tolist()
    ['garch-normal', 'garch-t', 'egarch-normal', 'egarch-t']
    """
    require_enough(residuals)
    rows, volatility = [], pd.DataFrame(index=residuals.index)
    # The log-likelihood to reach: that of a constant variance, and of the family's normal fit.
    constant = {law: _constant_loglik(residuals.to_numpy(), law) for law in INNOVATIONS}
    normal = dict.fromkeys(FAMILIES, -math.inf)
    for family, innovations in product(FAMILIES, INNOVATIONS):
        name, floor = f"{family}-{innovations}", max(constant[innovations], normal[family])
        row: Record = {"model": name, "family": family, "innovations": innovations}
        with noting_warnings(name) as notes:
            fit, failure = _fit(residuals, family, innovations, floor)
        if failure:
            logging.getLogger(__name__).warning("The %s fit failed: %s.", name, failure)
            volatility[name] = np.nan
        else:
            volatility[name] = fit.conditional_volatility / fit.scale
            row |= _estimates(fit, family) | _diagnostics(fit.std_resid)
            normal[family] = row["loglik"]
        row |= {"converged": failure is None, "note": " ".join(notes), "failure": failure or ""}
        rows.append(row)
    table = pd.DataFrame(rows).reindex(columns=_COLUMNS)
    return VarianceModels(table.assign(lags=_DIAGNOSTIC_LAGS), volatility)


def _fit(
    residuals: pd.Series, family: str, innovations: Literal["normal", "t"], floor: float
) -> tuple[ARCHModelResult, str | None]:
    """The usual fit if it is sound, else the best sound retry, else the first and its fault."""
    model = arch_model(residuals, mean="zero", dist=innovations, rescale=True, **FAMILIES[family])
    first = model.fit(disp="off")
    if not (failure := _fault(first, family, floor)):
        return first, None
    variance, retries = float(np.mean(first.resid**2)), []
    for alpha, beta in _OTHER_STARTS:
        start = [(1 - alpha - beta) * variance, alpha, beta]
        if family == "egarch":
            start = [(1 - beta) * math.log(variance), alpha, 0, beta]
        start += [6.0] if innovations == "t" else []
        retries.append(model.fit(disp="off", starting_values=np.array(start)))
    sound = [fit for fit in retries if not _fault(fit, family, floor)]
    return (max(sound, key=_loglik), None) if sound else (first, failure)


def _fault(fit: ARCHModelResult, family: str, floor: float) -> str | None:
    """Why the fit makes no sense, if it does not."""
    volatility, sizes = np.asarray(fit.conditional_volatility), np.abs(np.asarray(fit.resid))
    if fit.convergence_flag:
        return "the search did not converge"
    if not _loglik(fit) >= floor - _SLACK:
        return "it is less likely than a simpler model that it contains"
    if not volatility.max() <= _MOST_RATIO * sizes.max():
        return "its volatility explodes"
    # One wild day can make the observed variance, so the lower bound is on the typical day.
    level = np.sqrt(np.mean(volatility**2))
    if not np.median(sizes) / _MOST_RATIO <= level <= _MOST_RATIO * np.sqrt(np.mean(sizes**2)):
        return "its volatility is far from the observed one"
    if family == "egarch":
        # An error in log σ² is multiplied by this each day, and must die away.
        alpha, gamma, beta = fit.params[["alpha[1]", "gamma[1]", "beta[1]"]]
        shocks = np.asarray(fit.std_resid)
        factors = np.abs(beta - (alpha * np.abs(shocks) + gamma * shocks) / 2)
        if np.log(np.maximum(factors, 1e-12)).mean() >= 0:
            return "its filter amplifies its own errors"
    return None


def _constant_loglik(residuals: Floats, innovations: str) -> float:
    if innovations == "normal":
        return -len(residuals) * (math.log(2 * math.pi * np.mean(residuals**2)) + 1) / 2
    with noting_warnings("constant-t"):
        model = arch_model(residuals, mean="zero", vol="Constant", dist="t", rescale=True)  # type: ignore[arg-type]
        return _loglik(model.fit(disp="off"))


def _loglik(fit: ARCHModelResult) -> float:
    # arch rescales a series of unusual size; this puts the likelihood back in its own units.
    return fit.loglikelihood + fit.nobs * math.log(fit.scale)


def _estimates(fit: ARCHModelResult, family: str) -> Record:
    alpha, beta = fit.params["alpha[1]"], fit.params["beta[1]"]
    persistence = alpha + beta if family == "garch" else beta
    return {
        "alpha": alpha,
        "gamma": fit.params.get("gamma[1]"),
        "gamma_t": _asymmetry_t(fit) if family == "egarch" else None,
        "beta": beta,
        "nu": fit.params.get("nu"),
        "persistence": persistence,
        "half_life": half_life(persistence),
        "loglik": _loglik(fit),
        "bic": fit.num_params * math.log(fit.nobs) - 2 * _loglik(fit),
    }


def _asymmetry_t(fit: ARCHModelResult) -> float | None:
    """The t statistic of the asymmetry term.

    None where the likelihood is flat in some direction, as on a series with many still days.
    """
    try:
        with np.errstate(invalid="ignore", divide="ignore"):
            return float(fit.tvalues["gamma[1]"])
    except np.linalg.LinAlgError:
        return None


def _diagnostics(standardised: pd.Series) -> Record:
    def ljung_box(values: pd.Series) -> float:
        return acorr_ljungbox(values, lags=[_DIAGNOSTIC_LAGS])["lb_pvalue"].iloc[0]

    return {
        "ljung_box_p": ljung_box(standardised),
        "ljung_box_squares_p": ljung_box(standardised**2),
        "skewness": stats.skew(standardised),
        "excess_kurtosis": stats.kurtosis(standardised),
    }
