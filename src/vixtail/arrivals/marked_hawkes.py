"""A Hawkes process in which large jumps excite more, and jumps grow with the intensity."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from vixtail.arrivals.base import batches, draw_sizes, require_non_negative, stretch_excess
from vixtail.arrivals.hawkes import Hawkes
from vixtail.errors import InputError
from vixtail.types import Floats, Law


@dataclass(frozen=True, kw_only=True)
class MarkedHawkes(Hawkes):
    """A Hawkes process in which large jumps excite more, and jumps grow with the intensity.

    An event with jump J adds excitation · (1 − γ + γM) to λ, where M = −log P(jump > J). M is
    standard exponential under every continuous jump distribution, so the count is a generalised
    Hawkes process with branching ratio excitation / decay, however heavy the tail of J. The event's
    impact is J with its excess over u multiplied by (λ / λ*)^η.

    Parameters
    ----------
    baseline, excitation, decay, intensity, intensity_variance
        As for `Hawkes`. The rest are given by keyword.
    mark_share : float
        γ, between 0 and 1: the share of the mean excitation that depends on the jump.
    size_elasticity : float
        η. At 0 the jumps do not depend on the intensity.
    reference_intensity : float
        λ*, in shocks per unit of time: the intensity at which jumps follow their own distribution.
    threshold : float
        u, in the unit of the jumps.

    Raises
    ------
    InputError
        If a parameter is outside its range.

    References
    ----------
    Hawkes (1971). Spectra of some self-exciting and mutually exciting point processes. Biometrika
    58.

    Dassios and Zhao (2011). A dynamic contagion process. Advances in Applied Probability 43.

    Examples
    --------
    Marks leave the mean count as it is, and widen its spread.

    >>> from vixtail import arrivals
    >>> plain = arrivals.Hawkes(1.0, 1.0, 2.0)
    >>> marked = arrivals.MarkedHawkes(1.0, 1.0, 2.0, mark_share=0.7)
    >>> round(plain.mean_count(10), 1), round(marked.mean_count(10), 1)
    (19.0, 19.0)
    >>> marked.count_variance(10) > plain.count_variance(10)
    True
    """

    independent_sizes: ClassVar[bool] = False

    mark_share: float = 0.0
    size_elasticity: float = 0.0
    reference_intensity: float = 1.0
    threshold: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_non_negative(threshold=self.threshold)
        if not 0 <= self.mark_share <= 1:
            raise InputError(f"mark_share must lie between 0 and 1, not {self.mark_share}.")
        if not (self.reference_intensity > 0 and math.isfinite(self.size_elasticity)):
            raise InputError("reference_intensity must be above 0 and size_elasticity finite.")

    def simulate_totals(
        self, jumps: Law, horizon: float, paths: int, rng: np.random.Generator
    ) -> Floats:
        totals = np.zeros(paths)
        excitations: Law = self.contagion.self_jumps
        for batch in batches(totals, self.mean_count(horizon)):
            events = self.contagion.simulate_paths(horizon, len(batch), rng)
            if self.excitation * self.mark_share > 0:
                sizes = jumps.isf(excitations.sf(events.jump))
            else:
                sizes = draw_sizes(jumps, len(events.jump), rng)
            scale = (events.intensity_before / self.reference_intensity) ** self.size_elasticity
            impacts = stretch_excess(sizes, scale, self.threshold)
            batch += np.bincount(events.path, impacts, minlength=len(batch))
        return totals

    def _self_jumps(self) -> Law | float:
        from scipy import stats

        marked = self.excitation * self.mark_share
        return stats.expon(self.excitation - marked, marked) if marked > 0 else self.excitation
