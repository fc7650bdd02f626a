"""The old home of `vixtail.backtest.forecasts`."""

from vixtail.backtest.forecasts import (
    WINDOW_COLUMNS,
    DailyForecasts,
    WindowForecasts,
    entrant_labels,
    forecast_days,
    forecast_windows,
)

__all__ = [
    "WINDOW_COLUMNS",
    "DailyForecasts",
    "WindowForecasts",
    "entrant_labels",
    "forecast_days",
    "forecast_windows",
]
