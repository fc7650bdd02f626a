"""A forecast: the bands of the coming closes, or the tail of the sum of the shocks."""

from collections.abc import Mapping

import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes

from vixtail.figures.style import BLACK, BLUE, GREY, date_axis, log_axis

#: The probability of each column of a table of bands.
BANDS = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
# The past that is shown, in lengths of the forecast, and at least in days.
_PAST, _FEWEST_PAST_DAYS = 2, 15


def draw_fan(axes: Axes, closes: pd.Series, bands: pd.DataFrame) -> None:
    """The recent closes, and the `BANDS` of the close on each coming date."""
    start = pd.DataFrame(closes.iloc[-1], closes.index[-1:], list(BANDS))
    fan = pd.concat([start, bands[list(BANDS)]])
    recent = closes.tail(max(_PAST * len(fan), _FEWEST_PAST_DAYS))
    axes.plot(recent, color=BLACK, linewidth=0.9, label="Close")
    axes.plot(fan["q50"], color=BLUE, label="Median")
    for low, high, alpha, label in ("q25", "q75", 0.3, "50%"), ("q05", "q95", 0.15, "90%"):
        axes.fill_between(
            fan.index, fan[low], fan[high], color=BLUE, alpha=alpha, lw=0, label=f"{label} range"
        )
    axes.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
    date_axis(axes)


def draw_tail(axes: Axes, chances: pd.Series, marks: Mapping[str, float]) -> None:
    """The chance that the sum of the shocks exceeds each value of the index."""
    axes.plot(chances[chances > 0], color=BLUE, label="Chance of a larger sum")
    for (label, value), dashes in zip(marks.items(), ("--", ":"), strict=True):
        axes.axvline(value, color=GREY, linestyle=dashes, label=f"{label}, {value:.3g}")
    log_axis(axes, "y", (1, 3))
    axes.yaxis.set_major_formatter(ticker.FuncFormatter(lambda chance, _: f"{100 * chance:g}%"))
    axes.set_xlabel("Sum of the shocks, as changes in the logarithm of the close")
