"""Return levels."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vixtail.figures.style import BLACK, BLUE, RED, log_axis, panels

_MODELS = (
    ("episodes", "Cluster peaks (GPD)", BLUE, "o-"),
    ("gpd", "Single days (GPD)", BLACK, "x:"),
    ("gev", "Block maxima (GEV)", RED, "s--"),
)
# An interval far above every estimate is cut off, so that the estimates can still be told apart.
_HEADROOM = 2.5


def return_levels(table: pd.DataFrame, stability: pd.DataFrame | None = None) -> Figure:
    """The return level by period under each model and, given `stability`, by threshold."""
    if stability is None or stability["level"].isna().all():
        figure, axes = panels(2.2)
    else:
        figure, (axes, by_threshold, index) = panels(2.2, columns=3, width_ratios=(5, 3, 3))
        axes.set_title("Return levels")
        by_threshold.sharey(axes)
        by_threshold.set_title(f"The {table['years'].iloc[-1]:g}-year level")
        _by_threshold(by_threshold, stability, "level")
        by_threshold.plot(100 * stability["quantile"], stability["independent_level"], "x:k")
        _by_threshold(index, stability, "index")
        index.set(title="Extremal index", ylim=(0, 1.04))
    models = [model for model in _MODELS if model[0] in table]
    top = 0.0
    for name, label, colour, shape in models:
        axes.plot(table["years"], table[name], shape, color=colour, label=label)
        if name != "gpd" or "episodes" not in table:
            band = table[f"{name}_low"], table[f"{name}_high"]
            axes.fill_between(table["years"], *band, color=colour, alpha=0.15, linewidth=0)
        top = max(top, min(1.05 * table[f"{name}_high"].max(), _HEADROOM * table[name].max()))
    if stability is not None and stability["level"].notna().any():
        top = max(top, 1.05 * stability["level"].max())
    log_axis(axes, "x", (1, 2, 5))
    axes.set(xlabel="Return period (years)", ylabel="Daily move (log change)", ylim=(0, top))
    axes.legend(loc="upper left")
    return figure


def _by_threshold(axes: Axes, table: pd.DataFrame, name: str) -> None:
    percent = 100 * table["quantile"]
    axes.vlines(percent, table[f"{name}_low"], table[f"{name}_high"], BLUE, alpha=0.3, linewidth=3)
    axes.plot(percent, table[name], "o-", color=BLUE)
    axes.set_xlabel("Threshold (percentile)")
