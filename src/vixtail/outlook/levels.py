"""Round closes worth asking about."""

import math

from vixtail.forecasting.forecast import Forecast

# The chances within a month of the nearest level and of the furthest, about.
_LIKELY, _UNLIKELY = 0.6, 0.03


def round_levels(month: Forecast, last: float, side: str) -> list[float]:
    """Up to four on the side of the shocks, or two on each, in even round steps."""
    count = 2 if side == "both" else 4
    levels = []
    if side != "down":
        near, far = month.peak.quantile([1 - _LIKELY, 1 - _UNLIKELY])
        levels += _ladder(max(near, last), far, count)
    if side != "up":
        near, far = month.trough.quantile([_LIKELY, _UNLIKELY])
        levels += [-level for level in _ladder(-min(near, last), -far, count) if level < 0]
    return levels


def _ladder(start: float, end: float, count: int) -> list[float]:
    """`count` multiples of a round step above `start`, which reach to about `end`."""
    rough = max(end - start, 1e-4 * abs(start)) / count
    power = 10.0 ** math.floor(math.log10(rough))
    step = min((power * k for k in (1, 2, 2.5, 5, 10)), key=lambda s: abs(math.log(s / rough)))
    first = math.floor(start / step + 1e-9) + 1
    return [float(f"{step * multiple:.12g}") for multiple in range(first, first + count)]
