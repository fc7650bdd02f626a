"""Implied volatility by strike."""

import pandas as pd
from matplotlib.figure import Figure

from vixtail.figures.style import BLUE, RED, panels

_CURVES = {"all": ("All paths", BLUE, "o-"), "quiet": ("Paths with no shock", RED, "s--")}


def smiles(prices: pd.DataFrame) -> Figure:
    """The volatility smile at each expiry, with a band of two standard errors."""
    expiries = prices.groupby("days")
    figure, grid = panels(1.9, columns=len(expiries), sharey=True, squeeze=False)
    for axes, (days, table) in zip(grid[0], expiries, strict=True):
        for name, rows in table.groupby("paths"):
            label, colour, shape = _CURVES[str(name)]
            moneyness = rows["strike"] / rows["forward"]
            centre, band = 100 * rows["volatility"], 200 * rows["volatility_error"]
            axes.plot(moneyness, centre, shape, color=colour, label=label, markersize=2.5)
            axes.fill_between(
                moneyness, centre - band, centre + band, color=colour, alpha=0.2, lw=0
            )
        axes.set(title=f"{days} days", xlabel="Strike / forward")
        axes.locator_params(axis="x", nbins=4)
    grid[0, 0].set(ylabel="Implied volatility (%)", ylim=(0, None))
    # The first expiry has the most paths with no shock, so it has every curve.
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    return figure
