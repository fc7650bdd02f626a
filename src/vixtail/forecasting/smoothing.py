"""Exponential means, and a test of whether a level returns to its mean."""

import numpy as np

from vixtail.arrivals.recursion import decayed_sum
from vixtail.types import Floats

# The 1% critical value of the Dickey–Fuller test with a constant. At 10%, one short history of a
# price in ten would be taken to revert, and its forecasts over months would be far too calm.
_UNIT_ROOT_REJECTED = -3.43


def retention(half_life: float) -> float:
    """The share of an exponential mean that survives a day."""
    return 0.5 ** (1 / half_life)


def running_mean(values: Floats, half_life: float, start: float) -> Floats:
    """The exponential mean before each value and after the last, beginning at `start`."""
    kept = retention(half_life)
    return np.append(start, decayed_sum(kept, (1 - kept) * values, start))


def reverts_to_mean(levels: Floats) -> bool:
    """Whether Dickey and Fuller's test rejects a random walk at 1%. NaNs are left out."""
    changes = np.diff(levels)
    known = np.isfinite(changes)
    lagged, changes = levels[:-1][known], changes[known]
    if len(changes) < 3 or not (lagged.std() > 0 and changes.std() > 0):
        return False
    correlation = float(np.corrcoef(lagged, changes)[0, 1])
    statistic = correlation * np.sqrt((len(changes) - 2) / max(1 - correlation**2, 1e-12))
    return bool(statistic < _UNIT_ROOT_REJECTED)
