"""VaR as seen by someone who distorts probabilities."""

from scipy import optimize

from vixtail.errors import InputError
from vixtail.risk.distribution import Distribution, check_level

#: The weighting function decreases somewhere for δ below about 0.279.
SMALLEST_DELTA = 0.28


def weight(probability: float, delta: float) -> float:
    """The weight that is given to a probability p.

    w(p) = p^δ / (p^δ + (1 − p)^δ)^(1/δ).
    """
    return probability**delta / (probability**delta + (1 - probability) ** delta) ** (1 / delta)


def effective_level(level: float, delta: float) -> float:
    """The true probability that feels like `level`, w⁻¹(level)."""
    check_level(level)
    if not delta >= SMALLEST_DELTA:
        raise InputError(
            f"The weighting function is not monotone at δ = {delta}. Use δ ≥ {SMALLEST_DELTA}."
        )
    return float(optimize.brentq(lambda p: weight(p, delta) - level, 0, 1, xtol=1e-15))


def behavioural_value_at_risk(total: Distribution, level: float, delta: float) -> float:
    """The VaR at the level w⁻¹(level), for someone who weights probabilities by w.

    Here w(p) = p^δ / (p^δ + (1 − p)^δ)^(1/δ).

    Parameters
    ----------
    total
        The distribution of the total S, from `Compound.aggregate`.
    level
        A probability such as 0.95.
    delta
        The curvature δ; 1 gives the ordinary VaR. Below 0.28, w is not monotone and is refused.

    Returns
    -------
    float

    References
    ----------
    Tversky and Kahneman (1992). Advances in prospect theory. Journal of Risk and Uncertainty 5.

    Examples
    --------
    >>> from scipy import stats
    >>> from vixtail import Compound, arrivals
    >>> year = Compound(arrivals.Poisson(12), stats.pareto(2.5, scale=0.127)).aggregate()
    >>> behavioural_value_at_risk(year, 0.95, delta=0.69) > year.value_at_risk(0.95)
    True
    """
    return total.value_at_risk(effective_level(level, delta))
