"""The arrival models on one whole series: how well each fits, and its risk in a year."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from vixtail.arrivals.base import ArrivalProcess
from vixtail.arrivals.hawkes_fit import maximum_likelihood
from vixtail.errors import FitError, TooFewData
from vixtail.forecasting.history import History
from vixtail.forecasting.model import log_likelihood
from vixtail.forecasting.shock_models.base import DailyModel, model_named
from vixtail.forecasting.shock_models.hidden_state import DailyRegimeSwitching
from vixtail.risk.compound import Compound
from vixtail.shocks import ShockRule
from vixtail.types import Booleans, Floats, Law, Record

_FIT_COLUMNS = ["log_likelihood", "parameters", "aic", "ks", "ks_p"]


@dataclass(frozen=True)
class Comparison:
    """Every model fitted to every day. These numbers describe the fit; they are no forecasts."""

    #: model, label, description, converged, note, log_likelihood, parameters, aic, ks, ks_p.
    models: pd.DataFrame
    #: model, parameter, estimate, standard_error, identified, note.
    parameters: pd.DataFrame
    #: date, shock, and a column of daily probabilities for each model.
    probabilities: pd.DataFrame
    #: model, date, residual: standard exponential under a true model.
    residuals: pd.DataFrame
    #: date, filtered, smoothed: the chance of the stressed state. Empty without such a model.
    regimes: pd.DataFrame
    #: model, mean_count, count_variance, mean, var, cvar, error: a year from the stationary state.
    risk: pd.DataFrame


def hawkes_against_poisson(shocks: Booleans) -> Record:
    """The continuous-time fits, with the shock of day i = 1, 2, … at time i.

    No p-value is given: the decay is undefined under the Poisson model, so the likelihood ratio
    is not chi-squared.
    """
    times, days = (np.flatnonzero(shocks) + 1).astype(np.float64), len(shocks)
    fit = maximum_likelihood(times, days)
    poisson = len(times) * (math.log(len(times) / days) - 1)
    result: Record = {
        "shocks": len(times),
        "days": days,
        "log_likelihood": fit.log_likelihood,
        "poisson_log_likelihood": poisson,
        "likelihood_ratio": 2 * (fit.log_likelihood - poisson),
        "aic": 2 * len(fit.parameters) - 2 * fit.log_likelihood,
        "poisson_aic": 2 - 2 * poisson,
        "half_life": math.log(2) / fit.process.decay,
        "converged": fit.converged,
        "note": fit.note,
    }
    for row in fit.parameters:
        name, error = row["parameter"], row["standard_error"]
        result[name], result[f"{name}_identified"] = row["estimate"], row["identified"]
        result[f"{name}_se"] = None if math.isnan(error) else error
    if not fit.converged:
        facts = ("shocks", "days", "poisson_log_likelihood", "poisson_aic", "converged", "note")
        return {key: value if key in facts else None for key, value in result.items()}
    return result


def compare_models(
    levels: pd.Series,
    rule: ShockRule,
    models: Sequence[str],
    jumps: Law,
    days_per_year: float,
    level: float,
    rng: np.random.Generator,
) -> Comparison:
    """Fit each named model to the shocks of `levels`. One that fails keeps a row that says why."""
    history, dates = History.from_levels(levels, rule), levels.index[1:]
    fitted, rows = {}, []
    # The models share the draws, so that their residuals differ only by the fit.
    within_day = rng.random(len(history.shock_days))
    probabilities = pd.DataFrame({"date": dates, "shock": history.shocks.astype(int)})
    residuals: list[tuple[str, pd.Timestamp, float]] = []
    for name in models:
        kind = model_named(name)
        row: Record = {"model": name, "label": kind.label, "description": kind.description}
        try:
            model = kind(history)
            if model.failure:
                raise FitError(model.failure)
        except FitError as error:
            rows.append(row | {"converged": False, "note": str(error)})
            continue
        fitted[name] = model
        probabilities[name] = daily = model.probabilities(history)
        rescaled = rescaled_waits(daily, history.shocks, within_day)
        residuals += zip([name] * len(rescaled), dates[history.shock_days], rescaled, strict=True)
        value, count = log_likelihood(daily, history), model.parameter_count
        test = stats.kstest(rescaled, "expon")
        measures = [value, count, 2 * count - 2 * value, test.statistic, test.pvalue]
        row |= {"converged": True, "note": ""}
        rows.append(row | dict(zip(_FIT_COLUMNS, measures, strict=True)))
    if not fitted:
        raise TooFewData(f"None of the models {list(models)} could be fitted.")
    return Comparison(
        pd.DataFrame(rows),
        pd.DataFrame(
            {"model": name, **row} for name, model in fitted.items() for row in model.parameters()
        ),
        probabilities,
        pd.DataFrame(residuals, columns=["model", "date", "residual"]),
        _regimes(list(fitted.values()), dates),
        _stationary_risk(list(fitted.values()), jumps, days_per_year, level),
    )


def rescaled_waits(probabilities: Floats, shocks: Booleans, within_day: Floats) -> Floats:
    """The waits between shocks on the model's own clock, by the discrete time-rescaling theorem.

    A quiet day adds −log(1 − p). A shock's day adds −log(1 − rp), with r the uniform draw in
    `within_day`; without it, whole days would fail the test under a true model.
    """
    steps = probabilities.copy()
    steps[shocks] *= within_day
    return np.diff(np.cumsum(-np.log1p(-steps))[shocks], prepend=0.0)


def total_risk(process: ArrivalProcess, jumps: Law, horizon: float, level: float) -> Record:
    """The mean, var and cvar of the total, and their relative error."""
    total = Compound(process, jumps).aggregate(horizon)
    return {
        "mean": float(total.mean()),
        "var": float(total.value_at_risk(level)),
        "cvar": float(total.expected_shortfall(level)),
        "error": float(total.error(level)),
    }


def _stationary_risk(
    models: Sequence[DailyModel], jumps: Law, horizon: float, level: float
) -> pd.DataFrame:
    rows = []
    for model in models:
        if math.isinf(model.longest_horizon):
            process = model.stationary_process()
            counts = process.mean_count(horizon), process.count_variance(horizon)
            rows.append((model.name, *counts, *total_risk(process, jumps, horizon, level).values()))
    columns = ["model", "mean_count", "count_variance", "mean", "var", "cvar", "error"]
    return pd.DataFrame(rows, columns=columns)


def _regimes(models: Sequence[DailyModel], dates: pd.DatetimeIndex) -> pd.DataFrame:
    for model in models:
        if isinstance(model, DailyRegimeSwitching):
            filtered, smoothed = model.stress_probabilities(model.past)
            return pd.DataFrame({"date": dates, "filtered": filtered, "smoothed": smoothed})
    return pd.DataFrame(columns=["date", "filtered", "smoothed"])
