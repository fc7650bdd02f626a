"""The outlook's questions, put to its model on past days and written beside what came.

This is the backtest's walk, thinned until it takes about a second, so that no figure has to be
shown without its record.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from vixtail.backtest.design import Design, Fold
from vixtail.backtest.forecasts import Estimates
from vixtail.backtest.holdings import HOLDING_COLUMNS, judge_days, judge_window
from vixtail.backtest.refit import Refit
from vixtail.forecasting.forecast import Forecast, PathForecast
from vixtail.forecasting.registry import model_class
from vixtail.types import Record

#: Of the VaR and CVaR of the sum of the shocks.
IMPACT_LEVEL = 0.95
#: The rows of the quantity `impact` have the last two in place of the figures at 97.5% and 99%.
COLUMNS = [*HOLDING_COLUMNS, "shortfall_95", "shock_chance"]
_TEST_YEARS = 8
_MOST_REFITS = 4
# The 95% and 99% quantiles of 499 draws are exceeded by a 500th with exactly 5% and 1%.
_PATHS = 499


@dataclass(frozen=True)
class Trials:
    """A row of `COLUMNS` for each past forecast and quantity, and a note for each refit."""

    table: pd.DataFrame
    #: Empty for a refit that was sound.
    notes: list[str]


def run_trials(
    closes: pd.Series,
    design: Design,
    model: str,
    horizons: Iterable[int],
    month: int,
    seed: int,
    estimates: Estimates,
) -> Trials:
    """Forecast each day of the last eight to nine years, and longer windows once a month.

    The windows of one horizon never overlap. `estimates` only save time.
    """
    longer = sorted(set(horizons) - {1})
    folds = _recent_folds(closes, design)
    tables, rows, notes = [], [], []
    for fold in folds:
        known = estimates.get(fold.key, {})
        refit = Refit.of(model, fold, known.get(model))
        notes.append(refit.note)
        tables.append(_next_day_shocks(refit))
        if model_class(model).has_paths:
            tables.append(judge_days(refit))
        for number, start in enumerate(range(folds[0].start, fold.stop, month)):
            if start < fold.start:
                continue
            # Historical simulation needs one whole window in the past.
            due = [d for d in longer if d <= start and not number % math.ceil(d / month)]
            # Those that outlast the series are made too, so that a later close changes no trial.
            for forecast in _forecasts(refit, start, due, seed) if due else ():
                if start + forecast.days <= len(fold.dates):
                    rows += _judge(forecast, refit, start)
    if rows:
        tables.append(pd.DataFrame(rows))
    return Trials(pd.concat(tables, ignore_index=True).reindex(columns=COLUMNS), notes)


def _recent_folds(closes: pd.Series, design: Design) -> list[Fold]:
    years = (closes.index[-1] - closes.index[0]).days / 365.25
    skipped = max(0, math.floor(years - design.training_years - _TEST_YEARS))
    folds = list(replace(design, training_years=design.training_years + skipped).folds(closes))
    size = math.ceil(len(folds) / _MOST_REFITS)
    groups = [folds[first : first + size] for first in range(0, len(folds), size)]
    return [replace(group[0], stop=group[-1].stop) for group in groups]


def _next_day_shocks(refit: Refit) -> pd.DataFrame:
    fold = refit.fold
    dates = fold.dates[fold.start : fold.stop]
    key = {"model": refit.name, "horizon": 1, "start": dates, "end": dates, "quantity": "impact"}
    observed = fold.observed.impacts[fold.start : fold.stop]
    return pd.DataFrame(key | {"observed": observed, "shock_chance": refit.probabilities()})


def _forecasts(refit: Refit, start: int, horizons: list[int], seed: int) -> Iterator[Forecast]:
    """One for each horizon, which rise. The paths of the last serve the others too."""

    def forecast(days: int) -> Forecast:
        return refit.forecast(start, days, np.random.default_rng([seed, start]), _PATHS)

    *shorter, longest = horizons
    whole = forecast(longest)
    for days in shorter:
        if isinstance(whole, PathForecast):
            yield whole.shortened(days)
        else:
            yield forecast(days)
    yield whole


def _judge(forecast: Forecast, refit: Refit, start: int) -> list[Record]:
    fold, days, impact = refit.fold, forecast.days, forecast.impact
    observed = float(fold.observed.impacts[start : start + days].sum())
    rows = [
        {
            "quantity": "impact",
            "observed": observed,
            "var_95": impact.value_at_risk(IMPACT_LEVEL),
            "shortfall_95": impact.expected_shortfall(IMPACT_LEVEL),
            "pit": float(np.mean(impact.values < observed)),
            "shock_chance": forecast.shock_chance,
        }
    ]
    if isinstance(forecast, PathForecast):
        rows += judge_window(forecast, fold.observed.levels[start : start + days + 1])
    dates = {"start": fold.dates[start], "end": fold.dates[start + days - 1]}
    return [{"model": refit.name, "horizon": days} | dates | row for row in rows]
