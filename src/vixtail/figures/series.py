"""The series and its volatility."""

import pandas as pd
from matplotlib.figure import Figure

from vixtail.figures.style import BLUE, GREY, PALE, RED, date_axis, panels, short


def levels(
    closes: pd.Series, shock_days: pd.Index, market: pd.Series, name: str, market_name: str
) -> Figure:
    """The closes with the shocks marked, above the market's if there is one."""
    rows = 2 if len(market) else 1
    figure, axes = panels(1.1 + 0.8 * rows, rows, sharex=True, squeeze=False)
    top, bottom = axes[0, 0], axes[-1, 0]
    top.plot(closes, color=BLUE, linewidth=0.6)
    top.plot(closes.reindex(shock_days), ".", color=RED, markersize=2.5, label="Shock")
    top.set_ylabel(short(name, 16))
    figure.legend(loc="outside upper right", handletextpad=0.1, markerscale=2)
    if len(market):
        bottom.plot(market, color=GREY, linewidth=0.7)
        bottom.set_ylabel(short(market_name, 16))
    date_axis(bottom)
    figure.align_ylabels()
    return figure


def autocorrelations(table: pd.DataFrame) -> Figure:
    """The autocorrelations of the level and the log change, with the band for white noise."""
    figure, pair = panels(1.7, 1, 2)
    band = table["band"].iloc[0]
    for axes, column, title in zip(
        pair, ("level", "change"), ("Level", "Daily change"), strict=True
    ):
        axes.axhspan(-band, band, color=PALE, linewidth=0)
        axes.vlines(table["lag"], 0, table[column], color=BLUE, linewidth=1.6)
        axes.set(title=title, xlabel="Lag (days)")
    pair[0].set_ylabel("Autocorrelation")
    return figure


def conditional_volatility(closes: pd.Series, volatility: pd.Series, model: str) -> Figure:
    """The closes above one model's fitted volatility."""
    figure, (top, bottom) = panels(2.1, 2, sharex=True, height_ratios=(2, 3))
    top.plot(closes, color=BLUE, linewidth=0.6)
    top.set_ylabel("Close")
    bottom.plot(volatility, color=RED, linewidth=0.5)
    bottom.set_ylabel(f"{model} (%)")
    date_axis(bottom)
    figure.align_ylabels()
    return figure


def returns_and_volatility(returns: pd.DataFrame, returns_name: str, name: str) -> Figure:
    """Daily returns, with the series' EGARCH volatility on their scale."""
    figure, axes = panels(1.9)
    axes.plot(
        returns["return"], color=GREY, linewidth=0.3, label=f"{short(returns_name)} log return"
    )
    label = f"EGARCH volatility of {short(name)}, scaled"
    axes.plot(returns["scaled_volatility"], color=RED, linewidth=0.6, label=label)
    axes.set_ylabel("% a day")
    for handle in figure.legend(loc="outside upper left", ncols=2).get_lines():
        handle.set_linewidth(1.5)
    date_axis(axes)
    return figure
