"""How often the intervals hold the truth, on simulated series."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vixtail.arrivals.hawkes import Hawkes
from vixtail.errors import FitError, TooFewData
from vixtail.jumps.families import Fit, fit_law
from vixtail.jumps.tail import tail_index
from vixtail.risk.annual import rate_intervals
from vixtail.types import Floats
from vixtail.uncertainty.intervals import QUANTITIES, Bounds, ShockSample
from vixtail.uncertainty.many_years import yearly_risk

#: An interval that covers less often than this is marked wherever it is shown.
LEAST_COVERAGE = 0.9
# The truth is computed at so many thresholds, and interpolated between them.
_THRESHOLDS = 17


def clustered_moves(
    timing: Hawkes, jumps: Fit, calm: Floats, days: int, rng: np.random.Generator
) -> Floats:
    """Daily moves: a jump on each day with a Hawkes event, and a draw from `calm` on the rest."""
    shock_days = np.unique(timing.contagion.simulate_paths(days, 1, rng).time.astype(int))
    moves = rng.choice(calm, days)
    moves[shock_days] = jumps.law.rvs(size=len(shock_days), random_state=rng)
    return moves


@dataclass(frozen=True, eq=False)
class CoverageCheck:
    """A long simulated series, cut into `samples` series of `days` days.

    Each finds its own threshold at the `quantile`. The truth is what the estimator gives on the
    whole of `moves`, which should be a hundred times `days` or more.
    """

    moves: Floats
    days: int
    samples: int
    quantile: float
    family: str
    days_per_year: float

    def whole(self, draws: int, rng: np.random.Generator) -> dict[str, float]:
        """The share of intervals that hold each true value at the series' own threshold.

        `threshold`, `var95_at_quantile` and `cvar95_at_quantile` are for the true quantile.
        """
        quantile = float(np.quantile(self.moves, self.quantile))
        at_quantile, hits = self._truth(quantile), defaultdict(list)
        for sample in self._series:
            with suppress(TooFewData, FitError):  # `samples` counts those that had an interval
                bounds = sample.intervals(draws, rng)
                found = self._hits(bounds, sample.moves, sample.threshold)
                found["threshold"] = _holds(bounds["threshold"], quantile)
                for name in ("var95", "cvar95"):
                    found[f"{name}_at_quantile"] = _holds(bounds[name], at_quantile[name])
                for name, hit in found.items():
                    hits[name].append(hit)
        return _shares(self.days, hits)

    def period(
        self, days: int, min_shocks: int, draws: int, rng: np.random.Generator
    ) -> dict[str, float]:
        """The coverage for a random period in each series, among those with `min_shocks` shocks."""
        hits = defaultdict(list)
        for sample in self._series:
            shocks = sample.moves >= sample.threshold
            periods = [slice(day, day + days) for day in range(0, self.days - days + 1, days)]
            enough = [p for p in periods if shocks[p].sum() >= min_shocks]
            if not enough:
                continue
            period = enough[rng.integers(len(enough))]
            with suppress(TooFewData, FitError):
                bounds = sample.period_intervals(period, draws, rng)
                for name, hit in self._hits(bounds, sample.moves[period], sample.threshold).items():
                    hits[name].append(hit)
        return _shares(days, hits)

    @cached_property
    def _series(self) -> list[ShockSample]:
        rows = self.moves[: self.samples * self.days].reshape(self.samples, self.days)
        return [
            ShockSample(row, float(threshold), self.family, self.days_per_year)
            for row, threshold in zip(rows, np.quantile(rows, self.quantile, axis=1), strict=True)
            if threshold > 0
        ]

    @cached_property
    def _truths(self) -> tuple[Floats, dict[str, Floats]]:
        found = [sample.threshold for sample in self._series]
        if not found:
            raise TooFewData("No simulated series had enough shocks for a fit.")
        thresholds = np.unique(np.quantile(found, np.linspace(0, 1, _THRESHOLDS)))
        large = self.moves[self.moves >= thresholds[0]]
        sizes = [large[large >= threshold] for threshold in thresholds]
        fits = [fit_law(self.family, each) for each in sizes]
        rates = np.array([len(each) for each in sizes]) * self.days_per_year / len(self.moves)
        parameters = {k: np.array([fit.parameters[k] for fit in fits]) for k in fits[0].parameters}
        risk = yearly_risk(rates, fits[0].family.distribution, parameters)
        alphas = np.array([tail_index(each) for each in sizes])
        return thresholds, {"rate": rates, "alpha": alphas, **risk._asdict()}

    def _truth(self, threshold: float) -> dict[str, float]:
        thresholds, truths = self._truths
        return {k: float(np.interp(threshold, thresholds, values)) for k, values in truths.items()}

    def _hits(self, bounds: dict[str, Bounds], moves: Floats, threshold: float) -> dict[str, bool]:
        truth = self._truth(threshold)
        hits = {name: _holds(bounds[name], truth[name]) for name in QUANTITIES}
        exact = rate_intervals(int(np.sum(moves >= threshold)), len(moves) / self.days_per_year)
        return {**hits, "exact_rate": exact["rate_low"] <= truth["rate"] <= exact["rate_high"]}


def _holds(bounds: Bounds, truth: float) -> bool:
    return bounds.low <= truth <= bounds.high


def _shares(days: int, hits: dict[str, list[bool]]) -> dict[str, float]:
    if not hits:
        raise TooFewData("No simulated series had enough shocks for a fit.")
    shares = {name: float(np.mean(values)) for name, values in hits.items()}
    return {"days": days, "samples": len(hits["rate"]), **shares}
