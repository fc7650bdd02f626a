"""A jump distribution as a table, so that a program without scipy can work with any family."""

from typing import TypedDict

import numpy as np
from scipy.special import expit

from vixtail.risk.severity import Severity
from vixtail.types import Floats, Law

# Even steps in log odds reach far into both tails, and keep sizes close even in a heavy one.
_SURVIVALS = expit(np.linspace(14, -26, 401))
_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(4)


class LawTable(TypedDict):
    """A distribution of the jump J. Moments that do not exist are infinite."""

    #: Increasing from 0.
    sizes: Floats
    #: P(J > x) at each size x.
    survival: Floats
    #: E[min(J, x)], whose slope is `survival`, so that cubics interpolate it closely.
    limited_mean: Floats
    median: float
    mean: float
    second_moment: float


def law_table(law: Law) -> LawTable:
    """The table of a continuous frozen `scipy.stats` distribution on the positive half-line."""
    jump = Severity(law)
    sizes = np.unique(np.clip([0, jump.lower, *law.isf(_SURVIVALS)], 0, 1e150))
    half = np.diff(sizes) / 2
    pieces = _GAUSS_WEIGHTS @ law.sf(sizes[:-1] + half * (1 + _GAUSS_POINTS[:, None])) * half
    return LawTable(
        sizes=sizes,
        survival=law.sf(sizes),
        limited_mean=np.append(0, pieces.cumsum()),
        median=float(law.median()),
        mean=jump.mean,
        second_moment=jump.second_moment,
    )
