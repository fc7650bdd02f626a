"""Tail risk of a daily series.

`read` and `fit` go from a file to a fitted model and its forecasts, `backtest` tests models on past
days, and `plot` draws the results. `Forecaster` is the base class for a model of your own.
`fit_portfolio` does the same for several holdings together.
`Compound` gives the distribution of the sum of the shocks under a model that you specify.
"""

from typing import TYPE_CHECKING

from vixtail.exports import lazy_exports

from . import _compat

_compat.install()

if TYPE_CHECKING:
    from . import (
        applications,
        arrivals,
        backtest,
        errors,
        forecasting,
        jumps,
        portfolio,
        risk,
        uncertainty,
        volatility,
    )
    from .forecasting.fitted import fit
    from .forecasting.forecaster import Forecaster
    from .plotting import plot
    from .portfolio.fitted import fit_portfolio
    from .risk.compound import Compound
    from .storage import load, read, read_bars
else:
    __getattr__, __dir__ = lazy_exports(__name__)

__all__ = [
    "Compound",
    "Forecaster",
    "applications",
    "arrivals",
    "backtest",
    "errors",
    "fit",
    "fit_portfolio",
    "forecasting",
    "jumps",
    "load",
    "plot",
    "portfolio",
    "read",
    "read_bars",
    "risk",
    "uncertainty",
    "volatility",
]
