"""The old home of `vixtail.forecasting.shock_models.hidden_state`."""

from vixtail.forecasting.shock_models.hidden_state import DailyRegimeSwitching

__all__ = ["DailyRegimeSwitching"]
