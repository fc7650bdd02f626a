"""The default model: a location–scale regression on the past, the calendar and covariates."""

from dataclasses import asdict
from functools import cached_property

import numpy as np
from scipy.special import logit

from vixtail.arrivals.estimation import parameter_row
from vixtail.forecasting.covariates import FEWEST_DAYS, Covariate, usable_covariates
from vixtail.forecasting.history import History
from vixtail.forecasting.model import PROBABILITY_RANGE
from vixtail.forecasting.path_models.base import PathModel, largest_simulated_move
from vixtail.forecasting.path_models.own_past import FEATURES, Memory, typical_move
from vixtail.forecasting.path_models.regression import Regression
from vixtail.forecasting.path_models.residuals import ResidualLaw
from vixtail.forecasting.schedule import DAY_FEATURES
from vixtail.forecasting.smoothing import retention, reverts_to_mean
from vixtail.types import Booleans, Floats, Record

#: A training day this many days back counts half, since the habits of a market drift.
HALF_LIFE = 1500
# The means start from a guess, so the first days are not fitted.
_WARM_UP = 10
_LEAST_ROUNDING = 0.05
_OWN, _LEVEL = len(FEATURES), list(FEATURES).index("level")
_PLAIN = _OWN + len(DAY_FEATURES)


class Adaptive(PathModel):
    """Δlogₜ = sₜ (a · xₜ + exp(b · xₜ) zₜ), where sₜ is a mean of recent |Δlog|.

    There are two regressions. One has the covariates, and serves the next day. The other has not,
    and serves the later days, on which they are unknown, and any day on which one is missing.
    """

    name = "adaptive"
    label = "Adaptive"
    description = "Recent moves, the level and the calendar set the law of the next change."
    takes_covariates = True

    def _fit(self) -> str | None:
        past = self.past
        self._unit = typical_move(past.changes)
        self._covariates = usable_covariates(past)
        features, base = (values[:-1] for values in self._features(past, 0))
        if not reverts_to_mean(np.log(past.levels)):
            features[:, _LEVEL] = 0
        weights = retention(HALF_LIFE) ** np.arange(len(past))[::-1]
        # The more closes are unchanged, the less a change of 0 says about the scale.
        still = past.changes == 0
        tick = still.mean() * np.median(np.abs(past.changes[~still]))
        columns = np.array([past.changes / base, weights, _LEAST_ROUNDING + tick / base])
        days = np.arange(len(past)) >= _WARM_UP
        self._regressions = [Regression.fit(features[days, :_PLAIN], *columns[:, days])]
        days &= np.isfinite(features).all(axis=1)
        if self._covariates and days.sum() >= FEWEST_DAYS:
            self._regressions.append(Regression.fit(features[days], *columns[:, days]))
        else:
            self._covariates = []
        return self._long_run_fault()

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
        regression = self._regressions[-1]
        return [
            parameter_row(f"{part}_{label}", slope, error)
            for part, slopes, errors in zip(
                ("location", "scale"), regression.slopes, regression.errors, strict=True
            )
            for label, slope, error in zip(self._groups(), slopes, errors, strict=True)
            if error
        ]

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

    def reasons(self, history: History) -> dict[str, float]:
        """Each group's factor is against the same day with that group at its training mean."""
        features, base = self._features(history, len(history))
        groups = np.array(list(self._groups().values()))
        centre = self._regressions[-1].centre
        usual_base = self._unit * np.exp(centre[list(FEATURES).index("activity")])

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
        return FEATURES | dict.fromkeys(DAY_FEATURES, "calendar") | others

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
