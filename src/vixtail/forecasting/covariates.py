"""Other series as inputs to a model. A day's forecast sees them up to the previous close."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from vixtail.forecasting.history import History, local_days
from vixtail.forecasting.smoothing import reverts_to_mean, running_mean
from vixtail.types import Dates, Floats

#: A covariate with fewer training days than this is not used.
FEWEST_DAYS = 60
# A value is carried over a long weekend on which only its own market was shut, and no further.
_LONGEST_CARRY = np.timedelta64(4, "D")
_TREND_HALF_LIFE, _ACTIVITY_HALF_LIFE = 2, 10


def aligned(covariates: pd.DataFrame | None, dates: Dates) -> dict[str, Floats]:
    """Each column's latest value on or before each date, or NaN where that is stale."""
    columns = {}
    for name, column in () if covariates is None else covariates.items():
        known = column.dropna()
        days = local_days(known.index)
        latest = days.searchsorted(dates, "right")
        age = dates - np.append(dates[0] - 2 * _LONGEST_CARRY, days)[latest]
        values = np.append(np.nan, known.to_numpy(dtype=float))[latest]
        columns[str(name)] = np.where(age <= _LONGEST_CARRY, values, np.nan)
    return columns


@dataclass(frozen=True)
class Covariate:
    """How one series becomes features. All of it is decided on the training days."""

    name: str
    #: Whether changes are in the logarithm, as for a series that was always positive.
    logarithmic: bool
    #: Whether the level is a feature. That of a price says nothing.
    stationary: bool
    #: The mean absolute change.
    unit: float

    @property
    def labels(self) -> list[str]:
        """The names of the columns of `features`."""
        kinds = ["change", "trend", "activity", *["level"] * self.stationary]
        return [f"{self.name}_{kind}" for kind in kinds]

    def features(self, history: History) -> Floats:
        """A row for every day and the day after the last; NaN where the series is missing."""
        missing = np.full(len(history.levels), np.nan)
        levels = _scaled(history.covariates.get(self.name, missing), self.logarithmic)
        changes = np.diff(levels) / self.unit
        known = np.isfinite(changes)
        activity = running_mean(np.where(known, np.abs(changes), 1), _ACTIVITY_HALF_LIFE, 1)
        activity = np.maximum(activity, 0.05)
        trend = running_mean(np.where(known, changes, 0), _TREND_HALF_LIFE, 0)
        columns = [np.append(np.nan, changes) / activity, trend / activity, np.log(activity)]
        table = np.column_stack([*columns, *[levels] * self.stationary])
        table[~np.append(False, known)] = np.nan
        return table


def usable_covariates(past: History) -> list[Covariate]:
    """The covariates that move on enough of the training days."""
    usable = []
    for name, values in past.covariates.items():
        logarithmic = not (values <= 0).any()
        levels = _scaled(values, logarithmic)
        moves = np.abs(np.diff(levels))
        moves = moves[np.isfinite(moves)]
        if len(moves) >= FEWEST_DAYS and moves.any():
            unit = float(moves.mean())
            usable.append(Covariate(name, logarithmic, reverts_to_mean(levels), unit))
    return usable


def _scaled(values: Floats, logarithmic: bool) -> Floats:
    return np.log(np.where(values > 0, values, np.nan)) if logarithmic else values
