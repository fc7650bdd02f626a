"""The number of shocks of one of two mutually exciting series, without simulation."""

import math
from dataclasses import dataclass

import numpy as np

from vixtail.arrivals.counts import CountTable
from vixtail.arrivals.mutual import HIGHEST_CHANCE, MutuallyExciting, Pair
from vixtail.types import Floats


@dataclass(frozen=True)
class MutualCount(CountTable):
    """The first series' count over whole days, as a beta-binomial with two of its moments.

    The chances follow p′ = Ap + b + Kε, where ε is the day's shocks less their chances. So the mean
    count is exact below the cap on a chance, and the variance is a weighted sum of those of ε,
    which are taken at the mean chances. That overstates it a little, and the far tail is only
    approximate.

    Parameters
    ----------
    process
        Both series.
    start
        Their intensities on the first day, or None for the stationary state.

    Raises
    ------
    InputError
        If `start` is None and the process is not stable.

    Examples
    --------
    >>> pair = MutuallyExciting((0.02, 0.01), ((0.2, 0.4), (0.0, 0.75)), (0.3, 0.1))
    >>> round(MutualCount(pair).mean_count(100), 2)
    4.5
    """

    process: MutuallyExciting
    start: Pair | None = None

    def _tabulate(self, horizon: float) -> Floats:
        days = math.floor(horizon)
        return _beta_binomial(days, *self._moments(days))

    def _moments(self, days: int) -> tuple[float, float]:
        process = self.process
        kept = np.exp(-np.array(process.decays))
        kicks = (1 - kept)[:, None] * process.branching
        step = np.diag(kept) + kicks
        powers = np.eye(2)[None]
        while len(powers) < days:
            powers = np.concatenate([powers, powers @ (powers[-1] @ step)])
        powers = powers[:days]
        sums = np.cumsum(powers, axis=0) - powers
        start = process.mean_chances() if self.start is None else np.array(self.start)
        chances = np.minimum(
            powers @ start + sums @ ((1 - kept) * process.baselines), HIGHEST_CHANCE
        )
        # What each day's surprise adds to the count: itself, and all that it sets off in time.
        weights = sums[::-1, 0] @ kicks + [1, 0]
        variance = np.einsum("ti,tij,tj->", weights, self._covariances(chances), weights)
        if self.start is None:
            noise = kicks @ self._covariances(start[None])[0] @ kicks.T
            spread = np.linalg.solve(np.eye(4) - np.kron(step, step), noise.ravel()).reshape(2, 2)
            reach = powers[:, 0].sum(axis=0)
            variance += reach @ spread @ reach
        return float(chances[:, 0].sum()), float(variance)

    def _covariances(self, chances: Floats) -> Floats:
        """The covariance of the two series' shocks on each day."""
        rows, columns = chances[:, :, None], chances[:, None, :]
        common = self.process.common
        return (np.minimum(rows, columns) - rows * columns) * [[1, common], [common, 1]]


def _beta_binomial(days: int, mean: float, variance: float) -> Floats:
    if not mean > 0:
        return np.ones(1)
    share, counts = mean / days, np.arange(days)
    # The correlation of two days; 0 gives the binomial distribution.
    correlation = np.clip((variance / (mean * (1 - share)) - 1) / max(days - 1, 1), 0, 0.999)
    spread = correlation / (1 - correlation)
    ratios = (days - counts) / (counts + 1) * (share + spread * counts)
    logs = np.append(0, np.cumsum(np.log(ratios / (1 - share + spread * counts[::-1]))))
    law = np.exp(logs - logs.max())
    law = law[: np.flatnonzero(law > 1e-16)[-1] + 1]
    return law / law.sum()
