"""The one significance level, and the result of a test at that level."""

import math
from typing import NamedTuple

SIGNIFICANCE = 0.05
#: With fewer forecasts than this, a figure can fail its test but is not said to pass.
FEWEST_FORECASTS = 8


def is_significant(p: float | None) -> bool:
    """Whether a test rejects. One that was not made, with a p-value of None or NaN, does not."""
    return p is not None and bool(p < SIGNIFICANCE)


class Verdict(NamedTuple):
    """The result of one test on `n` forecasts."""

    n: int
    #: The events that the test counts, such as breaches, and how many a true forecast would have.
    observed: int
    expected: float
    p: float
    #: In a test of expected shortfall, the ratio of `calibration.shortfall_ratio`.
    ratio: float | None = None

    @property
    def passed(self) -> bool | None:
        """None where the test was not made, or does not reject but has too few forecasts."""
        if is_significant(self.p):
            return False
        return True if self.n >= FEWEST_FORECASTS and not math.isnan(self.p) else None

    @property
    def too_many(self) -> bool:
        """Whether more events were observed than expected."""
        return self.observed > self.expected
