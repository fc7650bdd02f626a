"""Expected payoffs under the fitted model. They are real-world expectations, not market prices."""

import math

from scipy import integrate

from vixtail.errors import InputError
from vixtail.risk.distribution import Distribution
from vixtail.risk.severity import Severity
from vixtail.types import Law


def layer_premium(total: Distribution, attachment: float, exhaustion: float = math.inf) -> float:
    """The expected payout of a layer of cover, E[min(S, exhaustion) − min(S, attachment)].

    This is an expectation under the model, and not a market price.

    Parameters
    ----------
    total
        The distribution of the total S, from `Compound.aggregate`.
    attachment, exhaustion
        The totals at which the payout starts and stops. Without an end it is a stop-loss premium.

    Returns
    -------
    float

    Examples
    --------
    >>> from scipy import stats
    >>> from vixtail import Compound, arrivals
    >>> year = Compound(arrivals.Poisson(12), stats.pareto(2.5, scale=0.127)).aggregate()
    >>> round(layer_premium(year, attachment=0), 2)  # the mean of S
    2.54
    """
    _check(attachment, exhaustion)
    return max(float(total.limited_mean(exhaustion) - total.limited_mean(attachment)), 0.0)


def shock_variance(rate: float, jumps: Law, low: float = 0, high: float = math.inf) -> float:
    """The expected yearly sum of squared shocks with a size in (low, high]: λ E[J²; corridor]."""
    _check(low, high)
    severity = Severity(jumps)
    if not rate:
        return 0.0

    def squares_up_to(end: float) -> float:
        beyond = float(jumps.sf(end))
        if not beyond:
            return severity.second_moment

        # Over the hazard h = −log P(J > x) even a power-law tail has a smooth integrand.
        def square(hazard: float) -> float:
            return (jumps.isf(math.exp(-hazard)) * math.exp(-hazard / 2)) ** 2

        return integrate.quad(square, 0, -math.log(beyond), epsabs=0, limit=200)[0]

    return rate * max(squares_up_to(high) - squares_up_to(low), 0.0)


def _check(low: float, high: float) -> None:
    if not 0 <= low < high:
        raise InputError(f"A layer or corridor needs 0 ≤ lower < upper, not {low} and {high}.")
