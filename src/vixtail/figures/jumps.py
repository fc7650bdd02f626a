"""The sizes of the shocks, and the return levels of extreme days."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vixtail.figures.style import BLACK, BLUE, GREY, PALE, RED, log_axis, panels, wrapped

SIZE = "Shock size (log change)"
_EXTREME_MODELS = (
    ("episodes", "Cluster peaks (GPD)", BLUE, "o-"),
    ("gpd", "Single days (GPD)", BLACK, "x:"),
    ("gev", "Block maxima (GEV)", RED, "s--"),
)
# An interval far above every estimate is cut off, so that the estimates can still be told apart.
_HEADROOM = 2.5


def sizes(observed: pd.Series, density: pd.DataFrame, law: str) -> Figure:
    """A histogram of the shocks' sizes, with the fitted density."""
    figure, axes = panels(1.8)
    bins = max(10, min(40, len(observed) // 4))
    axes.hist(observed, bins, density=True, color=PALE, edgecolor="white", label="Observed")
    axes.plot(density["size"], density["density"], color=BLUE, label=f"Fitted {law} density")
    axes.plot(observed, [0] * len(observed), "|", color=BLACK, markeredgewidth=0.4, clip_on=False)
    axes.set(xlabel=SIZE, ylabel="Density")
    axes.legend()
    return figure


def excess_fits(curves: pd.DataFrame, fits: pd.DataFrame) -> Figure:
    """A Q–Q plot above a log-log survival plot, for each distribution fitted to the excesses."""
    fits, size = fits[fits["converged"]], curves["size"]
    figure, cells = panels(2.7, 2, max(len(fits), 1), sharex=True, sharey="row", squeeze=False)
    for (quantiles, tails), fit in zip(cells.T, fits.itertuples(), strict=False):
        quantiles.plot(size, size, color=GREY, linewidth=0.6)
        quantiles.plot(size, curves[f"{fit.family}_quantile"], ".", color=BLUE, markersize=2)
        quantiles.set_title(wrapped(fit.label[0].upper() + fit.label[1:], 12))
        tails.plot(size, curves["survival"], ".", color=BLACK, markersize=2)
        tails.plot(size, curves[f"{fit.family}_survival"], color=BLUE, linewidth=0.9)
    quantiles, tails = cells[:, 0]
    steps = (1, 2, 5) if size.max() < 12 * size.min() else (1,)
    log_axis(quantiles, "y", steps)
    log_axis(tails, "x", steps)
    log_axis(tails, "y")
    quantiles.set_ylabel("Fitted size")
    tails.set(ylabel="Share larger", ylim=(curves["survival"].min() / 4, 1.3))
    figure.supxlabel("Observed size (log change)")
    return figure


def threshold_plots(curves: pd.DataFrame, threshold: float, count: int) -> Figure:
    """The Hill and mean-excess plots, with the study's threshold marked."""
    figure, (hill, excess) = panels(1.9, 1, 2)
    for axes, x, y, mark in (
        (hill, "k", "hill", count),
        (excess, "threshold", "mean_excess", threshold),
    ):
        margin = 1.96 * curves[f"{y}_se"]
        axes.fill_between(
            curves[x], curves[y] - margin, curves[y] + margin, color=PALE, linewidth=0
        )
        axes.plot(curves[x], curves[y], color=BLUE)
        axes.axvline(mark, color=RED, linestyle="--", linewidth=0.8)
        axes.set_ylim(0, 2 * curves[y].quantile(0.95))
    hill.set(title="Hill plot", xlabel="Number of largest moves used", ylabel="Tail index α")
    excess.set(title="Mean excess plot", xlabel="Threshold (log change)", ylabel="Mean excess")
    return figure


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
    models = [model for model in _EXTREME_MODELS if model[0] in table]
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
