"""The exact distribution of a compound sum, on grids chosen for each question."""

import math
import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vixtail.arrivals.base import ArrivalProcess
from vixtail.arrivals.poisson import Poisson
from vixtail.errors import AccuracyWarning, InputError
from vixtail.risk.distribution import Distribution, check_level
from vixtail.risk.lattice import Lattice
from vixtail.risk.severity import Severity
from vixtail.types import Complexes, Floats

TOLERANCE = 1e-4
_SCOUTING_CELLS, _FIRST_CELLS, _MOST_CELLS = 2**8, 2**12, 2**21
# A grid that is fitted to one quantile has fewer empty cells than one that serves a range.
_FIRST_TAIL_CELLS = 2**10
# Round-off in the lattice's CDF, for each expected jump. No refinement removes it.
_ROUND_OFF = 2e-13
# One grid answers for arguments up to this factor apart.
_RANGE_OF_A_GRID = 32


class _Tail(NamedTuple):
    value_at_risk: float
    expected_shortfall: float
    error: float


class Aggregate(Distribution):
    """The distribution of S = J₁ + … + J_N, with N independent of the jumps.

    Get one from `Compound.aggregate`; `Distribution` describes its methods.

    Parameters
    ----------
    arrivals : ArrivalProcess
        Gives N.
    severity : Severity
        The distribution of one jump.
    horizon : float
        In the time unit of `arrivals`.

    Warns
    -----
    AccuracyWarning
        From a method whose answer misses the relative tolerance of 1e-4.

    Notes
    -----
    E[exp(iuS)] = G(E[exp(iuJ)]), where G(z) = E[z^N], is inverted by FFT. Each answer is computed
    on three grids, each twice as fine as the last, and the grids are refined until they agree.
    Expected shortfall comes from the exact mean and the distribution below VaR, so no grid has to
    reach the far tail.

    Examples
    --------
    >>> from scipy import stats
    >>> from vixtail import Compound, arrivals
    >>> year = Compound(arrivals.Poisson(rate=2), stats.pareto(0.9)).aggregate()
    >>> round(year.atom, 3), round(year.value_at_risk(0.95)), year.expected_shortfall(0.95)
    (0.135, 68, inf)
    """

    def __init__(self, arrivals: ArrivalProcess, severity: Severity, horizon: float) -> None:
        self._arrivals, self._severity, self._horizon = arrivals, severity, horizon
        self._count = arrivals.mean_count(horizon)
        self._round_off = _ROUND_OFF * max(self._count, 1)
        self._lattices: dict[float, Lattice] = {}
        self._tails: dict[float, _Tail] = {}

    @cached_property
    def atom(self) -> float:
        """The chance that the total is zero."""
        empty_jump = self._severity.law.cdf(0) if self._severity.whole_numbers else 0
        return max(0.0, float(self._pgf(np.array([empty_jump], dtype=complex))[0].real))

    def mean(self) -> float:
        return self._count * self._severity.mean if self._count else 0.0

    def std(self) -> float:
        """The standard deviation of the total, √(E[N] E[J²] + (Var(N) − E[N]) E[J]²)."""
        if not self._count:
            return 0.0
        if math.isinf(self._severity.second_moment):
            return math.inf
        overdispersion = self._arrivals.count_variance(self._horizon) - self._count
        return math.sqrt(
            self._count * self._severity.second_moment + overdispersion * self._severity.mean**2
        )

    def cdf(self, x: ArrayLike) -> Any:
        x = np.asarray(x, dtype=float)
        if self._severity.whole_numbers:
            x = np.floor(x) + 0.5
        result = np.select([x < 0, x == math.inf, x >= 0], [0.0, 1.0, self.atom], math.nan)
        inside = (x > 0) & (x >= self._severity.lower) & np.isfinite(x)
        result[inside] = self._increasing(Lattice.cdf, x[inside], _allowed_cdf_error)
        return result[()]

    def limited_mean(self, x: ArrayLike) -> Any:
        x = np.asarray(x, dtype=float)
        result = np.where(x == math.inf, self.mean(), x)
        inside = (x > 0) & np.isfinite(x)

        def allowed_error(value: Floats) -> Floats:
            # The stop-loss premium is the mean less this, so both must be accurate.
            return TOLERANCE * np.maximum(np.minimum(value, self.mean() - value), value / 1000)

        result[inside] = self._increasing(Lattice.limited_mean, x[inside], allowed_error)
        return result[()]

    def value_at_risk(self, level: float) -> float:
        return self._tail(level).value_at_risk

    def expected_shortfall(self, level: float) -> float:
        return self._tail(level).expected_shortfall

    def error(self, level: float) -> float:
        return self._tail(level).error

    def _pgf(self, z: Complexes) -> Complexes:
        return self._arrivals.pgf(z, self._horizon)

    def _lattice(self, span: float, cells: int) -> Lattice:
        if span not in self._lattices or self._lattices[span].cells < cells:
            survival = self._severity.mean_survival(span, cells)
            self._lattices[span] = Lattice(survival, span, self._pgf, self.atom)
        return self._lattices[span]

    def _first_cells(self, span: float, usual: int) -> int:
        """The usual number of cells, or enough to see the steps in a total of nearly equal jumps.

        Grids that are coarser than the jumps' spread smooth those steps away, and so agree.
        """
        lower, median, upper = self._severity.quartiles
        spread = upper - lower
        if spread * math.sqrt(self._count) >= median or spread == 0 or 2 * span < usual * spread:
            return usual
        return min(2 ** math.ceil(math.log2(2 * span / spread)), _MOST_CELLS // 4)

    def _finer(self, lattice: Lattice, share: float) -> Lattice | None:
        """The next grid to try, given the error as a share of the one allowed. None if done."""
        if share <= 0.7 or lattice.cells >= _MOST_CELLS:
            return None
        factor = 2 if share < 2 else 4 if share < 10 else 8
        return self._lattice(lattice.span, min(factor * lattice.cells, _MOST_CELLS))

    def _increasing(
        self,
        function: Callable[..., Floats],
        x: Floats,
        allowed_error: Callable[[Floats], Floats],
    ) -> Floats:
        """An increasing function of the distribution at positive x, from the largest x down."""
        points, places = np.unique(x, return_inverse=True)
        values = np.empty_like(points)
        end = len(points)
        while end:
            start = int(np.searchsorted(points, points[end - 1] / _RANGE_OF_A_GRID))
            group = points[start:end]
            span = _span_for(group[-1])
            lattice: Lattice | None = self._lattice(span, self._first_cells(span, _FIRST_CELLS))
            while lattice:
                fine, middle, coarse = (function(grid, group) for grid in _three_grids(lattice))
                change = np.maximum(abs(fine - middle), abs(middle - coarse) / 4)
                share = float((change / allowed_error(fine)).max())
                lattice = self._finer(lattice, share)
            values[start:end] = fine
            if share > 1:
                _warn(f"Values near x = {group[-1]:.4g}", share * TOLERANCE)
            end = start
        return np.maximum.accumulate(values)[places]

    def _tail(self, level: float) -> _Tail:
        check_level(level)
        if level not in self._tails:
            if level <= self.atom:
                self._tails[level] = _Tail(0.0, self.mean() / (1 - level), 0.0)
            else:
                self._tails[level] = self._compute_tail(level)
        tail = self._tails[level]
        if not tail.error <= TOLERANCE:
            _warn(f"VaR and expected shortfall at level {level}", tail.error)
        return tail

    def _compute_tail(self, level: float) -> _Tail:
        mean = self.mean()
        lattice: Lattice | None = self._grid_around(level)
        while lattice:
            grids = _three_grids(lattice)
            quantiles = [min(grid.quantile(level), grid.span / 2) for grid in grids]
            var, error = _extrapolated(*quantiles)
            cvar = math.inf
            if math.isfinite(mean):
                cvar, cvar_error = _extrapolated(
                    *(
                        quantile + (mean - grid.limited_mean_at(quantile)) / (1 - level)
                        for grid, quantile in zip(grids, quantiles, strict=True)
                    )
                )
                error = max(error, cvar_error)
            lattice = self._finer(lattice, error / TOLERANCE)
        if self._severity.whole_numbers:
            var = float(round(quantiles[0]))
        return _Tail(var, cvar, error + self._round_off / min(level, 1 - level))

    def _grid_around(self, level: float) -> Lattice:
        """A grid whose lower half holds the quantile, and is not mostly empty."""
        span = self._snug_span(self._rough_quantile(level))
        for _ in range(200):
            lattice = self._lattice(span, self._first_cells(span, _FIRST_TAIL_CELLS))
            quantile = lattice.quantile(level)
            if quantile > span / 2.02:
                span *= 2 if math.isfinite(quantile) else 4
            elif quantile < span / 6:
                span = self._snug_span(max(quantile, span / _FIRST_TAIL_CELLS))
            else:
                return lattice
            if not 1e-200 < span < 1e200:
                break
        raise InputError(
            f"No grid resolves the quantile at level {level}. Use a less extreme level."
        )

    def _snug_span(self, x: float) -> float:
        """The least of 5, 6, 7 or 8 eighths of a power of two whose lower half holds x."""
        span = _span_for(x)
        if self._severity.whole_numbers:
            return span  # Only then do whole numbers fall on nodes.
        return span / 8 * min(math.ceil(8 * 2.1 * x / span), 8)

    def _rough_quantile(self, level: float) -> float:
        """A cheap guess, good enough that the first full grid is usually the only one."""
        form = self._severity.closed_form
        if form and form.shape < 0.5 and self._count > 3 and isinstance(self._arrivals, Poisson):
            # The mean, plus one large jump and a busy year's surplus in quadrature. A guess that
            # is too low costs a second grid, so it errs upward.
            large = float(form.isf((1 - level) / self._count))
            busy = math.sqrt(-math.log(1 - level) * self._count) * form.mean()
            return 1.05 * (self._count * form.mean() + math.hypot(large, busy))
        landmarks = self._severity.landmarks
        # Landmark i leaves about e^(25 − i) in the tail. The guess is the bulk plus one large jump.
        large = landmarks[int(min(max(25 + math.log(self._count / (1 - level)), 25), 50))]
        guess = self._count * landmarks[26] + large or 1.0
        span = _span_for(2 * guess)
        survival = self._severity.mean_survival(span, _SCOUTING_CELLS)
        scouted = Lattice(survival, span, self._pgf, self.atom).quantile(level)
        return scouted if span / _SCOUTING_CELLS < scouted < math.inf else guess


def _three_grids(fine: Lattice) -> tuple[Lattice, Lattice, Lattice]:
    """A grid and two coarser ones, whose errors should each be four times the one before.

    The third guards against two that agree by chance, or that have not yet begun to converge.
    """
    return fine, fine.coarser, fine.coarser.coarser


def _extrapolated(fine: float, middle: float, coarse: float) -> tuple[float, float]:
    """The best value from three grids, and its relative error.

    Where the changes do fall fourfold, the finest grid is off by a third of the last. Richardson's
    step removes most of that, and all of it is still reported.
    """
    last, earlier = fine - middle, middle - coarse
    if abs(earlier - 4 * last) < abs(last):
        return fine + last / 3, abs(last / 3 / fine)
    return fine, max(abs(last), abs(earlier) / 4) / abs(fine)


def _span_for(x: float) -> float:
    """The smallest power of two whose lower half holds x with a little to spare."""
    return 2.0 ** math.ceil(math.log2(2.05 * x))


def _allowed_cdf_error(probability: Floats) -> Floats:
    # Relative in the upper tail, where small probabilities matter, and absolute elsewhere.
    return TOLERANCE * np.clip(10 * (1 - probability), 1e-5, 1)


def _warn(what: str, error: float) -> None:
    warnings.warn(
        f"{what} may be off by {error:.1e} of their size, above the tolerance of {TOLERANCE:g}.",
        AccuracyWarning,
        stacklevel=4,
    )
