"""How the applications turn a bootstrap into an interval, and an interval into a verdict."""

from typing import Literal

import numpy as np

from vixtail.backtest.significance import SIGNIFICANCE
from vixtail.types import Floats

Difference = Literal["higher", "lower", "not significant"]


def percentile_interval(draws: Floats) -> Floats:
    """The lower and upper ends, along the first axis, at the one significance level."""
    return np.quantile(draws, [SIGNIFICANCE / 2, 1 - SIGNIFICANCE / 2], axis=0)


def difference(low: float, high: float, rounding: float = 0) -> Difference:
    """The side of zero on which an interval lies. A gap within `rounding` is no difference."""
    return "higher" if low > rounding else "lower" if high < -rounding else "not significant"
