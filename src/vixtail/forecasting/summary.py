"""A forecast in a few lines of text."""

import math
import textwrap
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from vixtail.forecasting.sample import Sample

if TYPE_CHECKING:
    from vixtail.forecasting.forecast import Forecast

_WIDTH = 88


def opening_lines(forecast: "Forecast") -> list[str]:
    """What is forecast, any caution, and the chance of a shock."""
    history, days = forecast.history, forecast.days
    period = "the trading day" if days == 1 else f"the {days:,} trading days"
    # Without a calendar, any coming weekday may be a holiday.
    end = f", to {forecast.dates[-1]:%F}" if history.schedule.calendar else ""
    rise = f"a rise of {math.expm1(history.threshold):.1%}"
    fall = f"a fall of {-math.expm1(-history.threshold):.1%}"
    move = {"up": rise, "down": fall, "both": f"{rise} or {fall}"}[history.side]
    chance = _chance(forecast.shock_chance)
    return [
        f"The {forecast.model} model's forecast for {period} after "
        f"{history.closes.index[-1]:%F}{end}.",
        *(f"Caution: {caution}" for caution in forecast.cautions),
        f"The chance of at least one shock ({move} or more in a day) is {chance}.",
    ]


def summarise(forecast: "Forecast", has_paths: bool) -> str:
    """The opening lines, and small tables of the close and of losses, or of the sum of shocks."""
    opening = "\n".join(textwrap.fill(line, _WIDTH) for line in opening_lines(forecast))
    if has_paths:
        losses = {"Long": forecast.position(1), "Short": forecast.position(-1)}
        tables = [_closes(forecast), _risks("Loss on a position", losses, "{:.1%}")]
    else:
        tables = [_risks("In log changes", {"Sum of the shocks": forecast.impact}, "{:.3f}")]
    closing = "These figures have not been tested on this series; vixtail.backtest.run does that."
    return "\n\n".join([opening, *tables, closing])


def _closes(forecast: "Forecast") -> str:
    rows = {"Final": forecast.close}
    if forecast.days > 1:
        rows |= {"Highest": forecast.peak, "Lowest": forecast.trough}
    last = forecast.history.levels[-1]
    quantiles = [sample.quantile([0.05, 0.5, 0.95]) for sample in rows.values()]
    # Enough decimals for two digits of the range, and for four of the close.
    width = np.ptp(quantiles[0]) or last
    decimals = max(1 - math.floor(math.log10(width)), 3 - math.floor(math.log10(last)), 0)
    table = pd.DataFrame(quantiles, list(rows), ["5% quantile", "Median", "95% quantile"])
    return _text(table, f"Close (now {last:,.{decimals}f})", f"{{:,.{decimals}f}}")


def _risks(heading: str, rows: dict[str, Sample], form: str) -> str:
    figures = [
        [each.value_at_risk(0.95), each.value_at_risk(0.99), each.expected_shortfall(0.975)]
        for each in rows.values()
    ]
    columns = ["95% VaR", "99% VaR", "97.5% expected shortfall"]
    return _text(pd.DataFrame(figures, list(rows), columns), heading, form)


def _text(table: pd.DataFrame, heading: str, form: str) -> str:
    cells = table.map(lambda value: form.format(value) if math.isfinite(value) else "infinite")
    return cells.rename(index="{:20}".format).rename_axis(columns=heading).to_string(col_space=12)


def _chance(chance: float) -> str:
    if chance < 0.001:
        return "below 0.1%"
    return "above 99%" if chance > 0.99 else f"{chance:.{1 if chance < 0.1 else 0}%}"
