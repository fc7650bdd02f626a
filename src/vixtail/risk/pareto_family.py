"""Closed forms for Pareto jumps and their relatives, which spare the aggregate its quadrature."""

import math
from typing import Any, NamedTuple

import numpy as np

from vixtail.types import Floats, Law

_SHAPE_NAMES = {"pareto_gen": ["b"], "lomax_gen": ["c"], "genpareto_gen": ["c"], "expon_gen": []}


class GeneralisedPareto(NamedTuple):
    """P(J > x) = (1 + shape · (x − minimum) / scale)^(−1 / shape), exponential at shape 0."""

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
        """E[min(J, x)], the integral of P(J > t) from 0 to x."""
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
