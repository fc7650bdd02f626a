"""The counts behind the two pictures of calibration."""

from typing import TypedDict

import numpy as np

from vixtail.types import Floats

_MOST_GROUPS, _DAYS_A_GROUP = 10, 120
_FEW_WINDOWS = 100
_Z = 1.959964


class Reliability(TypedDict):
    """Days in groups of similar forecasts: the mean forecast, and the share that had a shock."""

    days: list[int]
    forecast: list[float]
    observed: list[float]
    #: Wilson's 95% interval for `observed`.
    low: list[float]
    high: list[float]


def reliability(chances: Floats, shocks: Floats) -> Reliability:
    """Groups of about equal size. Days with the same forecast stay together."""
    count = int(np.clip(len(chances) // _DAYS_A_GROUP, 1, _MOST_GROUPS))
    edges = np.quantile(chances, np.arange(1, count) / count)
    groups = np.unique(np.searchsorted(edges, chances), return_inverse=True)[1]
    days = np.bincount(groups)
    share = np.bincount(groups, shocks) / days
    centre = (days * share + _Z**2 / 2) / (days + _Z**2)
    half = _Z * np.sqrt(days * share * (1 - share) + _Z**2 / 4) / (days + _Z**2)
    return Reliability(
        days=days.tolist(),
        forecast=(np.bincount(groups, chances) / days).tolist(),
        observed=share.tolist(),
        low=(centre - half).clip(0, share).tolist(),
        high=(centre + half).clip(share, 1).tolist(),
    )


def pit_counts(pits: Floats) -> list[int]:
    """The outcomes in each tenth of their forecasts, or each fifth if they are few."""
    return np.histogram(pits, 5 if len(pits) < _FEW_WINDOWS else 10, (0, 1))[0].tolist()
