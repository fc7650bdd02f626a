"""The walk-forward test."""

import pandas as pd
from matplotlib.figure import Figure

from vixtail.errors import TooFewData
from vixtail.figures.forecasts import gains as gains
from vixtail.figures.forecasts import years as years
from vixtail.figures.style import (
    BLACK,
    BLUE,
    GREY,
    RED,
    SKY,
    date_axis,
    grid,
    panels,
    wrapped,
)


def pit(windows: pd.DataFrame, scores: pd.DataFrame) -> Figure:
    """Histograms of the randomised PIT at the shortest horizon; flat for a calibrated forecast."""
    if windows.empty:
        raise TooFewData("The test period is shorter than one window.")
    labels = dict(zip(scores["model"], scores["label"], strict=True))
    groups = windows[windows["horizon"] == windows["horizon"].min()].groupby("model", sort=False)
    figure, cells = grid(len(groups), 4, 1.15)
    for axes, (name, own) in zip(cells, groups, strict=True):
        axes.hist(own["pit"], 10, range=(0, 1), density=True, color=SKY, edgecolor="white")
        axes.axhline(1, color=BLACK, linewidth=0.6)
        axes.set(title=wrapped(labels[name]), xticks=(0, 0.5, 1))
    figure.supxlabel("Forecast probability of a smaller total")
    figure.supylabel("Density")
    return figure


def recent_chances(forecasts: pd.DataFrame, average: float) -> Figure:
    """One model's walk-forward chance of a shock, with the shocks that came."""
    figure, axes = panels(2.2)
    chance = 100 * forecasts["probability"]
    axes.plot(chance, color=BLUE, linewidth=0.9, label="Forecast made the day before")
    axes.axhline(100 * average, color=GREY, linestyle="--", linewidth=0.8, label="Average")
    days = forecasts.index[forecasts["shock"] == 1]
    axes.plot(days, [0] * len(days), "^", color=RED, clip_on=False, label="Shock")
    axes.set(ylabel="Chance of a shock (%)", ylim=(0, 1.1 * max(chance.max(), 100 * average)))
    date_axis(axes)
    figure.legend(loc="outside upper left", ncols=3)
    return figure
