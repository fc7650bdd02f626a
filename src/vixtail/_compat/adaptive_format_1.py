"""The adaptive model as version 1.1 saved it. It is only ever restored, and must not change."""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import cached_property

import numpy as np
from scipy.special import logit

from vixtail.forecasting.covariates import Covariate
from vixtail.forecasting.history import History
from vixtail.forecasting.model import PROBABILITY_RANGE
from vixtail.forecasting.path_models.base import PathModel, largest_simulated_move
from vixtail.forecasting.path_models.equation import Regression
from vixtail.forecasting.path_models.residuals import ResidualLaw
from vixtail.forecasting.path_models.state import MEMORY_FEATURES, Memory
from vixtail.forecasting.schedule import DAY_FEATURES
from vixtail.types import Booleans, Floats, Record

_OWN = len(MEMORY_FEATURES)
_PLAIN = _OWN + len(DAY_FEATURES)


class AdaptiveFormat1(PathModel):
    """Δlogₜ = sₜ (a · xₜ + exp(b · xₜ) zₜ), where sₜ is a mean of recent |Δlog|.

    There are two regressions. One has the covariates, and serves the next day. The other has not,
    and serves the later days, on which they are unknown, and any day on which one is missing.
    """

    label = "Adaptive"
    description = "The next change depends on recent moves, the level and the kind of day."
    takes_covariates = True
    caution = (
        "This model was saved by an earlier release, and reacts too slowly in a crash. "
        "Fit it again to get the present one."
    )

    def _fit(self) -> str | None:
        return "A model of this version can only be loaded."

    def used_covariates(self) -> list[Covariate]:
        return self._covariates

    def estimates(self) -> Record:
        return {
            "unit": self._unit,
            "covariates": [asdict(covariate) for covariate in self._covariates],
            "regressions": [regression.record() for regression in self._regressions],
        }

    def _restore(self, estimates: Record) -> None:
        self._unit = estimates["unit"]
        self._covariates = [Covariate(**record) for record in estimates["covariates"]]
        self._regressions = [Regression.from_record(record) for record in estimates["regressions"]]

    def parameters(self) -> list[Record]:
        return self._regressions[-1].parameters(self._groups())

    def _predict(self, history: History) -> Floats:
        return self._chances(*self._features(history, 0), history)

    def next_probability(self, history: History) -> float:
        chance = self._chances(*self._features(history, len(history)), history)[0]
        return float(np.clip(chance, *PROBABILITY_RANGE))

    def next_day_quantiles(self, history: History, start: int, levels: Floats) -> Floats:
        features, base = self._features(history, start)
        quantiles = np.empty((len(base), len(levels)))
        for days, location, scale, law in self._next_day_laws(features, base):
            quantiles[days] = location[:, None] + np.outer(scale, law.quantile(levels))
        return quantiles

    def simulate(self, history: History, days: int, paths: int, rng: np.random.Generator) -> Floats:
        # Each day's residuals are replaced by its changes.
        changes = self._laws[0].draw(days * paths, rng).reshape(days, paths)
        ((_, location, scale, law),) = self._next_day_laws(*self._features(history, len(history)))
        limit = largest_simulated_move(history) / self._unit
        changes[0] = np.clip((location + scale * law.draw(paths, rng)) / self._unit, -limit, limit)
        # Moves feed the scale, and the scale the moves. Unchecked, a few paths would run away.
        widest = max(self._widest_scale, float(scale[0])) / self._unit

        plain = self._regressions[0]
        lowest, highest = (e[:_OWN, None].astype(np.float32) for e in (plain.lowest, plain.highest))
        slopes = plain.slopes[:, :_OWN].astype(np.float32)
        calendar = history.day_features(len(history), days)
        intercepts = (plain.intercepts + calendar @ plain.slopes[:, _OWN:].T).tolist()
        memory = Memory.of(history.changes / self._unit).spread_over(paths)
        # Each path has its own error in the intercepts, which adds up over a long horizon.
        doubts = (plain.level_errors[:, None] * rng.normal(size=(2, paths))).astype(np.float32)
        for day in range(1, days):
            memory.advance(changes[day - 1])
            features, base = memory.features()
            np.minimum(np.maximum(features, lowest, out=features), highest, out=features)
            location, log_scale = slopes @ features + doubts
            location += intercepts[day][0]
            log_scale += intercepts[day][1]
            moves = base * location + np.minimum(base * np.exp(log_scale), widest) * changes[day]
            moves.clip(-limit, limit, out=changes[day])
        changes *= self._unit
        return changes

    def with_residuals(self, change: Callable[[Floats], Floats]) -> PathModel:
        changed = AdaptiveFormat1(self.past, self.estimates())
        changed._regressions = [replace(r, knots=change(r.knots)) for r in self._regressions]
        return changed

    def reasons(self, history: History) -> dict[str, float]:
        """Each group's factor is against the same day with that group at its training mean."""
        features, base = self._features(history, len(history))
        groups = np.array(list(self._groups().values()))
        centre = self._regressions[-1].centre
        usual_base = self._unit * np.exp(centre[list(MEMORY_FEATURES).index("activity")])

        def log_odds(features: Floats, base: Floats) -> float:
            chance = self._chances(features, base, history)[0]
            return float(logit(np.clip(chance, *PROBABILITY_RANGE)))

        factors = {}
        for group in dict.fromkeys(groups.tolist()):
            usual = np.where((groups == group) & np.isfinite(features), centre, features)
            without = log_odds(usual, np.array([usual_base]) if group == "activity" else base)
            factors[group] = float(np.exp(log_odds(features, base) - without))
        return factors

    @cached_property
    def _laws(self) -> list[ResidualLaw]:
        return [ResidualLaw(regression.knots) for regression in self._regressions]

    @cached_property
    def _widest_scale(self) -> float:
        """The largest scale of a change on any training day."""
        features, base = self._features(self.past, 0)
        return float((base * self._regressions[0].predict(features[:, :_PLAIN])[1]).max())

    def _groups(self) -> dict[str, str]:
        """Each feature's name, in order, with its group."""
        others = {label: "covariates" for each in self._covariates for label in each.labels}
        return MEMORY_FEATURES | dict.fromkeys(DAY_FEATURES, "calendar") | others

    def _features(self, history: History, start: int) -> tuple[Floats, Floats]:
        """A row of x, and s, for each day from position `start` and the day after the last."""
        own, base = Memory.of(history.changes / self._unit).since(start).features()
        others = [covariate.features(history)[start:] for covariate in self._covariates]
        return np.column_stack([own.T, history.day_features(start), *others]), self._unit * base

    def _next_day_laws(
        self, features: Floats, base: Floats
    ) -> list[tuple[Booleans, Floats, Floats, ResidualLaw]]:
        """The days that each regression serves, with their locations and scales, and its law."""
        informed = np.logical_and(np.isfinite(features).all(axis=1), bool(self._covariates))
        found = []
        for days, regression, law in zip(
            (~informed, informed), self._regressions, self._laws, strict=False
        ):
            if days.any():
                location, scale = regression.predict(features[days, : len(regression.centre)])
                found.append((days, base[days] * location, base[days] * scale, law))
        return found

    def _chances(self, features: Floats, base: Floats, history: History) -> Floats:
        chances = np.empty(len(base))
        for days, location, scale, law in self._next_day_laws(features, base):
            chances[days] = law.shock_chance(location, scale, history.side, history.threshold)
        return chances


# Set here, since a name in the class would register it in place of the present model.
AdaptiveFormat1.name = "adaptive"
