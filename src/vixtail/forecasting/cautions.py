"""Warnings of inputs that were given, and that a forecast does without."""

from collections.abc import Iterator

import numpy as np

from vixtail.forecasting.covariates import FEWEST_DAYS
from vixtail.forecasting.history import History
from vixtail.forecasting.model import Model
from vixtail.forecasting.path_models import ranges
from vixtail.forecasting.schedule import DAY_FEATURES


def unused_inputs(model: Model) -> Iterator[str]:
    """A sentence for each input from which the fit learnt nothing, or that belies the series."""
    past, used = model.past, [covariate.name for covariate in model.used_covariates()]
    for name in past.covariates:
        if name not in used:
            shared = " on which the others are known" if len(past.covariates) > 1 else ""
            yield f"The covariate {name} is not used: it must vary over {FEWEST_DAYS} days{shared}."
    if past.ranges is not None and model.takes_bars and not model.uses_bars:
        yield f"The highs and lows are not used: fewer than {ranges.FEWEST_DAYS} days have them."
    schedule = past.schedule
    if model.takes_covariates and schedule.events:
        on_events = past.day_features(ahead=0)[:, DAY_FEATURES.index("event")]
        if not on_events.any():
            yield "The events are not used, since none falls on a training day. Add past ones."
    assert past.dates is not None
    yield from schedule.doubts(past.dates)


def lacks_recent_bars(history: History) -> bool:
    """Whether too few of the last days have a high and a low to inform the next."""
    return history.ranges is None or not ranges.are_current(history.ranges)[-1]


def unusable_inputs(model: Model, history: History) -> Iterator[str]:
    """A sentence for each input that was fitted, and cannot inform the day after `history`."""
    if model.uses_bars and lacks_recent_bars(history):
        yield "The last days lack sound highs and lows, so the forecast uses the closes alone."
    yield from unusable_covariates(model, history)


def unusable_covariates(model: Model, history: History) -> Iterator[str]:
    """A sentence for each covariate that cannot inform the day after `history`."""
    for covariate in model.used_covariates():
        name, last = covariate.name, history.covariates[covariate.name][-1]
        if np.isnan(last):
            yield f"The covariate {name} is out of date and is not used. Give its later values."
        elif covariate.logarithmic and last <= 0:
            yield f"The covariate {name} is no longer positive, and is not used. Fit again."
