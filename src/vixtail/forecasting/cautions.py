"""What a reader must be told before any figure of a forecast."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from vixtail.forecasting.covariates import FEWEST_DAYS
from vixtail.forecasting.extreme_moves import AFTERMATH_DAYS, Precedent, without_bad_prints
from vixtail.forecasting.history import History
from vixtail.forecasting.model import Model
from vixtail.forecasting.path_models import state
from vixtail.forecasting.path_models.base import SHORT_HORIZON, PathModel
from vixtail.forecasting.path_models.state import typical_move
from vixtail.forecasting.schedule import DAY_FEATURES

# A weekday is idle if the close never moved on it lately, while it mostly did on another.
_RECENT_DAYS, _FEWEST_WEEKS, _MOSTLY = 140, 12, 0.8
# Real weekends are quiet, but have far more than this share of the busiest day's variation.
_LEAST_BEND = 0.12


def unused_inputs(model: Model) -> Iterator[str]:
    """A sentence for each input from which the fit learnt nothing, or that belies the series."""
    past, used = model.past, [covariate.name for covariate in model.used_covariates()]
    for name in past.covariates:
        if name not in used:
            shared = " on which the others are known" if len(past.covariates) > 1 else ""
            yield f"The covariate {name} is not used: it must vary over {FEWEST_DAYS} days{shared}."
    if past.ranges is not None and model.takes_bars and not model.uses_bars:
        yield f"The highs and lows are not used: fewer than {state.FEWEST_RANGES} days have them."
    schedule = past.schedule
    if model.takes_covariates and schedule.events:
        on_events = past.day_features(ahead=0)[:, DAY_FEATURES.index("event")]
        if not on_events.any():
            yield "The events are not used, since none falls on a training day. Add past ones."
    assert past.dates is not None
    yield from schedule.doubts(past.dates)


def lacks_recent_bars(history: History) -> bool:
    """Whether too few of the last days have a high and a low to inform the next."""
    return history.ranges is None or not state.are_current(history.ranges)[-1]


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


def without_precedent(model: Model, history: History) -> Iterator[str]:
    """A sentence for a recent move, and one for a level, far outside the training days."""
    assert history.dates is not None
    unit = typical_move(model.past.changes)
    changes = unit * without_bad_prints(history.changes / unit)[0]
    earlier, day, is_far = (each[-1] for each in Precedent.of(changes, len(model.past)))
    if day >= 0:
        # Of several such moves, the largest says most.
        first = max(len(changes) - AFTERMATH_DAYS, earlier)
        day = first + np.abs(changes[first:]).argmax() if day >= first else day
        date, kind = history.dates[day + 1], "rise" if changes[day] > 0 else "fall"
        which = "The last move" if day == len(changes) - 1 else f"The move on {date}"
        yield (
            f"{which}, a {kind} of {_percent(abs(math.expm1(changes[day])))}, is far outside the "
            "earlier moves from which the model has learnt."
        )
    if is_far:
        levels = history.levels[0] * np.exp(np.append(0, np.cumsum(changes[:earlier])))
        last = history.levels[-1]
        yield (
            f"The last close, {last:.6g}, is far {'above' if last > levels.max() else 'below'} "
            f"the closes up to {history.dates[earlier]}, which lie between "
            f"{levels.min():.4g} and {levels.max():.4g}."
        )


def state_notices(model: Model, history: History) -> Iterator[str]:
    """Why the forecasts from the last day of `history` deserve less trust than usual."""
    if unusual := list(without_precedent(model, history)):
        yield " ".join([*unusual, model.without_precedent])
    if model.discounts_bad_prints:
        yield from _recent_bad_print(model, history)
    yield from _filled_weekdays(history)
    if model.caution:
        yield model.caution


def long_run_notices(model: Model) -> Iterator[str]:
    """A sentence to say that the long horizons come from the fallback model, if they do."""
    if isinstance(model, PathModel) and model.long_run_fault:
        yield (
            f"Forecasts of over {SHORT_HORIZON} days come from the {model.fallback_model} model, "
            f"the fallback. The {model.name} model is unsound that far ahead: "
            f"{model.long_run_fault}."
        )


def _recent_bad_print(model: Model, history: History) -> Iterator[str]:
    assert history.dates is not None
    prints = without_bad_prints(history.changes / typical_move(model.past.changes))[1]
    if len(prints) and len(history) - prints[-1] <= AFTERMATH_DAYS:
        yield (
            f"The extreme move on {history.dates[prints[-1] + 1]} was undone the next day, so the "
            "model takes it for a misprint and gives it little weight. If it was real, the "
            "forecast is too calm."
        )


def _filled_weekdays(history: History) -> Iterator[str]:
    """A sentence on weekdays whose closes were repeated or interpolated, as exports do weekends."""
    assert history.dates is not None
    days = pd.DatetimeIndex(history.dates[1:][-_RECENT_DAYS:]).day_name()
    changes = pd.Series(history.changes[-_RECENT_DAYS:])
    moved = (changes != 0).groupby(days, sort=False)
    shares = moved.mean()[moved.size() >= _FEWEST_WEEKS]
    if not shares.max() > _MOSTLY:
        return
    # How far each close is from the line between its neighbours.
    bends = changes.diff(-1).abs().groupby(days).median()[shares.index]
    signs = {
        "does not change": shares == 0,
        "lies on a straight line between its neighbours": bends < _LEAST_BEND * bends.max(),
    }
    for sign, shown in signs.items():
        if shown.any():
            yield (
                f"The close {sign} on {' or '.join(f'{day}s' for day in shares.index[shown])}, so "
                "those rows seem to be filled in. They count as trading days here, which lowers "
                "the forecasts. Remove them."
            )
            return


def _percent(share: float) -> str:
    """A percentage with two digits, or more where those would make a fall total."""
    decimals = max(0, 1 - math.floor(math.log10(100 * share)))
    return f"{100 * share:,.{decimals + 2 * (0.995 <= share < 1)}f}%"
