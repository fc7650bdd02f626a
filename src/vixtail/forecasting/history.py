"""What a model may know: the series up to some day, and the calendar beyond it."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from vixtail.data.cleaning import log_changes
from vixtail.errors import TooFewData
from vixtail.forecasting.schedule import DAY_FEATURES, Schedule
from vixtail.shocks import ShockRule, Side
from vixtail.types import Booleans, Dates, Floats, Integers


@dataclass(frozen=True, eq=False)
class History:
    """The days that a model may see, with their shocks.

    Day t has impact `impacts[t]`, and moves the level from `levels[t]` to `levels[t + 1]`.
    """

    impacts: Floats
    levels: Floats
    threshold: float
    side: Side = "up"
    #: The date of each level. Without them no day differs from another.
    dates: Dates | None = None
    schedule: Schedule = field(default_factory=Schedule)
    #: Other series by name: the value known at each level's close, or NaN.
    covariates: dict[str, Floats] = field(default_factory=dict)
    #: Each day's true range in the logarithm, or NaN. None for a series of closes alone.
    ranges: Floats | None = None

    @classmethod
    def from_levels(
        cls,
        levels: pd.Series,
        rule: ShockRule,
        threshold: float | None = None,
        schedule: Schedule | None = None,
        covariates: dict[str, Floats] | None = None,
        bars: pd.DataFrame | None = None,
    ) -> "History":
        """The history of a series, by default with the threshold that `rule` finds in it."""
        if len(levels) < 2:
            raise TooFewData("A history needs at least two observations.")
        if threshold is None:
            threshold = rule.threshold(log_changes(levels))
        values, dates = levels.to_numpy(dtype=float), None
        if isinstance(levels.index, pd.DatetimeIndex):
            dates = local_days(levels.index)
            schedule = schedule or Schedule.of(dates, None, ())
        impacts = impacts_of(np.diff(np.log(values)), rule.side, threshold)
        ranges = None if bars is None else true_ranges(levels, bars)
        schedule = schedule or Schedule()
        return cls(impacts, values, threshold, rule.side, dates, schedule, covariates or {}, ranges)

    def __len__(self) -> int:
        return len(self.impacts)

    def head(self, days: int) -> "History":
        """What was known after the first `days` days."""
        return replace(
            self,
            impacts=self.impacts[:days],
            levels=self.levels[: days + 1],
            dates=None if self.dates is None else self.dates[: days + 1],
            covariates={name: values[: days + 1] for name, values in self.covariates.items()},
            ranges=None if self.ranges is None else self.ranges[:days],
        )

    def with_quiet_days(self, days: int) -> "History":
        """The history followed by `days` days on which nothing moves."""
        return replace(
            self,
            impacts=np.pad(self.impacts, (0, days)),
            levels=np.pad(self.levels, (0, days), mode="edge"),
            dates=None if self.dates is None else np.append(self.dates, self.coming_days(days)),
            covariates={n: np.pad(v, (0, days), mode="edge") for n, v in self.covariates.items()},
            ranges=None if self.ranges is None else np.pad(self.ranges, (0, days)),
        )

    def coming_days(self, days: int) -> Dates:
        """The dates of the next `days` trading days."""
        assert self.dates is not None
        return self.schedule.days_after(self.dates[-1], days)

    def day_features(self, start: int = 0, ahead: int = 1) -> Floats:
        """`DAY_FEATURES` of every day from position `start`, and of `ahead` days after the last."""
        if self.dates is None:
            return np.zeros((len(self) - start + ahead, len(DAY_FEATURES)))
        return self.schedule.features(np.append(self.dates[start:], self.coming_days(ahead)))

    @property
    def closes(self) -> pd.Series:
        """The levels by date."""
        return pd.Series(self.levels, pd.DatetimeIndex(self.dates, name="date"), name="close")

    @cached_property
    def shocks(self) -> Booleans:
        """For every day, whether it had a shock."""
        return self.impacts > 0

    @cached_property
    def shock_days(self) -> Integers:
        """The positions of the days with a shock."""
        return np.flatnonzero(self.shocks)

    @cached_property
    def sizes(self) -> Floats:
        """The size of each shock."""
        return self.impacts[self.shock_days]

    @cached_property
    def changes(self) -> Floats:
        """Δlog of the level on every day."""
        return np.diff(np.log(self.levels))

    @property
    def rate(self) -> float:
        """Shocks a day."""
        return len(self.shock_days) / len(self)

    @cached_property
    def spells(self) -> tuple[Integers, Integers]:
        """For every day and the day after the last: the shocks before it, and the quiet days since.

        A filter can so loop over the shocks alone, and fill in the days between them at once.
        """
        earlier = np.concatenate([[0], np.cumsum(self.shocks)])
        return earlier, np.arange(len(self) + 1) - np.append(0, self.shock_days + 1)[earlier]


def local_days(index: pd.DatetimeIndex) -> Dates:
    """The dates as they are written. NumPy alone would give those of UTC."""
    return index.tz_localize(None).to_numpy().astype("datetime64[D]")


def true_ranges(levels: pd.Series, bars: pd.DataFrame) -> Floats:
    """The log of each day's high over its low, widened to take in the close before (Wilder, 1978).

    The high and low count relative to the close of `bars`, so the two may differ in scale.
    """
    high, low, close = bars[["high", "low", "close"]].reindex(levels.index[1:]).to_numpy().T
    changes = np.diff(np.log(levels.to_numpy(dtype=float)))
    highest, lowest = np.log(high / close) + changes, np.log(low / close) + changes
    return np.maximum(highest, 0) - np.minimum(lowest, 0)


def impacts_of(changes: Floats, side: Side, threshold: float) -> Floats:
    """The size of the shock that each change is, or 0 if it is none."""
    moves = np.abs(changes) if side == "both" else -changes if side == "down" else changes
    # Adding zero turns the −0.0 of a fall into 0.0.
    return moves * (moves >= threshold) + 0.0
