"""Forecasts of what people hold, beside the outcomes. Each quantity is a share of the last close.

`long` and `short` are the losses on such a position by the window's last day. `peak` and `trough`
are how far the highest close rose and the lowest fell.
"""

import numpy as np
import pandas as pd

from vixtail.backtest.outcomes import judge
from vixtail.backtest.refit import Refit
from vixtail.forecasting.forecast import NODE_WEIGHTS, Forecast
from vixtail.types import Floats, Record, Seed

VAR_LEVELS = {"var_95": 0.95, "var_975": 0.975, "var_99": 0.99}
SHORTFALL_LEVEL = 0.975
HOLDING_COLUMNS = [
    *("model", "horizon", "start", "end", "quantity", "observed"),
    *(*VAR_LEVELS, "shortfall_975", "pit"),
]


def judge_window(forecast: Forecast, closes: Floats, rng: Seed = 0) -> list[Record]:
    """A row for each quantity. `closes` begins with the last one that the forecast knew."""
    last, coming = closes[0], closes[1:]
    quantities = {
        "long": (forecast.position(1).values, 1 - coming[-1] / last),
        "short": (forecast.position(-1).values, coming[-1] / last - 1),
        "peak": (forecast.peak.values / last - 1, coming.max() / last - 1),
        "trough": (1 - forecast.trough.values / last, 1 - coming.min() / last),
    }
    values, observed = (np.array(part) for part in zip(*quantities.values(), strict=True))
    draws = np.random.default_rng(rng).random(len(observed))
    columns = _judge(np.sort(values), forecast.weights, observed, draws)
    return [
        {"quantity": quantity, **{name: column[row] for name, column in columns.items()}}
        for row, quantity in enumerate(quantities)
    ]


def judge_days(refit: Refit, rng: Seed = 0) -> pd.DataFrame:
    """The rows of `long` and `short` for every single day of a fold."""
    fold = refit.fold
    dates = fold.dates[fold.start : fold.stop]
    gains = np.expm1(refit.next_day_changes())
    observed = np.expm1(fold.observed.changes[fold.start : fold.stop])
    draws = np.random.default_rng(rng).random(len(observed))
    sides = {
        "long": _judge(-gains[:, ::-1], NODE_WEIGHTS[::-1], -observed, 1 - draws),
        "short": _judge(gains, NODE_WEIGHTS, observed, draws),
    }
    key = {"model": refit.name, "horizon": 1, "start": dates, "end": dates}
    return pd.concat(pd.DataFrame(key | {"quantity": side} | sides[side]) for side in sides)


def _judge(ordered: Floats, weights: Floats, observed: Floats, draws: Floats) -> dict[str, Floats]:
    return judge(ordered, weights, observed, draws, list(VAR_LEVELS.values()), SHORTFALL_LEVEL)
