"""A two-state hidden Markov model of shocks and their sizes."""

import numpy as np

from vixtail.arrivals.estimation import Likelihood, Optimum, Parameter
from vixtail.arrivals.regime_switching import RegimeSwitching
from vixtail.errors import FitError
from vixtail.forecasting.history import History
from vixtail.forecasting.model import log_likelihood
from vixtail.forecasting.shock_models.base import LikelihoodModel, continuous_reversion
from vixtail.types import Floats

# A regime lasts four days or more on average; a shorter one would only mimic single large shocks.
_SWITCH_RANGE = (1e-3, 0.25)


class DailyRegimeSwitching(LikelihoodModel):
    """A calm and a stressed state, each with its chance of a shock and its mean excess.

    The fit maximises the joint likelihood of days and sizes by Hamilton's filter, with an
    exponential distribution for the excess of a size over the threshold.
    """

    name = "regime-switching"
    label = "Regime switching"
    description = "A hidden calm or stressed state sets the rate and the size of shocks."

    def _likelihood(self) -> Likelihood:
        past = self.past
        excess = float(past.sizes.mean()) - past.threshold
        if not excess > 1e-9 * past.threshold:
            raise FitError("Every shock has the size of the threshold, so sizes have no scale.")
        parameters = [
            Parameter("stressed_rate", 1e-4, 0.9),
            Parameter("calm_rate_ratio", 0.01, 1),
            Parameter("entry_probability", *_SWITCH_RANGE),
            Parameter("exit_probability", *_SWITCH_RANGE),
            Parameter("calm_mean_excess", excess / 5, excess * 5),
            Parameter("stressed_mean_excess", excess / 5, excess * 5),
        ]
        return Likelihood(
            lambda *values: _Chain(*values).joint_log_likelihood(past),
            parameters,
            len(past.shock_days),
        )

    def _starts(self) -> list[tuple[float, ...]]:
        rate, excess = self.past.rate, float(self.past.sizes.mean()) - self.past.threshold
        return [(2 * rate, 1 / 3, leave / 3, leave, excess, excess) for leave in (0.01, 0.03, 0.1)]

    def _long_run_rate(self, *values: float) -> float:
        chain = _Chain(*values)
        return float(chain.hazard(np.array(chain.stationary)))

    def _adopt(self, optimum: Optimum) -> None:
        super()._adopt(optimum)
        self._chain = _Chain(*optimum.values)

    def _predict(self, history: History) -> Floats:
        return self._chain.hazard(self._chain.predicted(history))

    def process(self, history: History) -> RegimeSwitching:
        return self._in_continuous_time(float(self._chain.predicted(history)[-1]))

    def stationary_process(self) -> RegimeSwitching:
        return self._in_continuous_time(self._chain.stationary)

    def stress_probabilities(self, history: History) -> tuple[Floats, Floats]:
        """P(stressed) on each day: given the days up to it, and given all (Kim's smoother)."""
        chain = self._chain
        ahead = chain.predicted(history)[1:]
        filtered = np.clip((ahead - chain.enter) / chain.persistence, 0, 1)
        smoothed = filtered.copy()
        for day in range(len(history) - 2, -1, -1):
            stays = (1 - chain.leave) * smoothed[day + 1] / ahead[day]
            leaves = chain.leave * (1 - smoothed[day + 1]) / (1 - ahead[day])
            smoothed[day] *= stays + leaves
        return filtered, smoothed

    def _in_continuous_time(self, stressed: float) -> RegimeSwitching:
        chain = self._chain
        share = chain.stationary
        reversion, ratio = continuous_reversion(chain.persistence)
        mean_excess = np.average(
            chain.excesses, weights=np.multiply(chain.rates, [1 - share, share])
        )
        return RegimeSwitching(
            chain.rates,
            (reversion * share, reversion * (1 - share)),
            share + ratio * (stressed - share),
            (chain.excesses[0] / mean_excess, chain.excesses[1] / mean_excess),
            self.past.threshold,
        )


class _Chain:
    """The filter at one set of parameters. Pairs are ordered calm, stressed."""

    def __init__(
        self, stressed_rate: float, calm_ratio: float, enter: float, leave: float, *excesses: float
    ) -> None:
        self.rates = (calm_ratio * stressed_rate, stressed_rate)
        self.enter, self.leave, self.excesses = enter, leave, excesses
        self.persistence = 1 - enter - leave
        self.stationary = enter / (enter + leave)

    def hazard(self, stressed: Floats) -> Floats:
        return self.rates[0] + (self.rates[1] - self.rates[0]) * stressed

    def joint_log_likelihood(self, history: History) -> float:
        stressed = self.predicted(history)
        hazard = self.hazard(stressed)
        on_shock = (stressed * self.rates[1] / hazard)[history.shock_days]
        calm_density, stressed_density = self._size_log_densities(history)
        sizes = np.logaddexp(
            np.log1p(-on_shock) + calm_density, np.log(on_shock) + stressed_density
        )
        return log_likelihood(hazard, history) + float(sizes.sum())

    def predicted(self, history: History) -> Floats:
        """P(stressed | earlier days) for every day, and for the day after the last."""
        earlier, quiet = history.spells
        maps = self._quiet_maps(int(quiet.max()))
        calm_density, stressed_density = self._size_log_densities(history)
        evidence = np.exp(np.clip(stressed_density - calm_density, -50, 50))
        odds_ratios = evidence * (self.rates[1] / self.rates[0])
        enter, persistence = self.enter, self.persistence
        stressed = self.stationary
        after_shock = [stressed]
        for top, top_slope, bottom, bottom_slope, odds_ratio in zip(
            *maps[:, quiet[history.shock_days]].tolist(), odds_ratios.tolist(), strict=True
        ):
            stressed = (top + top_slope * stressed) / (bottom + bottom_slope * stressed)
            weighted = stressed * odds_ratio
            stressed = enter + persistence * weighted / (weighted + 1 - stressed)
            after_shock.append(stressed)
        start = np.array(after_shock)[earlier]
        top, top_slope, bottom, bottom_slope = maps.take(quiet, axis=1)
        return (top + top_slope * start) / (bottom + bottom_slope * start)

    def _quiet_maps(self, longest: int) -> Floats:
        """Quiet days take P(stressed) = s to (top + top_slope · s) / (bottom + bottom_slope · s).

        Column k holds those four numbers for k days: the k-th power of one day's matrix, scaled by
        its larger eigenvalue.
        """
        quiet_if_calm, quiet_if_stressed = 1 - self.rates[0], 1 - self.rates[1]
        bottom, bottom_slope = quiet_if_calm, quiet_if_stressed - quiet_if_calm
        top = self.enter * bottom
        top_slope = self.enter * bottom_slope + self.persistence * quiet_if_stressed
        spread = ((top_slope - bottom) ** 2 + 4 * top * bottom_slope) ** 0.5
        smaller, larger = (top_slope + bottom - spread) / 2, (top_slope + bottom + spread) / 2
        fading = (smaller / larger) ** np.arange(longest + 1)
        limit = np.array([top, top_slope - smaller, bottom - smaller, bottom_slope]) / spread
        return np.outer(limit, 1 - fading) + np.outer([0, 1, 1, 0], fading)

    def _size_log_densities(self, history: History) -> list[Floats]:
        excesses = history.sizes - history.threshold
        return [-excesses / mean - np.log(mean) for mean in self.excesses]
