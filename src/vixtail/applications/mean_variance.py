"""Mean-variance weights when each mean is known only within an interval."""

from itertools import product

import numpy as np

from vixtail.errors import InputError
from vixtail.types import Floats


def robust_weights(
    means: Floats, covariance: Floats, half_widths: Floats, risk_aversion: float
) -> Floats:
    """The best mean-variance weights under the worst means, with no budget and no bounds.

    This maximises the worst w′m − (γ/2) w′Σw over all m with ``|mᵢ − μᵢ| ≤ κᵢ``. The worst mean
    costs ``κ′|w|``. Given the signs s of the weights the optimum is Σ⁻¹(μ − κs) / γ on the assets
    held, so trying every pattern of signs is exact. It suits a handful of assets.

    Parameters
    ----------
    means, covariance
        μ and Σ, of the returns above cash over one period.
    half_widths
        κ, in the unit of the means.
    risk_aversion
        γ.

    Returns
    -------
    numpy.ndarray
        Each asset's share of capital. The rest is in cash.

    Raises
    ------
    InputError
        If γ is not above 0, a half-width is negative, or the assets move as one.

    Examples
    --------
    >>> robust_weights(np.array([0.08]), np.array([[0.04]]), np.array([0.04]), 4).round(2)
    array([0.25])
    """
    if not (risk_aversion > 0 and np.all(half_widths >= 0)):
        raise InputError("Risk aversion must be above 0, and no half-width may be negative.")
    if np.linalg.cond(covariance) > 1e10:
        raise InputError("The assets move as one, so no weights are best. Leave one of them out.")

    def candidate(signs: Floats) -> Floats:
        held, weights = signs != 0, np.zeros(len(means))
        adjusted = (means - half_widths * signs)[held]
        weights[held] = np.linalg.solve(risk_aversion * covariance[np.ix_(held, held)], adjusted)
        return weights

    def worst_utility(weights: Floats) -> float:
        risk = weights @ covariance @ weights
        return float(weights @ means - np.abs(weights) @ half_widths - risk_aversion * risk / 2)

    patterns = np.array(list(product((0.0, 1.0, -1.0), repeat=len(means))))
    return max(map(candidate, patterns), key=worst_utility)
