"""A variance as a weighted sum of means of past squares, as in GARCH but without a search."""

import numpy as np
from scipy.optimize import nnls

from vixtail.types import Floats

# The prior weights count as much as this many days, and a little more where the means are alike.
_PRIOR_DAYS, _RIDGE = 50, 0.3
# In variances. One wild day would otherwise decide the weights.
_LARGEST_SQUARE = 40
_STEPS, _STEP_SHARE = 10, 0.7


def fit_variance_mix(
    means: Floats, squares: Floats, weights: Floats, prior: Floats, least: Floats
) -> Floats:
    """The w ≥ `least` for which `means` @ w best forecasts `squares`, by normal quasi-likelihood.

    Each step of Fisher scoring is a non-negative least-squares problem, so it cannot diverge.
    """
    mix = np.maximum(prior, least)
    for _ in range(_STEPS):
        variances = means @ mix
        shares = means / variances[:, None]
        weighted = shares.T * weights
        information = weighted @ shares
        penalty = _PRIOR_DAYS * (information / weights.sum() + _RIDGE * np.eye(len(mix)))
        score = weighted @ np.minimum(squares / variances, _LARGEST_SQUARE) + penalty @ prior
        information += penalty
        root = np.linalg.cholesky(information)
        above = nnls(root.T, np.linalg.solve(root, score - information @ least))[0]
        mix = mix + _STEP_SHARE * (least + above - mix)
    return mix
