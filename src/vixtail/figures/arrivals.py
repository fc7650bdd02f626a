"""Arrival processes, fitted and simulated."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from vixtail.errors import TooFewData
from vixtail.figures.style import (
    BLACK,
    BLUE,
    GREY,
    PALE,
    RED,
    date_axis,
    grid,
    line,
    panels,
    wrapped,
)


def intensities(probabilities: pd.DataFrame, models: pd.DataFrame) -> Figure:
    """Each model's fitted chance of a shock by day, against the constant one."""
    varying = models[models["model"].isin(probabilities.columns) & (models["model"] != "poisson")]
    if varying.empty:
        raise TooFewData("No model with a varying rate was fitted.")
    figure, cells = grid(len(varying), 4, 0.8)
    for axes, model in zip(cells, varying.itertuples(), strict=True):
        axes.plot(100 * probabilities[model.model], color=BLUE, linewidth=0.4)
        axes.axhline(100 * probabilities["poisson"].iloc[0], color=RED, linewidth=0.7, ls="--")
        axes.set_title(model.label)
        date_axis(axes, most_ticks=4)
    cells[0].set_ylim(bottom=0)
    figure.supylabel("Probability of a shock (%)")
    return figure


def rescaling(residuals: pd.DataFrame, models: pd.DataFrame) -> Figure:
    """The CDF of each model's rescaled waits less the exponential's, with the 95% KS band."""
    labels, groups = models.set_index("model")["label"], residuals.groupby("model", sort=False)
    figure, cells = grid(len(groups), 5, 0.8)
    for axes, (name, own) in zip(cells, groups, strict=True):
        expected, band = -np.expm1(-np.sort(own["residual"])), 1.36 / len(own) ** 0.5
        axes.axhspan(-band, band, color=PALE, linewidth=0)
        axes.plot(expected, (np.arange(len(own)) + 0.5) / len(own) - expected, color=BLUE, lw=0.8)
        axes.set(title=wrapped(labels[name]), xticks=(0, 0.5, 1))
    figure.supxlabel("Exponential CDF at the rescaled waiting time")
    figure.supylabel("Observed minus expected")
    return figure


def states(probabilities: pd.DataFrame) -> Figure:
    """The chance of the stressed state, as known at the time and with hindsight."""
    if probabilities.empty:
        raise TooFewData("No regime-switching model was fitted.")
    figure, axes = panels(1.3)
    axes.plot(probabilities["filtered"], color=GREY, linewidth=0.4, label="Filtered")
    axes.plot(probabilities["smoothed"], color=RED, linewidth=0.7, label="Smoothed")
    axes.set(ylabel="Probability", ylim=(0, 1.02))
    date_axis(axes)
    figure.legend(loc="outside upper left", ncols=2)
    return figure


def sample_path(path: pd.DataFrame) -> Figure:
    """The intensity, the count and the total along one path."""
    figure, row = panels(1.55, 1, 3)
    titles = {"intensity": "Intensity", "count": "Count", "total": "Total"}
    for axes, (column, title) in zip(row, titles.items(), strict=True):
        axes.plot(path["time"], path[column], color=BLUE, linewidth=0.8)
        axes.set(title=title, xlabel="Time", ylim=(0, None))
    for kind, label, marker, colour in (
        ("event", "Event", "o", RED),
        ("external", "External jump", "x", BLACK),
    ):
        at = path[path["kind"] == kind]
        row[0].plot(at["time"], at["intensity"], marker, color=colour, ms=2.5, mew=0.6, label=label)
    row[1].locator_params(axis="y", integer=True)
    figure.legend(loc="outside upper left", ncols=2, markerscale=1.5)
    return figure


def total_densities(table: pd.DataFrame) -> Figure:
    """The density of the total under each process."""
    figure, axes = panels(1.6)
    for index, (label, own) in enumerate(table.groupby("label", sort=False)):
        axes.plot(own["total"], own["density"], label=label, **line(index))
    axes.set(xlabel="Total", ylabel="Density", xlim=(0, table["total"].max()), ylim=(0, None))
    axes.legend()
    return figure
