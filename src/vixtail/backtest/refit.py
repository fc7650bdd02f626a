"""One model between two refits, with its fallback model wherever it has failed."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vixtail.backtest.design import Fold
from vixtail.forecasting.fitted import Fitted, with_fallback
from vixtail.forecasting.forecast import NODES, Forecast
from vixtail.forecasting.model import Model
from vixtail.forecasting.path_models.base import PathModel
from vixtail.forecasting.registry import ModelSpec, model_class
from vixtail.types import Booleans, Floats, Integers, Record


class Segment(NamedTuple):
    """A model in force on the days from position `start` up to, not including, `stop`."""

    fitted: Fitted
    start: int
    stop: int


@dataclass(frozen=True)
class Refit:
    """The forecasts of one fold. The fallback model keeps every model on the same days."""

    name: str
    fold: Fold
    #: Read it as `segments`. The field keeps the name under which it was released.
    spells: list[Segment]
    #: Why the fallback model took over; empty if it did not.
    note: str = ""
    label: str = ""

    @classmethod
    def of(cls, name: ModelSpec, fold: Fold, estimates: Record | None = None) -> "Refit":
        """Fit the model to the fold's training days, or restore it from `estimates`."""
        kind = model_class(name)
        fitted, cause = with_fallback(
            kind, lambda each: fold.fit(each, estimates if each is kind else None)
        )
        segments = [Segment(fitted, fold.start, fold.stop)]
        lost = None if cause else fitted.model.lost_from(fitted.history)
        if lost is not None:
            # A fitted model may leave out the oldest days, so positions are counted from the end.
            day = fold.stop - len(fitted.history) + lost
            if day < fold.stop:
                cause = f"The filter had lost the series by {fold.dates[day]:%F}."
                segments = [Segment(fitted, fold.start, day)] if day > fold.start else []
                segments.append(Segment(fold.fit(kind.fallback_model), day, fold.stop))
        note = cause and fallback_note(cause, kind.fallback_model)
        return cls(kind.name, fold, segments, note, kind.label)

    @property
    def segments(self) -> list[Segment]:
        """The model's own days and then its fallback model's, if it has any of each."""
        return self.spells

    def row(self) -> Record:
        """A row of the table of refits."""
        training = self.fold.training
        return {
            "date": self.fold.dates[self.fold.start],
            "model": self.name,
            "training_days": len(training),
            "threshold": training.threshold,
            "shocks": len(training.shock_days),
            "converged": not self.note,
            "note": self.note,
            "label": self.label,
            "uses_bars": self.segments[0].fitted.uses_bars,
        }

    def estimates(self) -> Record | None:
        """The estimates from which `of` restores the model; None if the fit failed."""
        return None if self.note else self.segments[0].fitted.model.estimates()

    def probabilities(self) -> Floats:
        """The chance of a shock on each day of the fold."""
        return np.concatenate(
            [
                fitted.model.probabilities(fitted.as_of(stop + 1).history)[start - stop :]
                for fitted, start, stop in self.segments
            ]
        )

    def next_day_changes(self) -> Floats:
        """For each day of the fold, Δlog at each of the `NODES` of a one-day forecast."""
        parts = []
        for fitted, start, stop in self.segments:
            assert isinstance(fitted.model, PathModel)
            history = fitted.as_of(stop).history
            first = len(history) + 1 + start - stop
            parts.append(fitted.model.next_day_quantiles(history, first, NODES))
        return np.concatenate(parts)

    def forecast(self, start: int, days: int, rng: np.random.Generator, paths: int) -> Forecast:
        """The forecast of the `days` days from position `start`."""
        return self.before(start).forecast(days, rng, paths)

    def before(self, start: int) -> Fitted:
        """The model in force, as it stood at the close before position `start`."""
        return self._fitted_on(start).as_of(start + 1)

    def model_on(self, start: int) -> Model:
        """The model in force at position `start`: the one that was named, or its fallback model."""
        return self._fitted_on(start).model

    def falls_back(self, starts: Integers) -> Booleans:
        """For each position, whether its forecast is the fallback model's."""
        return starts >= (self.segments[-1].start if self.note else self.fold.stop)

    def _fitted_on(self, start: int) -> Fitted:
        return next(fitted for fitted, _, stop in self.segments if start < stop)


def fallback_note(error: Exception | str, stand_in: str = "poisson") -> str:
    """The note in the table of refits on a fit that failed."""
    return f"{error} The {stand_in} forecast is the fallback until the next refit."
