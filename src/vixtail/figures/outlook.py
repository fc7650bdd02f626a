"""The coming closes."""

import pandas as pd
from matplotlib.figure import Figure

from vixtail.errors import TooFewData
from vixtail.figures.forecast import draw_fan
from vixtail.figures.style import GREY, panels
from vixtail.types import Record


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
