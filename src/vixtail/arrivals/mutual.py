"""Two series whose shocks excite each other, and may fall on the same day."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vixtail.arrivals.base import refuse_oversized
from vixtail.arrivals.recursion import decayed_sum
from vixtail.errors import InputError
from vixtail.types import Booleans, Floats, Seed

#: The most that a day's chance may be. It keeps the likelihood finite.
HIGHEST_CHANCE = 0.99
_MOST_DAYS_IN_MEMORY = 100_000_000

Pair = tuple[float, float]


@dataclass(frozen=True)
class MutuallyExciting:
    """A bivariate Hawkes process in whole days.

    Series i has a shock on day t with the chance pᵢ = μᵢ + Σⱼ nᵢⱼ (1 − dᵢ) Σ dᵢᵗ⁻ˢ⁻¹, where s runs
    over the earlier shocks of series j and dᵢ = exp(−decayᵢ). Both have one with the chance
    c · min(p₁, p₂) + (1 − c) p₁p₂. A chance stops at 0.99.

    Parameters
    ----------
    baselines
        μ, each series' chance a day when no shock is recent.
    branching
        n: row i and column j hold the mean number of shocks of i that one of j causes directly.
    decays
        The rate a day at which each series' excitation fades.
    common
        c, from 0 to 1: the share of days on which one draw decides both series.

    Raises
    ------
    InputError
        If an argument is out of range.

    References
    ----------
    Hawkes (1971). Spectra of some self-exciting and mutually exciting point processes. Biometrika
    58.

    Examples
    --------
    >>> pair = MutuallyExciting((0.02, 0.01), ((0.2, 0.4), (0.0, 0.75)), (0.3, 0.1), common=0.5)
    >>> pair.mean_chances().round(3).tolist()
    [0.045, 0.04]
    >>> pair.simulate(days=252, paths=10, rng=1).shape
    (10, 252, 2)
    """

    baselines: Pair
    branching: tuple[Pair, Pair]
    decays: Pair
    common: float = 0.0

    def __post_init__(self) -> None:
        shapes = [np.shape(part) for part in (self.baselines, self.branching, self.decays)]
        if shapes != [(2,), (2, 2), (2,)]:
            raise InputError("Give two baselines, a 2 × 2 branching matrix and two decays.")
        if not all(0 <= share <= 1 for share in (*self.baselines, self.common)):
            raise InputError("The baselines and the common share must be from 0 to 1.")
        rates = np.append(self.branching, self.decays)
        if not (np.isfinite(rates).all() and rates.min() >= 0 and min(self.decays) > 0):
            raise InputError("Branching must be finite and at least 0, and each decay above 0.")

    @property
    def spectral_radius(self) -> float:
        """The largest eigenvalue of the branching matrix. The process is stable below 1."""
        return float(np.abs(np.linalg.eigvals(self.branching)).max())

    def mean_chances(self) -> Floats:
        """Each series' shocks a day in the long run, if no chance reaches its cap.

        Returns
        -------
        numpy.ndarray
            (I − n)⁻¹ μ.

        Raises
        ------
        InputError
            If the process is not stable.
        """
        if self.spectral_radius >= 1:
            raise InputError("The process is not stable, so it has no long-run rate.")
        return np.linalg.solve(np.eye(2) - self.branching, self.baselines).astype(np.float64)

    def intensities(self, shocks: ArrayLike) -> Floats:
        """The state on each day of `shocks` and on the day after: the chances before their cap.

        Parameters
        ----------
        shocks
            A row a day and a column a series, true where there was one.

        Returns
        -------
        numpy.ndarray
            One row more than `shocks`.

        Raises
        ------
        InputError
            If `shocks` has another shape or other values.

        Examples
        --------
        >>> pair = MutuallyExciting((0.02, 0.01), ((0.2, 0.4), (0.0, 0.75)), (0.3, 0.1))
        >>> pair.intensities([[False, True]]).round(3).tolist()
        [[0.02, 0.01], [0.124, 0.081]]
        """
        days = checked_shocks(shocks)
        rows = zip(self.baselines, self.branching, self.decays, strict=True)
        return np.column_stack([mu + memory(days @ row, decay) for mu, row, decay in rows])

    def simulate(
        self, days: int, paths: int = 1, rng: Seed = None, start: ArrayLike | None = None
    ) -> Booleans:
        """Draw the days on which each series has a shock.

        Parameters
        ----------
        days, paths
            The length and the number of the paths.
        rng
            A seed or a NumPy generator.
        start
            A row of `intensities`, or one for each path. By default no shock is recent.

        Returns
        -------
        numpy.ndarray
            True for a shock, by path, day and series.

        Raises
        ------
        InputError
            If an argument is out of range, or the paths have over 100 million days in all.
        """
        if not (days >= 1 and paths >= 1):
            raise InputError(f"days and paths must be at least 1, not {days} and {paths}.")
        refuse_oversized(days * paths, _MOST_DAYS_IN_MEMORY)
        state = np.asarray(self.baselines if start is None else start, dtype=float)
        if state.shape not in ((2,), (paths, 2)) or not (state >= 0).all():
            raise InputError("start must be two intensities of at least 0, or two for each path.")
        generator = np.random.default_rng(rng)
        # A row a series, so that each step runs along the paths.
        state = np.broadcast_to(state, (paths, 2)).T.copy()
        kept = np.exp(-np.array(self.decays))[:, None]
        inflow, kicks = (1 - kept) * np.array(self.baselines)[:, None], (1 - kept) * self.branching
        shocks = np.empty((days, 2, paths), dtype=bool)
        for today in shocks:
            draws = generator.random((3, paths))
            draws[1] = np.where(draws[2] < self.common, draws[0], draws[1])
            np.less(draws[:2], np.minimum(state, HIGHEST_CHANCE), out=today)
            state = kept * state + inflow + kicks @ today.astype(float)
        return shocks.transpose(2, 0, 1)


def memory(weights: Floats, decay: float) -> Floats:
    """The exponentially weighted average of the past, for each day.

    (1 − d) Σ dᵗ⁻ˢ⁻¹ weights[s] over s < t, for every day t and the day after the last.
    """
    return decayed_sum(math.exp(-decay), np.append(0, -math.expm1(-decay) * weights))


def checked_shocks(shocks: ArrayLike) -> Floats:
    """The shocks as zeros and ones, a row a day and a column a series."""
    days = np.asarray(shocks, dtype=float)
    if not (days.ndim == 2 and days.shape[1] == 2 and ((days == 0) | (days == 1)).all()):
        raise InputError("shocks needs a row a day and two columns, each true or false.")
    return days
