"""The walk-forward test."""

import pandas as pd
from matplotlib.figure import Figure

from vixtail.errors import TooFewData
from vixtail.figures.style import (
    BLACK,
    BLUE,
    GREY,
    PALE,
    RED,
    SKY,
    date_axis,
    grid,
    line,
    panels,
    wrapped,
)


def gains(saved: pd.DataFrame, scores: pd.DataFrame) -> Figure:
    """The log loss that each model has saved against the reference, which comes first."""
    reference, *rivals = saved.columns
    if not rivals:
        raise TooFewData("The reference model has no rival.")
    figure, axes = panels(2.7)
    labels = scores.set_index("model")["label"]
    axes.axhline(0, color=GREY, linewidth=0.6, label=labels[reference])
    leader = saved[rivals].iloc[-1].idxmax()
    for index, name in enumerate(rivals):
        style = line(index) | {"linewidth": 0.7}
        if name == leader:
            style = {"color": BLACK, "linewidth": 1.4}
        axes.plot(saved[name], label=labels[name], **style)
    axes.set_ylabel("Log loss saved (nats)")
    date_axis(axes)
    figure.legend(loc="outside lower center", ncols=4)
    return figure


def years(windows: pd.DataFrame, scores: pd.DataFrame) -> Figure:
    """Each year's total impact, under the VaR that each model gave before the year began."""
    figure, axes = panels(2.3)
    labels = scores.set_index("model")["label"]
    models = windows.groupby("model", sort=False)
    for index, (name, own) in enumerate(models):
        edges = pd.to_datetime([*own["start"], own["end"].iloc[-1]])
        heights = [*own["var"], own["var"].iloc[-1]]
        axes.step(edges, heights, where="post", label=f"{labels[name]} VaR", **line(index))
    lengths = edges[1:] - edges[:-1]
    axes.bar(edges[:-1] + lengths / 2, own["observed"], 0.7 * lengths, color=PALE, label="Observed")
    axes.set_ylabel("A year's total impact")
    date_axis(axes)
    figure.legend(loc="outside upper left", ncols=3)
    return figure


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
