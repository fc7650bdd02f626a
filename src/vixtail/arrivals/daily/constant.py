"""The old home of `vixtail.forecasting.shock_models.constant`."""

from vixtail.forecasting.shock_models.constant import ConstantRate

__all__ = ["ConstantRate"]
