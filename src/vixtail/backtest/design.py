"""The rules of the walk-forward backtest: when models are refitted, and what they may then see."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from numbers import Real

import numpy as np
import pandas as pd

from vixtail.errors import InputError, TooFewData
from vixtail.forecasting.fitted import Fitted
from vixtail.forecasting.history import History
from vixtail.forecasting.options import Options
from vixtail.forecasting.registry import ModelSpec
from vixtail.settings import WalkSettings
from vixtail.shocks import FEWEST_SHOCKS, ShockRule
from vixtail.types import Booleans, Floats, Record

#: The model that every other is compared with.
REFERENCE = "poisson"
FEWEST_TEST_DAYS = 60
MOST_REFITS = 40
_FEWEST_TEST_YEARS = 2
STORM_DAYS, USUAL_DAYS, STORM_FACTOR = 5, 750, 2.5
# A young series is compared with the days that it has, from this many.
_FEWEST_USUAL_DAYS = 100


@dataclass(frozen=True)
class Fold:
    """One refit, in force on the days from position `start` up to, not including, `stop`."""

    start: int
    stop: int
    #: The days before `start`, clipped at their own quantiles.
    training: History
    #: Every day, unclipped, with the shocks that the training threshold finds.
    observed: History
    #: The date of every day of `observed`.
    dates: pd.DatetimeIndex
    options: Options = field(default_factory=Options)
    covariates: pd.DataFrame | None = None
    bars: pd.DataFrame | None = None

    @property
    def key(self) -> str:
        """The first day's date, under which the refit's estimates are stored."""
        return f"{self.dates[self.start]:%F}"

    def fit(self, model: ModelSpec, estimates: Record | None = None) -> Fitted:
        """The model, fitted to the training days and then updated to the fold's last day."""
        closes = self.observed.head(self.stop).closes
        known = closes.iloc[: self.start + 1]
        fitted = Fitted.estimate(
            model, known, self.options, self.covariates, estimates, self.training, self.bars
        )
        return replace(fitted, closes=closes)


@dataclass(frozen=True)
class WalkForward:
    """An expanding window that starts with `training_years` and is refitted every year.

    Parameters
    ----------
    rule
        What counts as a shock. Each refit finds its own threshold.
    training_years
        The years before the first forecast.
    clip, calendar, covariates, events, law
        As in `vixtail.fit`.
    bars
        Each day's high, low and close, if they are known.
    most_refits
        With more test years than this, refits are two years apart, or three, and so on.

    Examples
    --------
    >>> from arch.data import vix
    >>> closes = vix.load()["vix"].dropna()
    >>> design = WalkForward(ShockRule(0.95), clip=0, training_years=3)
    >>> [f"{fold.dates[fold.start]:%F}" for fold in design.folds(closes)]
    ['2017-01-03', '2018-01-03', '2019-01-03']
    """

    rule: ShockRule
    clip: float
    training_years: float
    calendar: str | None = None
    covariates: pd.DataFrame | None = field(default=None, compare=False)
    events: tuple[str, ...] = ()
    law: str = "pareto"
    bars: pd.DataFrame | None = field(default=None, compare=False)
    most_refits: int = MOST_REFITS

    @property
    def options(self) -> Options:
        """The options with which every refit is made."""
        rule = self.rule
        return Options(rule.side, rule.quantile, self.calendar, self.events, self.law, self.clip)

    def with_law(self, law: str) -> "WalkForward":
        """The same design, with another distribution for the sizes of shocks."""
        return replace(self, law=law)

    def folds(self, levels: pd.Series) -> Iterator[Fold]:
        """The refits on a series of unclipped levels, in order."""
        dates, options = levels.index[1:], self.options
        starts = self._refit_positions(levels.index)
        for start, stop in zip(starts, [*starts[1:], len(dates)], strict=True):
            try:
                training = options.training(levels.iloc[: start + 1], self.covariates, self.bars)
            except InputError as error:
                cause = f"The days before {dates[start]:%F} cannot be fitted. {error}"
                raise TooFewData(cause) from error
            if len(training.shock_days) < FEWEST_SHOCKS:
                raise TooFewData(
                    f"The backtest needs {FEWEST_SHOCKS} shocks before {dates[start]:%F}, and "
                    f"there are {len(training.shock_days)}. Add days or lower the quantile."
                )
            observed = History.from_levels(levels, self.rule, training.threshold)
            yield Fold(start, stop, training, observed, dates, options, self.covariates, self.bars)

    def _refit_positions(self, index: pd.DatetimeIndex) -> list[int]:
        if not (isinstance(self.training_years, Real) and 0 < self.training_years < 1000):
            raise InputError(f"The years of training must be above 0, not {self.training_years!r}.")
        if len(index) > FEWEST_TEST_DAYS:
            first = index[0] + pd.DateOffset(months=round(12 * self.training_years))
            refits = pd.date_range(first, index[-1], freq=pd.DateOffset(years=1))
            starts = sorted(set(index[1:].searchsorted(refits).tolist()))
            if starts and len(index) - 1 - starts[0] >= FEWEST_TEST_DAYS:
                return starts[:: math.ceil(len(starts) / self.most_refits)]
        raise TooFewData(
            f"The backtest needs {12 * self.training_years:g} months of training and then "
            f"{FEWEST_TEST_DAYS} days to score. Use a longer series."
        )


def training_years(wanted: int, days: pd.DatetimeIndex) -> int:
    """The years of training: those wanted, or three fifths of a series too short for them."""
    span = (days[-1] - days[0]).days / 365.25
    return wanted if span >= wanted + _FEWEST_TEST_YEARS else max(1, min(wanted, int(0.6 * span)))


def design_of(
    settings: WalkSettings,
    closes: pd.Series,
    covariates: pd.DataFrame | None,
    bars: pd.DataFrame | None = None,
) -> WalkForward:
    """The design of the backtest that a study's or a command's settings ask for."""
    return WalkForward(
        ShockRule(**settings["shocks"]),
        settings["clip"],
        training_years(settings["training_years"], closes.index),
        settings["calendar"],
        covariates,
        law=settings["law"],
        bars=bars,
    )


def stormy_days(changes: Floats) -> Booleans:
    """For each day, whether it is stormy, which is known at the close before it.

    A stormy day follows five days whose root mean square change is over 2.5 times the standard
    deviation of the 750 days before them.
    """
    earlier = pd.Series(changes).shift(1)
    recent = (earlier**2).rolling(STORM_DAYS).mean()
    usual = earlier.shift(STORM_DAYS).rolling(USUAL_DAYS, _FEWEST_USUAL_DAYS).var()
    return (recent > STORM_FACTOR**2 * usual).to_numpy()


def next_day_is_stormy(changes: Floats) -> bool:
    """Whether the day after the last of the changes is stormy."""
    # A day's own change has no part in whether it is stormy.
    return bool(stormy_days(np.append(changes, 0))[-1])
