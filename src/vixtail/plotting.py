"""`vixtail.plot`: the library's results, drawn with the code of the documents' figures."""

import textwrap

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from vixtail.backtest.check import VarCheck
from vixtail.backtest.result import Backtest
from vixtail.errors import InputError
from vixtail.figures.backtest import draw_check, draw_result
from vixtail.figures.forecast import BANDS, draw_contributions, draw_fan, draw_losses, draw_tail
from vixtail.figures.style import panels, styled
from vixtail.forecasting.forecast import Forecast, PathForecast, opening_lines
from vixtail.forecasting.sample import Sample
from vixtail.outlook.wording import money
from vixtail.portfolio.fitted import SHORTFALL_LEVEL, VAR_LEVEL, PortfolioForecast

# The documents' figures are small, so a screen needs more dots than matplotlib's default.
_DOTS_PER_INCH = 150
_TITLE_WIDTH = 110
_MOST_BARS, _BINS = 12, 60


def plot(result: Forecast | PortfolioForecast | Backtest | VarCheck) -> Figure:
    """Draw a forecast, the result of a backtest, or a check of a VaR.

    The figure shows by itself as the last line of a notebook's cell, and its `savefig` writes it to
    a file. It is not registered with pyplot, and matplotlib's settings are left as they were.

    Parameters
    ----------
    result
        A forecast of a series or of a portfolio, or what `backtest.run` or `check_var` returned.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    InputError
        If `result` is none of those.

    Examples
    --------
    >>> import vixtail
    >>> from arch.data import vix
    >>> month = vixtail.fit(vix.load()["vix"]).forecast(days=21, rng=7)
    >>> vixtail.plot(month).savefig("month.png")
    """
    with styled(), mpl.rc_context({"figure.dpi": _DOTS_PER_INCH}):
        if isinstance(result, Forecast):
            figure = _draw_forecast(result)
        elif isinstance(result, PortfolioForecast):
            figure = _draw_portfolio(result)
        elif isinstance(result, Backtest):
            figure = draw_result(result.forecasts, result.scores, result.side, result.in_money)
        elif isinstance(result, VarCheck):
            figure = draw_check(result.table, result.level, result.verdict)
        else:
            raise InputError(
                "vixtail.plot draws what fitted.forecast(), backtest.run() or backtest.check_var() "
                f"returns, and was given an object of type {type(result).__name__}."
            )
    FigureCanvasAgg(figure)
    return figure


def _draw_forecast(forecast: Forecast) -> Figure:
    title = [part for line in opening_lines(forecast) for part in textwrap.wrap(line, _TITLE_WIDTH)]
    figure, axes = panels(2.6 + 0.15 * len(title))
    if isinstance(forecast, PathForecast):
        days = [Sample(closes, forecast.weights) for closes in forecast.paths.T]
        bands = [day.quantile(list(BANDS.values())) for day in days]
        draw_fan(axes, forecast.history.closes, pd.DataFrame(bands, forecast.dates, list(BANDS)))
        axes.set_ylabel("Close")
        if not forecast.history.schedule.calendar:
            axes.set_xlabel("The coming dates are approximate, since no calendar was given.")
    else:
        impact = forecast.impact
        sums = np.linspace(0, max(impact.quantile(0.999), 2 * forecast.history.threshold), 400)
        marks = {f"{level:.0%} VaR": impact.value_at_risk(level) for level in (0.95, 0.99)}
        draw_tail(axes, pd.Series(impact.sf(sums), sums), marks)
    axes.set_title("\n".join(title))
    figure.legend(loc="outside lower center", ncols=4)
    return figure


def _draw_portfolio(forecast: PortfolioForecast) -> Figure:
    lines = [forecast.title, *(f"Caution: {each}" for each in forecast.portfolio.cautions)]
    title = [part for line in lines for part in textwrap.wrap(line, _TITLE_WIDTH)]
    figure, (left, right) = panels(2.8 + 0.15 * len(title), columns=2)
    parts, loss = forecast.contributions(), forecast.loss
    parts.index = pd.Index([str(name) for name in parts.index])
    if len(parts) > _MOST_BARS:
        largest = parts.abs().nlargest(_MOST_BARS - 1).index
        others = pd.Series({f"{len(parts) - len(largest)} others": parts.drop(largest).sum()})
        parts = pd.concat([parts[largest], others])
    draw_contributions(left, parts)
    # The distribution function is interpolated, since a one-day forecast has only its nodes.
    order = loss.values.argsort()
    middles = loss.weights[order].cumsum() - loss.weights[order] / 2
    edges = np.linspace(loss.quantile(0.002), loss.quantile(0.998), _BINS + 1)
    chances = np.diff(np.interp(edges, loss.values[order], middles))
    var, shortfall = loss.value_at_risk(VAR_LEVEL), loss.expected_shortfall(SHORTFALL_LEVEL)
    marks = {f"99% VaR, {money(var)}": var}
    marks[f"97.5% expected shortfall, {money(shortfall)}"] = shortfall
    draw_losses(right, edges, chances, marks)
    figure.suptitle("\n".join(title), x=0.01, ha="left", fontsize=9)
    figure.legend(loc="outside lower right", ncols=2)
    return figure
