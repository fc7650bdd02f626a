"""Telling a vendor's rescaling and re-rounding of past closes from a change to the series."""

import numpy as np

from vixtail.types import Booleans, Floats

# Adjusted closes are recomputed for each download, and often given to six significant digits.
_RECOMPUTED = 2e-5
_MOST_DECIMALS = 8


def revised(old: Floats, new: Floats) -> Booleans:
    """Which closes differ by more than one factor for the whole series and its rounding explain."""
    differs = ~np.isclose(new, old, 1e-9, 0)
    # A new factor or rounding touches most closes. A few changed ones are corrections.
    if differs.mean() < 0.1:
        return differs
    factor = np.median(new / old)
    allowed = _last_digit(new) + factor * _last_digit(old) + _RECOMPUTED * new
    return np.abs(new - factor * old) > allowed


def _last_digit(closes: Floats) -> float:
    """The unit to which the closes are rounded, such as 0.01, also after single precision."""
    for decimals in range(_MOST_DECIMALS + 1):
        if np.allclose(closes.round(decimals), closes, 1e-7, 0):
            return 10.0**-decimals
    return 0.0
