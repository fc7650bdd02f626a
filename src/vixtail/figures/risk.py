"""The total impact of the shocks."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vixtail.figures.style import BLACK, BLUE, GREY, ORANGE, PALE, RED, SKY, panels, short
from vixtail.types import Record

IMPACT = "(sum of shocks)"
_PATHS_SHOWN = 6


def paths(table: pd.DataFrame) -> Figure:
    """Simulated running totals through a year, with percentile bands."""
    figure, axes = panels(2.0)
    time = table["time"]
    for low, high, alpha in ((5, 95, 0.25), (25, 75, 0.55)):
        band = table[f"percentile_{low}"], table[f"percentile_{high}"]
        axes.fill_between(time, *band, color=SKY, alpha=alpha, lw=0, label=f"{low}% to {high}%")
    single = table.filter(like="path_").iloc[:, :_PATHS_SHOWN]
    shown = axes.step(time, single, where="post", color=GREY, linewidth=0.5)
    shown[0].set_label("Single paths")
    axes.plot(time, table["percentile_50"], color=RED, linewidth=1.5, label="Median")
    axes.set(xlabel="Time (years)", ylabel=f"Impact {IMPACT}", xlim=(0, 1))
    axes.set_ylim(0, 1.35 * table["percentile_95"].max() or 1)
    axes.legend(loc="upper left", ncols=2)
    return figure


def annual(density: pd.DataFrame, simulated: pd.Series, model: Mapping[str, Any]) -> Figure:
    """The exact density over a histogram of simulated years."""
    figure, axes = panels(2.1)
    edges = np.linspace(0, density["x"].max(), 70)
    positive = simulated[simulated > 0]
    weights = np.full(len(positive), 1 / (len(simulated) * edges[1]))
    axes.hist(
        positive, edges, weights=weights, histtype="stepfilled", color=PALE, label="Simulated"
    )
    axes.plot(density["x"], density["density"], color=BLUE, label="Exact")
    _mark_risk(axes, model, edges[-1])
    axes.set(xlabel=f"Impact in a year {IMPACT}", ylabel="Density")
    figure.legend(loc="outside upper left", ncols=4)
    return figure


def holdout(density: pd.DataFrame, result: Record) -> Figure:
    """The forecast density of the test period's total, and the outcome."""
    figure, axes = panels(2.1)
    axes.fill_between(density["x"], density["density"], color=PALE, linewidth=0)
    axes.plot(density["x"], density["density"], color=BLUE, label="Forecast")
    axes.axvline(result["actual_impact"], color=BLACK, linewidth=1.6, label="Observed")
    _mark_risk(axes, result, max(density["x"].max(), 1.03 * result["actual_impact"]))
    axes.set(xlabel=f"Impact in the holdout period {IMPACT}", ylabel="Density", ylim=(0, None))
    figure.legend(loc="outside upper left", ncols=4)
    return figure


def _mark_risk(axes: Axes, risk: Mapping[str, Any], right: float) -> None:
    axes.axvline(risk["var95"], color=ORANGE, linestyle="--", label="VaR 95%")
    if risk["cvar95"] < 2 * right:
        axes.axvline(risk["cvar95"], color=RED, linestyle="-.", label="Expected shortfall 95%")
        right = max(right, 1.03 * risk["cvar95"])
    axes.set_xlim(0, right)


def regimes(table: pd.DataFrame, full: Mapping[str, Any]) -> Figure:
    """Rate, mean jump and risk by regime, against the full sample."""
    titles = {"rate": "Shocks a year", "mean_jump": "Mean size", "mean": "Mean impact"}
    titles |= {"var95": "VaR 95%", "cvar95": "ES 95%"}
    figure, row = panels(0.9 + 0.24 * len(table), 1, len(titles), sharey=True)
    places = np.arange(len(table))
    for axes, (column, title) in zip(row, titles.items(), strict=True):
        values = table[column].to_numpy(float)
        finite = np.isfinite(values)
        axes.barh(places[finite], values[finite], 0.6, color=SKY)
        for place in places[~finite]:
            axes.text(0, place, " infinite" if values[place] > 0 else " no fit", va="center")
        if np.isfinite(full[column]):
            axes.axvline(full[column], color=RED, linestyle="--", linewidth=0.9)
        axes.set(title=title, xlim=(0, None))
        axes.locator_params(axis="x", nbins=3)
        axes.tick_params(axis="y", length=0)
    row[0].hlines(places, table["rate_low"], table["rate_high"], color=BLACK, linewidth=0.8)
    row[0].set_xlim(0, 1.05 * np.nanmax([*table["rate_high"], full["rate"]]))
    row[0].set_yticks(places, [short(label, 18) for label in table["label"]])
    row[0].set_ylim(len(table) - 0.5, -0.5)
    return figure


def sensitivity(table: pd.DataFrame) -> Figure:
    """VaR and expected shortfall under each changed choice, against the headline's."""
    figure, axes = panels(0.9 + 0.16 * len(table))
    places = np.arange(len(table))
    for column, label, colour, marker in (
        ("var95", "VaR", BLUE, "o"),
        ("cvar95", "Expected shortfall", RED, "D"),
    ):
        values = table[column].replace(np.inf, np.nan)
        axes.plot(values, places, marker, color=colour, label=f"{label} 95%")
        axes.axvline(values.iloc[0], color=colour, linewidth=0.6, linestyle="--")
    labels = table["choice"].str.capitalize() + ": " + table["setting"]
    axes.set_yticks(places, labels)
    axes.grid(axis="y", color=PALE, linewidth=0.3)
    axes.set(xlabel=f"Impact in a year {IMPACT}", xlim=(0, None), ylim=(len(table) - 0.4, -0.6))
    figure.legend(loc="outside upper right", ncols=2)
    return figure


def exponential_densities(table: pd.DataFrame) -> Figure:
    """The exact density of a sum of exponential jumps against its normal approximation."""
    groups = table.groupby("expected_count")
    figure, row = panels(1.6, 1, len(groups))
    for axes, (count, part) in zip(row, groups, strict=True):
        axes.plot(part["x"], part["exact"], color=BLUE, label="Exact")
        axes.plot(part["x"], part["normal"], color=RED, linestyle="--", label="Normal")
        axes.set(title=f"λt = {count}", xlabel="Impact / mean size", ylim=(0, None))
    row[0].set_ylabel("Density")
    figure.legend(*row[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    return figure
