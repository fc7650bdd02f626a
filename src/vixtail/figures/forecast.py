"""A forecast: the coming closes, the tail of the sum of the shocks, or a portfolio's loss."""

from collections.abc import Mapping

import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vixtail.errors import TooFewData
from vixtail.figures.style import BLACK, BLUE, GREY, ORANGE, date_axis, log_axis, panels, short
from vixtail.types import Floats, Record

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


def draw_contributions(axes: Axes, contributions: pd.Series) -> None:
    """A bar for each holding's contribution to the expected shortfall, the largest on top."""
    ordered = contributions.sort_values()
    places = range(len(ordered))
    axes.barh(places, ordered, 0.6, color=[BLUE if part >= 0 else ORANGE for part in ordered])
    axes.set_yticks(places, [short(name) for name in ordered.index])
    axes.axvline(0, color=BLACK, linewidth=0.6)
    _money_axis(axes, "Contribution to the 97.5% expected shortfall")


def draw_losses(axes: Axes, edges: Floats, chances: Floats, marks: Mapping[str, float]) -> None:
    """The chance of a loss between each two of the `edges`, with the risk figures marked."""
    axes.stairs(chances, edges, fill=True, color=BLUE, alpha=0.4)
    for (label, value), dashes in zip(marks.items(), ("--", ":"), strict=True):
        axes.axvline(value, color=BLACK, linestyle=dashes, linewidth=0.9, label=label)
    axes.set_yticks([])
    axes.set_ylabel("Probability")
    _money_axis(axes, "Loss, with gains to the left of 0")


def _money_axis(axes: Axes, label: str) -> None:
    axes.set_xlabel(label)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(4))
    axes.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))


def fan_chart(closes: pd.Series, outlook: Record) -> Figure:
    """The recent closes, the bands of the coming ones, and the levels that lie within the chart."""
    fan = outlook["fan"]
    if fan is None:
        raise TooFewData(f"The {outlook['model']} model does not forecast the close.")
    figure, axes = panels(2.2)
    bands = pd.DataFrame(fan, pd.to_datetime(fan["dates"]))
    draw_fan(axes, closes, bands)
    bottom, top = axes.get_ylim()
    shown = [row["level"] for row in outlook["levels"] if bottom < row["level"] < top]
    if shown:
        span = closes.index[-1], bands.index[-1]
        axes.hlines(shown, *span, GREY, ":", linewidth=0.8, label="Levels in the details")
    figure.legend(loc="outside upper left", ncols=5)
    return figure
