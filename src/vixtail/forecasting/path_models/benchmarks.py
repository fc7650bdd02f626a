"""The standard benchmarks: historical simulation, as it is and filtered by a GARCH volatility.

arch fits them. The recursions are run here because arch bounds its variances by those of the
whole sample, which would let later days in.
"""

import math
from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from vixtail.arrivals.estimation import parameter_row
from vixtail.errors import FitError, TooFewData, noting_warnings
from vixtail.forecasting.history import History
from vixtail.forecasting.path_models.base import PathModel, largest_simulated_move
from vixtail.forecasting.path_models.residuals import ResidualLaw
from vixtail.forecasting.smoothing import running_mean
from vixtail.types import Booleans, Floats, Record
from vixtail.volatility.selection import require_enough

_MEAN_ABSOLUTE_NORMAL = math.sqrt(2 / math.pi)
# Volatility stays within a factor of 20 of the training days'. EGARCH can otherwise explode.
_LARGEST_VARIANCE = 20.0**2
# A filter has lost the series if its volatility is this many times the recent mean |Δlog|, or
# that many times smaller. On a sound fit the two stay within a factor of about three.
_LARGEST_MISMATCH, _RECENT_HALF_LIFE = 8, 10
_MOST_LOST_SHARE = 0.05
_RATE_FACTOR = 2
_NAMES = ("mean", "autoregression", "omega", "alpha", "gamma", "beta")

HISTORICAL_DAYS = 1000


class GarchModel(PathModel):
    """An autoregression with a GARCH volatility, fitted by normal quasi-likelihood.

    Δlogₜ = c + φ Δlogₜ₋₁ + σₜ zₜ, in standard deviations of the training days.
    """

    may_run_away = True
    _volatility: ClassVar[Any]
    #: Values of ω, α, γ and β from which a failed search is tried again.
    _restarts: ClassVar[list[tuple[float, ...]]]

    @abstractmethod
    def _next_variance(self, variance: Any, residual: Any, maths: Any) -> Any:
        """σ²ₜ₊₁ from σ²ₜ and zₜ. `maths` is `math` for numbers and `numpy` for arrays."""

    @abstractmethod
    def _residual_law(self, residuals: Floats) -> ResidualLaw:
        """The distribution of the standardised residuals z."""

    def _fit(self) -> str | None:
        from arch import arch_model

        changes = self.past.changes
        require_enough(pd.Series(changes))
        scaled = changes / changes.std()
        model = arch_model(scaled, mean="ar", lags=1, vol=self._volatility, o=1, rescale=False)
        for start in [None, *(np.array([0, 0, *values]) for values in self._restarts)]:
            with noting_warnings(self.name) as notes:
                fit = model.fit(disp="off", starting_values=start, options={"maxiter": 500})
            failure: str | None = " ".join(notes) or "The search did not converge."
            if np.isfinite(fit.params).all() and not fit.convergence_flag:
                self._restore(dict(zip(_NAMES, fit.params.tolist(), strict=True)))
                failure = self._fault()
                if not failure:
                    return None
        raise FitError(f"No sound {self._volatility} fit was found. {failure}")

    def estimates(self) -> Record:
        return dict(zip(_NAMES, self._values, strict=True))

    def _restore(self, estimates: Record) -> None:
        self._values = [estimates[name] for name in _NAMES]
        self._unit = float(self.past.changes.std())
        self._filtered: tuple[Floats, Floats] = np.zeros(0), np.ones(1)
        location, scale = self._moments(self.past)
        self._residuals = (self.past.changes - location[:-1]) / scale[:-1]
        self._law = self._residual_law(self._residuals)

    def parameters(self) -> list[Record]:
        return [parameter_row(name, value, math.nan) for name, value in self.estimates().items()]

    def _fault(self) -> str | None:
        """Why the optimiser's answer cannot be right, if it cannot."""
        volatility = self._moments(self.past)[1][:-1] / self._unit
        # A constant variance scores 1 on this scale.
        if not np.mean(2 * np.log(volatility) + self._residuals**2) < 1 + 2 / len(self.past):
            return "It fits worse than a constant variance."
        if self._lost(self.past).mean() > _MOST_LOST_SHARE:
            return "Its volatility parts from the size of the moves."
        implied, rate = self.probabilities(self.past).mean(), self.past.rate
        if not 1 / _RATE_FACTOR < implied / rate < _RATE_FACTOR:
            return f"It implies shocks on {implied:.1%} of days, and {rate:.1%} had one."
        return None

    def lost_from(self, history: History) -> int | None:
        lost = np.flatnonzero(self._lost(history, len(self.past)))
        return len(self.past) + int(lost[0]) if len(lost) else None

    def _lost(self, history: History, start: int = 0) -> Booleans:
        volatility = np.sqrt(self._variances(history)[start:])
        recent = running_mean(np.abs(history.changes) / self._unit, _RECENT_HALF_LIFE, 1)[start:]
        apart = np.maximum(volatility, recent) > _LARGEST_MISMATCH * np.minimum(volatility, recent)
        return apart | (volatility**2 >= _LARGEST_VARIANCE)

    def _predict(self, history: History) -> Floats:
        chances = self._law.shock_chance(*self._moments(history), history.side, history.threshold)
        # Half a shock is added, so that no day is declared impossible.
        return (len(self.past) * chances + 0.5) / (len(self.past) + 1)

    def next_day_quantiles(self, history: History, start: int, levels: Floats) -> Floats:
        location, scale = self._moments(history)
        return location[start:, None] + np.outer(scale[start:], self._law.quantile(levels))

    def simulate(self, history: History, days: int, paths: int, rng: np.random.Generator) -> Floats:
        mean, autoregression = self._values[:2]
        # Each day's residuals are replaced by its changes.
        changes = self._law.draw(days * paths, rng).reshape(days, paths)
        last: Any = float(history.changes[-1]) / self._unit
        variance = np.full(paths, self._variances(history)[-1], np.float32)
        for day, residuals in enumerate(changes):
            last = mean + autoregression * last + np.sqrt(variance) * residuals
            variance = self._next_variance(variance, residuals, np)
            variance.clip(1 / _LARGEST_VARIANCE, _LARGEST_VARIANCE, out=variance)
            changes[day] = last
        changes *= self._unit
        limit = largest_simulated_move(history)
        return changes.clip(-limit, limit, out=changes)

    def _moments(self, history: History) -> tuple[Floats, Floats]:
        """The location and scale of Δlog on every day and the day after the last."""
        mean, autoregression = self._values[:2]
        location = self._unit * mean + autoregression * np.append(0, history.changes)
        return location, self._unit * np.sqrt(self._variances(history))

    def _variances(self, history: History) -> Floats:
        """Each day's variance σ²ₜ. The longest run is kept, as a backtest asks for its prefixes."""
        changes, (seen, variances) = history.changes, self._filtered
        shared = min(len(seen), len(changes))
        if not np.array_equal(seen[:shared], changes[:shared]):
            shared = 0
        if shared < len(changes):
            mean, autoregression = self._values[:2]
            surprises = (changes - autoregression * np.append(0, changes[:-1])) / self._unit - mean
            found = variances[: shared + 1].tolist()
            for surprise in surprises[shared:].tolist():
                variance = self._next_variance(found[-1], surprise / math.sqrt(found[-1]), math)
                found.append(min(max(variance, 1 / _LARGEST_VARIANCE), _LARGEST_VARIANCE))
            self._filtered = changes, np.array(found)
        return self._filtered[1][: len(changes) + 1]


class FilteredHistoricalSimulation(GarchModel):
    """Filtered historical simulation with an EGARCH volatility.

    log σ²ₜ₊₁ = ω + α(|zₜ| − √(2/π)) + γzₜ + β log σ²ₜ, with z from the training residuals.
    """

    name = "filtered-historical"
    label = "Filtered historical simulation"
    description = "Past standardised changes are rescaled by an EGARCH volatility."
    _volatility = "EGARCH"
    _restarts: ClassVar[list[tuple[float, ...]]] = [(0, 0.1, 0, 0.95), (0, 0.02, 0, 0.5)]

    def _next_variance(self, variance: Any, residual: Any, maths: Any) -> Any:
        omega, alpha, gamma, beta = self._values[2:]
        news = alpha * (abs(residual) - _MEAN_ABSOLUTE_NORMAL) + gamma * residual
        exponent = omega + news + beta * maths.log(variance)
        # Capped where the variance is far beyond its limit, so that exp cannot overflow.
        return maths.exp(min(exponent, 50) if maths is math else np.minimum(exponent, 50))

    def _residual_law(self, residuals: Floats) -> ResidualLaw:
        return ResidualLaw.empirical(residuals)


class GarchExtremeValue(GarchModel):
    """McNeil and Frey's model, with the asymmetry σ²ₜ₊₁ = ω + ((α + γ 1{zₜ < 0}) zₜ² + β) σ²ₜ."""

    name = "garch-evt"
    label = "GARCH with Pareto tails"
    description = "A GJR-GARCH volatility scales residuals with generalised Pareto tails."
    _volatility = "GARCH"
    _restarts: ClassVar[list[tuple[float, ...]]] = [(0.05, 0.05, 0, 0.9), (0.5, 0.02, 0, 0.48)]

    def _next_variance(self, variance: Any, residual: Any, maths: Any) -> Any:
        omega, alpha, gamma, beta = self._values[2:]
        fall = (residual - abs(residual)) / 2
        return omega + (alpha * residual * residual + gamma * fall * fall + beta) * variance

    def _residual_law(self, residuals: Floats) -> ResidualLaw:
        return ResidualLaw.with_pareto_tails(residuals, np.ones(len(residuals)))


class HistoricalSimulation(PathModel):
    """Historical simulation: the paths are the windows that end in the last 1,000 days."""

    name = "historical"
    label = "Historical simulation"
    description = f"The future is drawn from the last {HISTORICAL_DAYS:,} days."
    follows_present = False

    def _fit(self) -> str | None:
        return None

    def parameters(self) -> list[Record]:
        return []

    def _predict(self, history: History) -> Floats:
        so_far = np.append(0, np.cumsum(history.shocks))
        day = np.arange(len(so_far))
        first = np.maximum(day - HISTORICAL_DAYS, 0)
        # Half a shock is added, so that no day is declared impossible.
        return (so_far - so_far[first] + 0.5) / (day - first + 1)

    def next_day_quantiles(self, history: History, start: int, levels: Floats) -> Floats:
        rows = []
        for day in range(start, len(history) + 1):
            recent = np.sort(history.changes[max(day - HISTORICAL_DAYS, 0) : day])
            rows.append(recent[(levels * len(recent)).astype(int)])
        return np.array(rows)

    def simulate(self, history: History, days: int, paths: int, rng: np.random.Generator) -> Floats:
        return recent_windows(history.changes, days).T


def recent_windows(values: Floats, days: int) -> Floats:
    """A row for each of the last 1,000 runs of `days` values."""
    if len(values) < days:
        raise TooFewData(f"Windows of {days} days need at least as many days of training.")
    return sliding_window_view(values[-(HISTORICAL_DAYS + days - 1) :], days)
