"""A jump distribution as the aggregate engine needs it: checked, with moments and cell averages.

The Pareto family has these in closed form. Other distributions are integrated numerically.
"""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from vixtail.errors import InputError
from vixtail.jumps.families import NEGLIGIBLE_MASS
from vixtail.types import Floats, Law

_TAIL_PROBABILITIES = 1 / (1 + np.exp(np.linspace(-25, 25, 51)))
# Shares of the span at which to break the quadrature, closing in on the distribution's lower end.
_NEAR_LOWER_END = 1.3 ** -np.arange(1.0, 120)
_QUARTILE_TAILS = np.array([0.75, 0.5, 0.25])
_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(4)
_SHAPE_NAMES = {"pareto_gen": ["b"], "lomax_gen": ["c"], "genpareto_gen": ["c"], "expon_gen": []}


class Severity:
    """A frozen `scipy.stats` distribution on the positive half-line."""

    def __init__(self, law: Law) -> None:
        if not hasattr(law, "dist"):
            raise InputError(
                "The jump distribution must be a frozen scipy.stats distribution, "
                "such as stats.pareto(2.5, scale=0.127)."
            )
        self.closed_form = form = as_generalised_pareto(law)
        lower, self.upper = map(float, (form.minimum, form.maximum()) if form else law.support())
        if math.isnan(lower):
            raise InputError(f"The {law.dist.name} jump distribution has impossible parameters.")
        if lower < 0 and law.cdf(-1e-300) > NEGLIGIBLE_MASS:
            raise InputError(
                f"Jumps must be positive, but this {law.dist.name} distribution can be negative. "
                "Shift or truncate it."
            )
        self.law = law
        self.lower = max(lower, 0.0)
        self.whole_numbers = hasattr(law, "pmf")
        if self.whole_numbers and self.lower % 1:
            raise InputError(
                "A discrete jump distribution must take whole values. Use a whole-number loc."
            )

    @cached_property
    def landmarks(self) -> Floats:
        """Quantiles from far in the lower tail to far in the upper, the median in the middle."""
        with np.errstate(over="ignore", divide="ignore"):
            quantiles = (self.closed_form or self.law).isf(_TAIL_PROBABILITIES)
        return np.minimum(np.maximum(quantiles, 0), 1e150)

    @cached_property
    def quartiles(self) -> list[float]:
        """The lower quartile, the median and the upper quartile."""
        return (self.closed_form or self.law).isf(_QUARTILE_TAILS).tolist()

    @cached_property
    def mean(self) -> float:
        """The mean of a jump, which may be infinite."""
        if self.closed_form:
            return self.closed_form.mean()
        return self._checked_moment(float(self.law.mean()), order=1)

    @cached_property
    def second_moment(self) -> float:
        """The second moment of a jump, which may be infinite."""
        if math.isinf(self.mean):
            return math.inf
        return self._checked_moment(float(self.law.var()) + self.mean**2, order=2)

    def _checked_moment(self, moment: float, order: int) -> float:
        # For a moment that does not exist scipy returns inf, nan or, where it evaluates a formula
        # outside its range, any number. Markov's inequality exposes the last.
        least = np.max(self.landmarks**order * _TAIL_PROBABILITIES)
        return moment if moment >= least * (1 - 1e-6) else math.inf

    def mean_survival(self, span: float, cells: int) -> Floats:
        """The average of P(J > x) over each of `cells` equal parts of [0, span].

        Differences of these averages are the lattice masses that keep E[min(J, x)] exact at every
        node. Extra breakpoints keep the quadrature exact where the distribution is narrower than a
        cell.
        """
        step = span / cells
        nodes = np.arange(cells + 1.0) * step
        if self.closed_form:
            limited_means = self.closed_form.limited_mean(nodes)
            return (limited_means[1:] - limited_means[:-1]) / step
        extra = np.concatenate(
            [self.landmarks, self.lower + span * _NEAR_LOWER_END, [self.lower, self.upper]]
        )
        edges = np.sort(np.concatenate([nodes, extra[extra < span]]), kind="stable")
        half = np.diff(edges) / 2
        middle = edges[:-1] + half
        survival = self.law.sf(middle + half * _GAUSS_POINTS[:, None])
        pieces = (_GAUSS_WEIGHTS @ survival) * half
        return np.add.reduceat(pieces, np.searchsorted(edges, nodes[:-1])) / step


class GeneralisedPareto(NamedTuple):
    """The generalised Pareto distribution, with its quantiles and limited mean in closed form.

    P(J > x) = (1 + shape · (x − minimum) / scale)^(−1 / shape), exponential at shape 0.
    """

    shape: float
    minimum: float
    scale: float

    def mean(self) -> float:
        return self.minimum + self.scale / (1 - self.shape) if self.shape < 1 else math.inf

    def maximum(self) -> float:
        return self.minimum - self.scale / self.shape if self.shape < 0 else math.inf

    def isf(self, probability: Any) -> Any:
        """The size that a jump exceeds with a probability, or with each of an array."""
        return self.minimum + self.scale * _growth(self.shape, -np.log(probability))

    def limited_mean(self, x: Floats) -> Floats:
        """The mean of a jump that is capped at x, which is the integral of P(J > t) up to x."""
        below = np.minimum(x, self.minimum)
        hazard = (x - below) / self.scale
        if self.shape > 0:
            hazard = np.log1p(self.shape * hazard) / self.shape
        elif self.shape < 0:
            with np.errstate(divide="ignore"):  # The hazard is infinite beyond the largest jump.
                hazard = np.log1p(np.maximum(self.shape * hazard, -1)) / self.shape
        return below + self.scale * _growth(self.shape - 1, hazard)


def _growth(rate: float, time: Floats) -> Floats:
    """(exp(rate · time) − 1) / rate, and its limit at a rate of 0."""
    return np.expm1(rate * time) / rate if rate else time


def as_generalised_pareto(law: Law) -> GeneralisedPareto | None:
    """A frozen Pareto, Lomax, generalised Pareto or exponential distribution in that form.

    None for any other distribution, and for parameters that are impossible or allow negative jumps.
    """
    kind = type(law.dist).__name__
    if kind not in _SHAPE_NAMES:
        return None
    names = [*_SHAPE_NAMES[kind], "loc", "scale"]
    given = {"loc": 0, "scale": 1} | dict(zip(names, law.args, strict=False)) | law.kwds
    *shapes, loc, scale = (float(given[name]) for name in names)
    if not (scale > 0 and all(map(math.isfinite, [*shapes, loc, scale]))):
        return None
    minimum = loc + scale if kind == "pareto_gen" else loc
    if minimum < 0:
        return None
    if kind in ("genpareto_gen", "expon_gen"):
        return GeneralisedPareto(shapes[0] if shapes else 0.0, minimum, scale)
    tail_index = shapes[0]
    return (
        GeneralisedPareto(1 / tail_index, minimum, scale / tail_index) if tail_index > 0 else None
    )
