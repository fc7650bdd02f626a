"""The choices that turn a series into what a model is fitted to."""

from dataclasses import dataclass
from numbers import Real
from typing import get_args

import numpy as np
import pandas as pd

from vixtail.data.calendars import calendar_code
from vixtail.data.cleaning import clip_levels
from vixtail.errors import InputError
from vixtail.forecasting.covariates import aligned
from vixtail.forecasting.history import History, local_days
from vixtail.forecasting.schedule import Schedule
from vixtail.shocks import ShockRule, Side

#: About forty years. Older days are not fitted, so that the cost of a fit has a limit.
MOST_TRAINING_DAYS = 10_000


@dataclass(frozen=True)
class Options:
    """The arguments of `vixtail.fit` other than the data and the model."""

    side: Side = "up"
    quantile: float = 0.95
    calendar: str | None = None
    events: tuple[str, ...] = ()
    law: str = "pareto"
    clip: float = 0.0
    #: Models of the first saved format knew one trading week only, and keep it up to this day.
    one_week_until: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "calendar", calendar_code(self.calendar))
        if self.side not in get_args(Side):
            raise InputError(f"The side must be up, down or both, not {self.side!r}.")
        for name, value in {"quantile": self.quantile, "share to clip": self.clip}.items():
            if not isinstance(value, Real):
                raise InputError(f"The {name} must be a number, not {value!r}.")
        if not 0 < self.quantile < 1:
            raise InputError(f"The quantile must lie between 0 and 1, not {self.quantile}.")
        if not 0 <= self.clip < 0.5:
            raise InputError(f"The share to clip must be from 0 to below 0.5, not {self.clip}.")

    def training(
        self, closes: pd.Series, covariates: pd.DataFrame | None, bars: pd.DataFrame | None = None
    ) -> History:
        """The days to fit, clipped at their own quantiles, with their own threshold."""
        recent = clip_levels(closes.iloc[-MOST_TRAINING_DAYS - 1 :], self.clip)
        dates = local_days(recent.index)
        schedule_of = Schedule.unchanging if self.one_week_until else Schedule.of
        schedule = schedule_of(dates, self.calendar, self.events)
        rule = ShockRule(self.quantile, self.side)
        return History.from_levels(recent, rule, None, schedule, aligned(covariates, dates), bars)

    def observed(
        self,
        closes: pd.Series,
        covariates: pd.DataFrame | None,
        training: History,
        bars: pd.DataFrame | None = None,
    ) -> History:
        """Every day from the first of `training`, unclipped, with that history's threshold."""
        assert training.dates is not None
        dates = local_days(closes.index)
        first = dates.searchsorted(training.dates[0])
        return History.from_levels(
            closes.iloc[first:],
            ShockRule(self.quantile, self.side),
            training.threshold,
            training.schedule.through(
                dates, np.datetime64(self.one_week_until or training.dates[-1])
            ),
            aligned(covariates, dates[first:]),
            bars,
        )
