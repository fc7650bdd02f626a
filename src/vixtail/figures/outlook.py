"""The coming closes."""

import pandas as pd
from matplotlib import ticker
from matplotlib.figure import Figure

from vixtail.errors import TooFewData
from vixtail.figures.style import BLACK, BLUE, GREY, date_axis, panels
from vixtail.types import Record

# The past that is shown, in lengths of the fan.
_PAST = 2


def fan_chart(closes: pd.Series, outlook: Record) -> Figure:
    """The recent closes, the bands of the coming ones, and the levels that lie within the chart."""
    fan = outlook["fan"]
    if fan is None:
        raise TooFewData(f"The {outlook['model']} model does not forecast the close.")
    figure, axes = panels(2.2)
    dates = pd.to_datetime([outlook["date"], *fan["dates"]])
    band = {key: [outlook["close"], *values] for key, values in fan.items() if key != "dates"}
    axes.plot(closes.tail(_PAST * len(dates)), color=BLACK, linewidth=0.9, label="Close")
    axes.plot(dates, band["q50"], color=BLUE, label="Median")
    for low, high, alpha, label in ("q25", "q75", 0.3, "50%"), ("q05", "q95", 0.15, "90%"):
        axes.fill_between(
            dates, band[low], band[high], color=BLUE, alpha=alpha, lw=0, label=f"{label} range"
        )
    bottom, top = axes.get_ylim()
    shown = [row["level"] for row in outlook["levels"] if bottom < row["level"] < top]
    if shown:
        axes.hlines(shown, dates[0], dates[-1], GREY, ":", linewidth=0.8, label="Levels")
    axes.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
    date_axis(axes)
    figure.legend(loc="outside upper left", ncols=5)
    return figure
