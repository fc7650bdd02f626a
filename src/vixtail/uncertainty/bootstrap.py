"""Intervals from the stationary bootstrap, which resamples runs of days and so keeps clusters."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from arch.bootstrap import StationaryBootstrap

from vixtail.arrivals.hawkes import Hawkes
from vixtail.errors import FitError, TooFewData
from vixtail.jumps.families import Fit
from vixtail.jumps.tail import tail_index
from vixtail.risk.annual import AnnualModel, rate_intervals
from vixtail.risk.regimes import refit, shock_sizes
from vixtail.types import Floats, Record
from vixtail.uncertainty.intervals import CONFIDENCE as CONFIDENCE
from vixtail.uncertainty.intervals import QUANTITIES as QUANTITIES

# Blocks that are a large part of the sample make every resample look like the sample.
_FEWEST_BLOCKS = 20


class Resampler:
    """Refits the model of a year to daily impacts resampled in blocks of random length."""

    def __init__(
        self, family: str, days_per_year: float, block_days: int, rng: np.random.Generator
    ) -> None:
        self.family, self.days_per_year = family, days_per_year
        self.block_days, self.rng = block_days, rng

    def models(self, impacts: Floats, resamples: int) -> Iterator[tuple[AnnualModel, Floats]]:
        """The model and the shock sizes of each resample that has enough shocks to fit."""
        block = max(1, min(self.block_days, len(impacts) // _FEWEST_BLOCKS))
        for (sample,), _ in StationaryBootstrap(block, impacts, seed=self.rng).bootstrap(resamples):
            try:
                yield refit(sample, self.family, self.days_per_year), shock_sizes(sample)
            except (TooFewData, FitError):
                continue  # callers report how many resamples were fitted

    def intervals(self, impacts: Floats, resamples: int) -> pd.DataFrame:
        """The estimate and the percentile interval of each quantity."""
        point = _quantities(refit(impacts, self.family, self.days_per_year), shock_sizes(impacts))
        draws = [_quantities(*drawn) for drawn in self.models(impacts, resamples)]
        if not draws:
            raise TooFewData("No resample had enough shocks for a fit.")
        # An order statistic, not an interpolation, since an expected shortfall may be infinite.
        rank = max(round((len(draws) + 1) * (1 - CONFIDENCE) / 2), 1)
        ordered = np.sort(draws, axis=0)
        columns = {"estimate": point, "low": ordered[rank - 1], "high": ordered[-rank]}
        return pd.DataFrame({"quantity": QUANTITIES, **columns, "fitted": len(draws)})

    def coverage(
        self, timing: Hawkes, jumps: Fit, days: int, samples: int, resamples: int
    ) -> Record:
        """How often the intervals hold the truth, on simulated series of `days` days.

        The truth is what the estimator gives on one series long enough to remove its error.
        """
        long = self._simulate(timing, jumps, max(days * samples, 2_000_000))
        truth = _quantities(refit(long, self.family, self.days_per_year), shock_sizes(long))
        hits, poisson_hits = [], []
        for sample in long[: days * samples].reshape(samples, days):
            try:
                found = self.intervals(sample, resamples)
            except (TooFewData, FitError):
                continue  # `samples` in the result counts those that had an interval
            hits.append((found["low"] <= truth) & (found["high"] >= truth))
            exact = rate_intervals(len(shock_sizes(sample)), days / self.days_per_year)
            poisson_hits.append(exact["rate_low"] <= truth[0] <= exact["rate_high"])
        if not hits:
            raise TooFewData("No simulated series had enough shocks for a fit.")
        shares = dict(zip(QUANTITIES, np.mean(hits, axis=0), strict=True))
        return {"days": days, "samples": len(hits), **shares, "exact_rate": np.mean(poisson_hits)}

    def _simulate(self, timing: Hawkes, jumps: Fit, days: int) -> Floats:
        times = timing.contagion.simulate_paths(days, 1, self.rng).time
        shock_days = np.unique(times.astype(int))
        impacts = np.zeros(days)
        impacts[shock_days] = jumps.law.rvs(size=len(shock_days), random_state=self.rng)
        return impacts


def _quantities(model: AnnualModel, sizes: Floats) -> Floats:
    values = {"rate": model.rate, "alpha": tail_index(sizes), **model.risk()}
    return np.array([values[name] for name in QUANTITIES])
