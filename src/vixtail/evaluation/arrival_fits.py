"""The outlook of a model of shocks, and the old home of `vixtail.forecasting.in_sample`."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from vixtail.errors import FitError, InputError
from vixtail.forecasting.history import History
from vixtail.forecasting.in_sample import (
    Comparison,
    compare_models,
    hawkes_against_poisson,
    rescaled_waits,
    total_risk,
)
from vixtail.forecasting.shock_models.base import DailyModel, model_named
from vixtail.shocks import ShockRule
from vixtail.types import Floats, Law, Record

__all__ = ["Comparison", "compare_models", "hawkes_against_poisson", "outlook", "rescaled_waits"]

_MOST_ORIGINS = 200


def outlook(
    levels: pd.Series,
    rule: ShockRule,
    name: str,
    jumps: Law,
    shock_horizons: Sequence[int],
    risk_horizons: Sequence[int],
    level: float,
) -> Record:
    """What the named model expects after the last day, beside what it expects after any day.

    `intensity` is the chance of a shock on the next day. Horizons are in days.
    """
    if any(horizon < 1 or horizon % 1 for horizon in [*shock_horizons, *risk_horizons]):
        raise InputError("The horizons of the outlook must be whole numbers of days, from 1.")
    kind = model_named(name)
    if math.isfinite(kind.longest_horizon):
        raise InputError(
            f"The {name} model sees only {kind.longest_horizon:g} day ahead. "
            "Choose a model without covariates for the outlook."
        )
    history = History.from_levels(levels, rule)
    model = kind(history)
    if model.failure:
        raise FitError(f"The {name} fit failed. {model.failure}")
    longest = int(max(shock_horizons, default=1))
    now, usual = 1 - model.quiet_probabilities(history, longest), _usual_chances(model, longest)
    states = {"conditional": model.process(history), "unconditional": model.stationary_process()}
    return {
        "model": name,
        "label": kind.label,
        "description": kind.description,
        "converged": not model.failure,
        "note": model.failure,
        "date": f"{levels.index[-1]:%F}",
        "last_shock": f"{levels.index[history.shock_days[-1] + 1]:%F}",
        "threshold": history.threshold,
        "level": level,
        "intensity": float(now[0]),
        "average_intensity": float(usual[0]),
        "intensity_ratio": float(now[0] / usual[0]),
        "shock_chances": [
            {"horizon": h, "conditional": float(now[h - 1]), "unconditional": float(usual[h - 1])}
            for h in map(int, shock_horizons)
        ],
        "risk": [
            {"horizon": h}
            | {
                f"{state}_{key}": value
                for state, process in states.items()
                for key, value in total_risk(process, jumps, h, level).items()
            }
            for h in map(int, risk_horizons)
        ],
    }


def _usual_chances(model: DailyModel, days: int) -> Floats:
    """The stationary chance of a shock within k = 1, …, `days` days: rate × E[min(wait, k)].

    The law of the wait between shocks is averaged over the states that past shocks left behind.
    """
    past = model.past
    origins = past.shock_days[:: math.ceil(len(past.shock_days) / _MOST_ORIGINS)] + 1
    longer = np.mean([model.quiet_probabilities(past.head(day), days) for day in origins], axis=0)
    chances = model.stationary_process().mean_count(1) * np.cumsum([1, *longer[:-1]])
    return np.minimum(chances, 1)
