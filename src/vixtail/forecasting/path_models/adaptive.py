"""The default model: the next change from recent moves, the level, the calendar and covariates."""

import math
from collections.abc import Callable, Iterator
from dataclasses import asdict
from functools import cached_property

import numpy as np
from scipy.special import logit

from vixtail._compat.adaptive_format_1 import AdaptiveFormat1
from vixtail.arrivals.estimation import parameter_row
from vixtail.forecasting.covariates import FEWEST_DAYS, Covariate, usable_covariates
from vixtail.forecasting.history import History
from vixtail.forecasting.model import PROBABILITY_RANGE, Model
from vixtail.forecasting.path_models.base import MOVE_LIMIT, PathModel, with_limited_rises
from vixtail.forecasting.path_models.equation import (
    REVERTING,
    WANDERING,
    Equation,
    Inputs,
)
from vixtail.forecasting.path_models.state import (
    FEATURES,
    LEAST_ACTIVITY,
    LEAST_VARIANCE,
    MEANS,
    RANGE_HALF_LIVES,
    State,
    range_factor,
    range_means,
)
from vixtail.forecasting.path_models.volatility_weighted import WARM_UP, VolatilityWeighted
from vixtail.forecasting.schedule import DAY_FEATURES
from vixtail.forecasting.smoothing import reverts_to_mean
from vixtail.types import Booleans, Floats, Record

_OWN = len(FEATURES)
# These two sum to the logarithm of the base scale.
_BASE = ("activity", "base_over_activity")
# Each feature with the group under which an outlook explains it.
_PLAIN = FEATURES | dict.fromkeys(DAY_FEATURES, "calendar")
_RANGES = {f"range_{days}": "activity" for days in RANGE_HALF_LIVES}
# The weights towards which those of the squares are drawn, without and with highs and lows.
_PRIOR = dict(zip([*MEANS, "constant"], (0.175, 0.225, 0.175, 0.225, 0.15, 0.1), strict=True))
_RANGE_PRIOR = {n: w / 2 for n, w in _PRIOR.items()} | dict(
    zip(_RANGES, (0.1, 0.2, 0.2), strict=True)
)
# However calm the training days were, a large move on the side that hurts raises the scale.
_HURTING = {"up": ["rises_3"], "down": ["falls_3"], "both": ["falls_3", "rises_3"]}
_LEAST_WEIGHT = 0.05
_LEAST_ROUNDING = 0.05


class Adaptive(PathModel):
    """A regression for the location and the scale of the next change.

    Δlogₜ = μ + locationₜ + scaleₜ zₜ; see `Equation`.

    The first equation takes the closes and the calendar alone, and serves the simulated days. A
    second adds the highs and lows, and a third the covariates. The next day is served by the last
    whose inputs are known. From a state without precedent, the later days are the fallback model's.
    """

    name = "adaptive"
    label = "Adaptive"
    description = "The next change depends on recent moves, the level and the kind of day."
    takes_covariates = takes_bars = True
    may_run_away = discounts_bad_prints = True
    without_precedent = VolatilityWeighted.without_precedent

    @classmethod
    def version_of(cls, estimates: Record) -> type[Model]:
        return cls if "drift" in estimates else AdaptiveFormat1

    def _fit(self) -> str | None:
        past, unit, believed = self.past, self._unit, self.fallback.believed
        reverts = reverts_to_mean(np.append(0, np.cumsum(believed)))
        self._drift = 0.0 if reverts else self.fallback.drift
        moves = believed - self._drift
        self._covariates = usable_covariates(past)
        self._range_factor = None
        if past.ranges is not None:
            self._range_factor = range_factor(past.ranges / unit, moves)
        inputs = Inputs._make(part[:-1] for part in self._inputs(past, self._state(past)))
        days = np.arange(len(past)) >= WARM_UP
        groups = self._groups()
        if not reverts:
            inputs.features[:, list(groups).index("level")] = 0
        kinds = np.array(list(groups.values()))
        is_outside = np.isin(kinds, ("calendar", "covariates"))
        # Only a series that returns to its mean is pulled towards its earlier levels.
        moves_location = reverts | is_outside | np.isin(list(groups), "last_change")
        # The more closes are unchanged, the less a change of 0 says about the scale.
        still = past.changes == 0
        tick = still.mean() * np.median(np.abs(believed[~still]))
        columns = np.array(
            [moves, np.arange(len(past))[::-1], _LEAST_ROUNDING + tick / inputs.base]
        )

        self._equations: list[Equation] = []
        for count, prior in self._column_sets():
            days = days & np.isfinite(inputs.features[:, :count]).all(axis=1)
            # Inputs that are known on too few days are done without.
            if self._equations and days.sum() < FEWEST_DAYS:
                break
            equation = Equation.fit(
                inputs.on(days, count, len(prior)),
                *columns[:, days],
                is_outside=is_outside[:count],
                moves_location=moves_location[:count],
                prior=np.array(list(prior.values())),
                least=np.where(np.isin(list(prior), _HURTING[past.side]), _LEAST_WEIGHT, 0.0),
                balance=REVERTING if reverts else WANDERING,
            )
            self._equations.append(equation if reverts else equation.centred())
        features, squares = self._equations[-1].columns
        if features < len(groups):
            self._covariates = []
        if squares == len(_PRIOR):
            self._range_factor = None
        return None

    def used_covariates(self) -> list[Covariate]:
        return self._covariates

    @property
    def uses_bars(self) -> bool:
        return self._range_factor is not None

    def estimates(self) -> Record:
        return {
            "unit": self._unit,
            "drift": self._drift,
            "range_factor": self._range_factor or 0,
            "covariates": [asdict(covariate) for covariate in self._covariates],
            "regressions": [equation.record() for equation in self._equations],
        }

    def _restore(self, estimates: Record) -> None:
        self._drift, self._range_factor = estimates["drift"], estimates["range_factor"] or None
        self._covariates = [Covariate(**record) for record in estimates["covariates"]]
        self._equations = [Equation.from_record(record) for record in estimates["regressions"]]

    def parameters(self) -> list[Record]:
        equation = self._equations[-1]
        mix = zip(_RANGE_PRIOR, equation.mix, strict=False)
        weights = [parameter_row(f"weight_{name}", weight, np.nan) for name, weight in mix]
        return [*equation.regression.parameters(self._groups()), *weights]

    def _predict(self, history: History) -> Floats:
        return self._chances(self._inputs(history, self._state(history)), history)

    def next_probability(self, history: History) -> float:
        inputs = self._inputs(history, self._state(history).since(len(history)))
        return float(self._chances(inputs, history).clip(*PROBABILITY_RANGE)[0])

    def next_day_quantiles(self, history: History, start: int, levels: Floats) -> Floats:
        inputs = self._inputs(history, self._state(history).since(start))
        quantiles = np.empty((len(inputs.base), len(levels)))
        for days, location, scale, equation in self._next_days(inputs):
            quantiles[days] = location[:, None] + np.outer(scale, equation.law.quantile(levels))
        return with_limited_rises(quantiles, history, start)

    def simulate(self, history: History, days: int, paths: int, rng: np.random.Generator) -> Floats:
        state = self._state(history).since(len(history))
        ((_, location, scale, equation),) = self._next_days(self._inputs(history, state))
        limit = MOVE_LIMIT * state.largest * self._unit
        first = (location + scale * equation.law.draw(paths, rng)).clip(-limit, limit)
        if state.is_unprecedented[0]:
            changes = self.fallback.simulate(history, days, paths, rng)
            changes[0] = first
            return changes
        # Moves feed the scale, and the scale the moves. Unchecked, a few paths would run away.
        widest = max(self._widest_scale, float(scale[0]) / self._unit)
        calendar = history.day_features(len(history), days)
        moves = _simulate_moves(
            self._equations[0], state, first / self._unit - self._drift, calendar, widest, rng
        )
        moves += self._drift
        moves *= self._unit
        return moves

    def with_residuals(self, change: Callable[[Floats], Floats]) -> PathModel:
        changed = Adaptive(self.past, self.estimates())
        changed._equations = [e.with_knots(change(e.regression.knots)) for e in self._equations]
        changed.fallback = self.fallback.with_residuals(change)
        return changed

    def reasons(self, history: History) -> dict[str, float]:
        """The factor on the odds from each group of inputs, against that group's training mean."""
        state = self._state(history).since(len(history))
        if state.is_unprecedented[0]:
            return {}
        now, groups = self._inputs(history, state), np.array(list(self._groups().values()))
        centre = self._equations[-1].regression.centre
        usual_base = np.exp([centre[np.isin(list(self._groups()), _BASE)].sum()])

        def log_odds(inputs: Inputs) -> float:
            return float(logit(self._chances(inputs, history).clip(*PROBABILITY_RANGE)[0]))

        factors = {}
        for group in dict.fromkeys(groups.tolist()):
            replaced = (groups == group) & np.isfinite(now.features)
            usual = now._replace(features=np.where(replaced, centre, now.features))
            if group == "activity":
                squares = np.full_like(now.squares, usual_base[0] ** 2)
                squares[:, len(MEANS)] = now.squares[:, len(MEANS)]
                usual = usual._replace(squares=squares, base=usual_base)
            factors[group] = float(np.exp(log_odds(now) - log_odds(usual)))
        return factors

    @cached_property
    def fallback(self) -> VolatilityWeighted:
        return VolatilityWeighted(self.past)

    @property
    def _unit(self) -> float:
        return self.fallback.unit

    @cached_property
    def _widest_scale(self) -> float:
        """The largest scale on any training day, extreme moves apart."""
        base = self._state(self.past).squares.scale(with_excess=False)
        return float(base.max() * self._equations[0].ratios[1])

    def _state(self, history: History) -> State:
        return State.of(history.changes / self._unit, self._drift, len(self.past))

    def _groups(self) -> dict[str, str]:
        """Each feature's name, in order, with its group."""
        others = {label: "covariates" for each in self._covariates for label in each.labels}
        return _PLAIN | (_RANGES if self.uses_bars else {}) | others

    def _column_sets(self) -> Iterator[tuple[int, dict[str, float]]]:
        """For each equation, its number of features and the prior weights of its squares."""
        yield len(_PLAIN), _PRIOR
        if self.uses_bars:
            yield len(_PLAIN | _RANGES), _RANGE_PRIOR
        if self._covariates:
            yield len(self._groups()), _RANGE_PRIOR if self.uses_bars else _PRIOR

    def _inputs(self, history: History, state: State) -> Inputs:
        """The inputs on the days of `state`, which end with the day after `history`."""
        own, base = state.features()
        start = len(history) + 1 - len(base)
        features = [own.T, history.day_features(start)]
        squares = [state.squares.means.T, np.ones(len(base))]
        if self._range_factor:
            known = np.full(len(history), np.nan) if history.ranges is None else history.ranges
            moves = history.changes / self._unit
            means, mean_squares = range_means(known / self._unit, moves, self._range_factor)
            features.append(np.log((means[start:] + LEAST_ACTIVITY) / base[:, None]))
            squares.append(mean_squares[start:])
        features += [covariate.features(history)[start:] for covariate in self._covariates]
        tables = np.column_stack(features), np.column_stack(squares) + LEAST_VARIANCE
        return Inputs(*tables, base, state.is_unprecedented)

    def _next_days(self, inputs: Inputs) -> Iterator[tuple[Booleans, Floats, Floats, Equation]]:
        """The days that each equation serves, with their locations and scales of Δlog."""
        left = np.ones(len(inputs.base), dtype=bool)
        for equation in reversed(self._equations):
            days = left & np.isfinite(inputs.features[:, : equation.columns[0]]).all(axis=1)
            left = left & ~days
            if days.any():
                location, scale = equation.predict(inputs.on(days, *equation.columns))
                yield days, self._unit * (self._drift + location), self._unit * scale, equation

    def _chances(self, inputs: Inputs, history: History) -> Floats:
        chances = np.empty(len(inputs.base))
        for days, location, scale, equation in self._next_days(inputs):
            chances[days] = equation.law.shock_chance(
                location, scale, history.side, history.threshold
            )
        return chances


def _simulate_moves(
    equation: Equation,
    state: State,
    first: Floats,
    calendar: Floats,
    widest: float,
    rng: np.random.Generator,
) -> Floats:
    """A row of moves for each day of `calendar`, from `first` on, and a column for each path.

    This is `Equation.predict` in single precision, with the scale held to `widest` and each move
    to twice the largest seen. The pull is not limited here, since it brings a wild path back.
    """
    days, paths, fit = len(calendar), len(first), equation.regression
    limit = MOVE_LIMIT * state.largest
    lowest, highest = (edge[:_OWN, None].astype(np.float32) for edge in (fit.lowest, fit.highest))
    slopes, mix = fit.slopes[:, :_OWN].astype(np.float32), equation.mix[:-1].astype(np.float32)
    constant = float(equation.mix[-1] + LEAST_VARIANCE * equation.mix.sum())
    shifts, log_factors = (fit.slopes[:, _OWN:] @ (calendar - fit.centre[_OWN:]).T).tolist()
    # Each path has its own error in the intercepts, which adds up over a long horizon.
    doubts = fit.level_errors[:, None] * rng.normal(size=(2, paths))
    intercepts = fit.intercepts + fit.slopes[:, _OWN:] @ fit.centre[_OWN:]
    intercepts = (intercepts[:, None] + doubts).astype(np.float32)

    # Each day's residuals are replaced by its moves.
    moves = equation.law.draw(days * paths, rng).reshape(days, paths)
    moves[0] = first
    state = state.spread_over(paths)
    for day in range(1, days):
        state.memory.advance(moves[day - 1])
        state.squares.advance(moves[day - 1])
        features, base = state.features()
        np.minimum(np.maximum(features, lowest, out=features), highest, out=features)
        location, log_scale = slopes @ features + intercepts
        scale = equation.blend(base, np.exp(log_scale), mix @ state.squares.means + constant)
        scale = np.minimum(scale * math.exp(log_factors[day]), widest)
        (base * (location + shifts[day]) + scale * moves[day]).clip(-limit, limit, out=moves[day])
    return moves
