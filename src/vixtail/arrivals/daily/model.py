"""The old home of `vixtail.forecasting.shock_models.base`."""

from vixtail.forecasting.model import PROBABILITY_RANGE, log_likelihood, log_losses
from vixtail.forecasting.shock_models.base import (
    MODELS,
    DailyModel,
    continuous_reversion,
    model_named,
)

__all__ = [
    "MODELS",
    "PROBABILITY_RANGE",
    "DailyModel",
    "continuous_reversion",
    "log_likelihood",
    "log_losses",
    "model_named",
]
