"""Arrivals whose waits are independent, with a Weibull or a gamma distribution."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from vixtail.arrivals.base import require_non_negative
from vixtail.arrivals.counts import CountTable
from vixtail.errors import InputError
from vixtail.types import Floats

Family = Literal["weibull", "gamma"]
SHAPE_RANGE = (0.2, 20.0)
_FEWEST_CELLS, _MOST_CELLS, _CELLS_IN_A_WAIT = 2**12, 2**19, 128
# Mass that wraps round a transform of four horizons is damped by exp(−4 × _TILT).
_TILT = 7.0
_NEGLIGIBLE = 1e-12


@dataclass(frozen=True)
class Renewal(CountTable):
    """A renewal process: shocks whose waiting times are independent.

    Each event restarts the clock: P(N ≥ k) = P(W₁ + … + Wₖ ≤ t), with independent waits W.

    Parameters
    ----------
    shape
        From 0.2 to 20. Events cluster below 1, are regular above it, and are Poisson at 1.
    scale
        In the unit of time. The mean wait is scale · Γ(1 + 1 / shape) or scale · shape.
    family
        The distribution of a wait, ``"weibull"`` or ``"gamma"``, as `scipy.stats` defines them.
    age
        The time since the last event, or None for the stationary state.
    whole_days
        Round each wait up to a whole number, so that a day holds at most one event.

    Raises
    ------
    InputError
        If an argument is out of range, or a horizon holds too many events to tabulate.

    References
    ----------
    Cox (1962). Renewal Theory. Methuen.

    Examples
    --------
    >>> clustered = Renewal(shape=0.5, scale=1 / 6, family="gamma").stationary()
    >>> print(f"{clustered.mean_count(1.0):.1f} {clustered.count_variance(1.0):.1f}")
    12.0 23.5
    """

    shape: float
    scale: float
    family: Family = "weibull"
    age: float | None = 0.0
    whole_days: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        require_non_negative(scale=self.scale, age=self.age or 0.0)
        if self.family not in ("weibull", "gamma"):
            raise InputError(f"family must be weibull or gamma, not {self.family!r}.")
        if not (SHAPE_RANGE[0] <= self.shape <= SHAPE_RANGE[1] and self.scale > 0):
            raise InputError(
                "shape must be from {:g} to {:g}, and scale above 0.".format(*SHAPE_RANGE)
            )
        if self.whole_days and (self.age or 0) % 1:
            raise InputError(f"With whole_days the age must be a whole number, not {self.age}.")
        if self.family == "gamma" and self.age and not self._survival(self.age) > 1e-290:
            raise InputError(f"A wait of {self.age:g} is too rare to compute. Lower the age.")

    def stationary(self) -> Self:
        """The process seen from a moment chosen at random.

        Returns
        -------
        Renewal
            A copy with no given `age`.
        """
        return replace(self, age=None)

    @cached_property
    def mean_wait(self) -> float:
        """The mean waiting time, allowing for any rounding."""
        if not self.whole_days:
            return float(self._excess(np.zeros(1))[0])
        # The midpoint rule stands in for the far, smooth part of Σ P(W > d).
        days = np.arange(_FEWEST_CELLS, dtype=float)
        return float(self._survival(days).sum() + self._excess(days[-1:] + 0.5)[0])

    def _tabulate(self, horizon: float) -> Floats:
        at_least = np.minimum.accumulate(np.clip([1, *self._reached(horizon), 0], 0, 1))
        return at_least[:-1] - at_least[1:]

    def _survival(self, time: Floats | float) -> Floats:
        """The chance that a wait is longer than `time`."""
        from scipy import special

        if self.family == "gamma":
            return special.gammaincc(self.shape, time / self.scale)
        return np.exp(-((time / self.scale) ** self.shape))

    def _excess(self, time: Floats) -> Floats:
        """The mean excess of an unrounded wait over `time`, E(W − time)⁺."""
        from scipy import special

        shape, scaled = self.shape, time / self.scale
        if self.family == "gamma":
            above = shape * special.gammaincc(shape + 1, scaled)
        else:
            above = special.gamma(1 + 1 / shape) * special.gammaincc(1 + 1 / shape, scaled**shape)
        return self.scale * above - time * self._survival(time)

    def _reached(self, horizon: float) -> list[float]:
        """P(N ≥ k) for k = 1, 2, …, by convolution on a grid."""
        if horizon < 1 if self.whole_days else horizon == 0:
            return []
        grid = self._grid(horizon)
        waits, first = self._on_grid(grid)
        size, tilt = 4 * (len(grid) - 1), np.exp(-_TILT * grid / grid[-1])
        step = np.fft.rfft(waits * tilt, size)
        # By Parseval's identity, each Σⱼ P(W₂ + … + Wₖ = tⱼ) P(W₁ ≤ t − tⱼ) is one sum of terms.
        terms = np.fft.rfft(first[::-1] / tilt, size).conj() / size
        terms[1:-1] *= 2
        reached = [float(first[-1])]
        while reached[-1] > _NEGLIGIBLE:
            terms *= step
            reached.append(float(terms.real.sum()))
            if len(reached) % 32 == 0:
                alive = np.abs(terms) > _NEGLIGIBLE / size
                terms, step = terms[alive], step[alive]
        return reached

    def _grid(self, horizon: float) -> Floats:
        # Waits above shape 1 are narrow, and the grid must not blur them.
        wanted = _CELLS_IN_A_WAIT * max(self.shape, 1) * horizon / self.mean_wait
        if (horizon if self.whole_days else wanted) > _MOST_CELLS:
            raise InputError(
                f"The horizon holds about {horizon / self.mean_wait:.3g} events, too many to "
                "tabulate. Use a shorter one."
            )
        if self.whole_days:
            return np.arange(math.floor(horizon) + 1.0)
        return np.linspace(0, horizon, 2 ** math.ceil(math.log2(max(wanted, _FEWEST_CELLS))) + 1)

    def _on_grid(self, grid: Floats) -> tuple[Floats, Floats]:
        """The mass of a wait at each point, and the first wait's distribution function."""
        if self.whole_days:
            beyond = self._survival(grid)
        else:
            # Averaged over each cell, so that the wait keeps its mean.
            beyond = -np.diff(self._excess(np.append(grid, grid[-1] + grid[1]))) / grid[1]
        if self.age is None:
            first = np.append(0, np.cumsum(beyond[:-1])) * grid[1] / self.mean_wait
        elif self.family == "weibull":
            # In logs, since a regular process that is long overdue has no survival left to divide.
            hazards = ((self.age + grid) / self.scale) ** self.shape
            first = -np.expm1(hazards[0] - hazards)
        else:
            first = 1 - self._survival(self.age + grid) / self._survival(self.age)
        return -np.diff(beyond, prepend=1), first
