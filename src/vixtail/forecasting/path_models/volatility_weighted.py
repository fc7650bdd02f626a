"""The fallback model: past changes, rescaled to the present volatility."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from vixtail.arrivals.estimation import parameter_row
from vixtail.forecasting.extreme_moves import EXTREME, without_bad_prints
from vixtail.forecasting.history import History
from vixtail.forecasting.path_models.base import MOVE_LIMIT, PathModel, with_limited_rises
from vixtail.forecasting.path_models.residuals import ResidualLaw
from vixtail.forecasting.path_models.state import Squares, State, typical_move
from vixtail.types import Floats, Record

#: The means start from a guess, so the first days are not fitted.
WARM_UP = 10
# The mean change is half believed after this many days, or once it is this many standard errors.
_DRIFT_DAYS, _DRIFT_ERRORS = 600, 10


class VolatilityWeighted(PathModel):
    """Volatility-weighted historical simulation.

    Δlogₜ = μ + sₜ zₜ, where sₜ² is a fixed mix of exponential means of past squared moves.

    This is the volatility-weighted historical simulation of Hull and White (1998), with Pareto
    tails on z. Nothing is searched for, so the fit cannot fail.
    """

    name = "volatility-weighted"
    label = "Volatility-weighted simulation"
    description = "Past changes are rescaled to the size of recent moves."
    fewest_shocks = 0
    discounts_bad_prints = True
    without_precedent = (
        "The forecast follows the size of the latest moves and assumes no return to the old "
        "level. Treat it as rough."
    )

    def _fit(self) -> str | None:
        #: The typical move, in which all else is measured.
        self.unit = typical_move(self.past.changes)
        #: The training changes in that unit, with bad prints pulled in.
        self.believed = without_bad_prints(self.past.changes / self.unit)[0]
        self.drift = _credible_drift(self.believed.clip(-EXTREME, EXTREME))
        return None

    @cached_property
    def _training(self) -> Squares:
        """The mean squares of the training days, which the adaptive model seldom needs."""
        return self.state(self.past).squares

    @cached_property
    def _law(self) -> ResidualLaw:
        residuals = ((self.believed - self.drift) / self._training.scale()[:-1])[WARM_UP:]
        law = ResidualLaw.with_pareto_tails(residuals, np.ones(len(residuals)))
        # A mean residual would become a steep trend once a crash had multiplied the scale.
        return ResidualLaw(law.knots - law.moments()[0])

    def parameters(self) -> list[Record]:
        return [parameter_row("drift", self.unit * self.drift, np.nan)]

    def with_residuals(self, change: Callable[[Floats], Floats]) -> "VolatilityWeighted":
        changed = VolatilityWeighted(self.past)
        changed._law = ResidualLaw(change(self._law.knots))
        return changed

    def state(self, history: History) -> State:
        """The state on every day of `history` and on the day after its last."""
        return State.of(history.changes / self.unit, self.drift, len(self.past))

    def _predict(self, history: History) -> Floats:
        scale = self.unit * self.state(history).squares.scale()
        location = np.full(len(scale), self.unit * self.drift)
        return self._law.shock_chance(location, scale, history.side, history.threshold)

    def next_day_quantiles(self, history: History, start: int, levels: Floats) -> Floats:
        scale = self.state(history).squares.scale()[start:]
        quantiles = self.unit * (self.drift + np.outer(scale, self._law.quantile(levels)))
        return with_limited_rises(quantiles, history, start)

    def simulate(self, history: History, days: int, paths: int, rng: np.random.Generator) -> Floats:
        state = self.state(history)
        squares, limit = state.spread_over(paths).squares, MOVE_LIMIT * state.largest
        widest = float(max(self._training.scale(with_excess=False).max(), squares.scale()[0]))
        spread = max(self._law.moments()[1], 1)
        # Each day's residuals are replaced by its changes.
        changes = self._law.draw(days * paths, rng).reshape(days, paths)
        for moves in changes:
            moves *= np.minimum(squares.scale(), widest)
            moves.clip(-limit, limit, out=moves)
            # The weights sum to 1, so residuals with a variance above 1 would let it explode.
            squares.advance(moves / spread)
        changes += self.drift
        changes *= self.unit
        return changes


def _credible_drift(changes: Floats) -> float:
    """The mean, drawn towards 0: a few months of rising prices do not foretell another quarter."""
    mean, days = float(changes.mean()), len(changes)
    t_squared = days * mean**2 / max(float(changes.var()), 1e-12)
    evidence = days / _DRIFT_DAYS + t_squared / _DRIFT_ERRORS**2
    return mean * evidence / (1 + evidence)
