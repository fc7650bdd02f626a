"""The backtest's forecasts of the next day and of a year, through time."""

import pandas as pd
from matplotlib.figure import Figure

from vixtail.errors import TooFewData
from vixtail.figures.style import BLUE, GREY, PALE, date_axis, grid, line, panels, short


def gains(saved: pd.DataFrame, scores: pd.DataFrame) -> Figure:
    """The log loss saved against the first column, with a panel for each other model."""
    _, *models = saved.columns
    if not models:
        raise TooFewData("There is no model to compare with the constant rate.")
    labels = scores.set_index("model")["label"]
    figure, cells = grid(len(models), 5, 0.8)
    for axes, name in zip(cells, saved[models].iloc[-1].sort_values().index[::-1], strict=True):
        axes.axhline(0, color=GREY, linewidth=0.5)
        axes.plot(saved[name], color=BLUE, linewidth=0.7)
        axes.set_title(short(labels[name], 18))
        date_axis(axes, most_ticks=4)
    figure.supylabel("Log loss saved")
    return figure


def years(windows: pd.DataFrame, scores: pd.DataFrame) -> Figure:
    """Each year's impact, under the VaR that each model gave before the year began."""
    figure, axes = panels(2.0)
    labels = scores.set_index("model")["label"]
    models = windows.groupby("model", sort=False)
    for index, (name, own) in enumerate(models):
        edges = pd.to_datetime([*own["start"], own["end"].iloc[-1]])
        heights = [*own["var"], own["var"].iloc[-1]]
        axes.step(edges, heights, where="post", label=f"{labels[name]} VaR", **line(index))
    lengths = edges[1:] - edges[:-1]
    axes.bar(edges[:-1] + lengths / 2, own["observed"], 0.7 * lengths, color=PALE, label="Observed")
    axes.set_ylabel("Impact in a year")
    date_axis(axes)
    figure.legend(loc="outside upper left", ncols=3)
    return figure
