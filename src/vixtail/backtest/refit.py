"""One entrant between two refits, with a simpler model standing in where it has failed."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vixtail.backtest.design import Fold
from vixtail.errors import FitError, TooFewData
from vixtail.forecasting.fitted import Fitted
from vixtail.forecasting.forecast import NODES, Forecast
from vixtail.forecasting.path_models.base import PathModel
from vixtail.forecasting.registry import model_class
from vixtail.types import Floats, Record


class Spell(NamedTuple):
    """A model in force on the days from position `start` up to, not including, `stop`."""

    fitted: Fitted
    start: int
    stop: int


@dataclass(frozen=True)
class Refit:
    """The forecasts of one fold. The stand-in keeps every entrant on the same days."""

    name: str
    fold: Fold
    spells: list[Spell]
    #: Why a stand-in took over; empty if none did.
    note: str = ""

    @classmethod
    def of(cls, name: str, fold: Fold, estimates: Record | None = None) -> "Refit":
        """Fit the named model to the fold's training days, or restore it from `estimates`."""
        stand_in = model_class(name).stand_in
        try:
            fitted = fold.fit(name, estimates)
        except (FitError, TooFewData) as error:
            note = stand_in_note(error, stand_in)
            return cls(name, fold, [Spell(fold.fit(stand_in), fold.start, fold.stop)], note)
        lost = fitted.model.lost_from(fitted.history)
        # A fitted model may leave out the oldest days, so its positions are counted from the end.
        day = fold.stop if lost is None else fold.stop - len(fitted.history) + lost
        if day == fold.stop:
            return cls(name, fold, [Spell(fitted, fold.start, fold.stop)])
        note = stand_in_note(f"The filter had lost the series by {fold.dates[day]:%F}.", stand_in)
        spells = [Spell(fitted, fold.start, day), Spell(fold.fit(stand_in), day, fold.stop)]
        return cls(name, fold, [spell for spell in spells if spell.start < spell.stop], note)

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
        }

    def estimates(self) -> Record | None:
        """What `of` needs to skip the search; nothing if the fit failed."""
        return None if self.note else self.spells[0].fitted.model.estimates()

    def probabilities(self) -> Floats:
        """The chance of a shock on each day of the fold."""
        return np.concatenate(
            [
                fitted.model.probabilities(fitted.as_of(stop + 1).history)[start - stop :]
                for fitted, start, stop in self.spells
            ]
        )

    def next_day_changes(self) -> Floats:
        """For each day of the fold, Δlog at each of the `NODES` of a one-day forecast."""
        parts = []
        for fitted, start, stop in self.spells:
            assert isinstance(fitted.model, PathModel)
            history = fitted.as_of(stop).history
            first = len(history) + 1 + start - stop
            parts.append(fitted.model.next_day_quantiles(history, first, NODES))
        return np.concatenate(parts)

    def forecast(self, start: int, days: int, rng: np.random.Generator, paths: int) -> Forecast:
        """The forecast of the `days` days from position `start`."""
        fitted = next(fitted for fitted, _, stop in self.spells if start < stop)
        return fitted.as_of(start + 1).forecast(days, rng, paths)


def stand_in_note(error: Exception | str, stand_in: str = "poisson") -> str:
    """The note in the table of refits on a fit that failed."""
    return f"{error} The {stand_in} forecast stands in until the next refit."
