"""The old home of `vixtail.backtest.forecasts`."""

from vixtail.backtest.forecasts import (
    WINDOW_COLUMNS,
    DailyForecasts,
    WindowForecasts,
    forecast_days,
    forecast_windows,
)
from vixtail.forecasting.registry import model_classes

__all__ = [
    "WINDOW_COLUMNS",
    "DailyForecasts",
    "WindowForecasts",
    "entrant_labels",
    "forecast_days",
    "forecast_windows",
]


def entrant_labels() -> dict[str, str]:
    """The display label of every model that needs nothing but the series, by name."""
    return {name: kind.label for name, kind in model_classes().items() if not kind.needs_covariate}
