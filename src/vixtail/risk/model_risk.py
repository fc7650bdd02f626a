"""The worst VaR and expected shortfall within a Wasserstein distance of the model."""

import math

import numpy as np
from scipy import integrate, optimize

from vixtail.errors import InputError
from vixtail.risk.distribution import Distribution

_POINTS = 513


def worst_expected_shortfall(
    total: Distribution, level: float, radius: float, order: float = 1
) -> float:
    """The largest expected shortfall among distributions within a Wasserstein distance.

    It is the expected shortfall plus ε / (1 − level)^(1/p): the whole tail moves out equally.

    Parameters
    ----------
    total
        The distribution of the total S, from `Compound.aggregate`.
    level
        A probability such as 0.95.
    radius
        The largest distance ε from `total`, in the units of S.
    order
        The order p of the distance, at least 1.

    Returns
    -------
    float

    References
    ----------
    Mohajerin Esfahani and Kuhn (2018). Data-driven distributionally robust optimization using the
    Wasserstein metric. Mathematical Programming 171.

    Examples
    --------
    >>> from scipy import stats
    >>> from vixtail import Compound, arrivals
    >>> year = Compound(arrivals.Poisson(12), stats.pareto(2.5, scale=0.127)).aggregate()
    >>> round(worst_expected_shortfall(year, 0.95, 0.1) - year.expected_shortfall(0.95), 6)
    2.0
    """
    _check(radius, order)
    return total.expected_shortfall(level) + radius / (1 - level) ** (1 / order)


def worst_value_at_risk(
    total: Distribution, level: float, radius: float, order: float = 1
) -> float:
    """The largest VaR among distributions within a Wasserstein distance.

    It is the q to which the mass between VaR and q can be moved at a cost of ε^p. That cost is
    ∫ p (q − x)^(p−1) (F(x) − level) dx from VaR to q.

    Parameters
    ----------
    total
        The distribution of the total S, from `Compound.aggregate`.
    level
        A probability such as 0.95.
    radius
        The largest distance ε from `total`, in the units of S.
    order
        The order p of the distance, at least 1.

    Returns
    -------
    float

    References
    ----------
    Blanchet and Murthy (2019). Quantifying distributional model risk via optimal transport.
    Mathematics of Operations Research 44.

    Examples
    --------
    >>> from scipy import stats
    >>> from vixtail import Compound, arrivals
    >>> year = Compound(arrivals.Poisson(12), stats.pareto(2.5, scale=0.127)).aggregate()
    >>> worst_value_at_risk(year, 0.95, radius=0.1) > year.value_at_risk(0.95)
    True
    """
    _check(radius, order)
    var = total.value_at_risk(level)
    if radius == 0:
        return var

    def overspend(q: float) -> float:
        # F does most of its rising just above VaR, however far away q is.
        x = var + (q - var) * np.linspace(0, 1, _POINTS) ** 3
        cost = integrate.trapezoid(total.cdf(x) - level, -(np.abs(q - x) ** order))
        return float(cost) - radius**order

    # Half of the tail lies below the VaR at this level, which bounds the answer.
    beyond = total.value_at_risk((1 + level) / 2) + 1.1 * radius * (2 / (1 - level)) ** (1 / order)
    worst = float(optimize.brentq(overspend, var, beyond, rtol=1e-7))
    # The two meet as the radius grows, and the quadrature's error must not reverse their order.
    return min(worst, worst_expected_shortfall(total, level, radius, order))


def wasserstein_distance(first: Distribution, second: Distribution) -> float:
    """The first Wasserstein distance between two distributions.

    W₁ = ∫ |F − G|. Beyond the 99.9% quantile of `first` the CDFs are taken not to cross.
    """
    if math.isinf(first.mean()) or math.isinf(second.mean()):
        return math.inf
    x = np.linspace(0, first.value_at_risk(0.999), _POINTS)
    inside = integrate.trapezoid(np.abs(first.cdf(x) - second.cdf(x)), x)
    return float(inside + abs(first.stop_loss(x[-1]) - second.stop_loss(x[-1])))


def _check(radius: float, order: float) -> None:
    if not (0 <= radius < math.inf and 1 <= order < math.inf):
        raise InputError("The radius must be at least 0 and the order at least 1, both finite.")
