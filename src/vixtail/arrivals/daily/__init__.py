"""The old home of `vixtail.forecasting.shock_models`."""

from vixtail.arrivals.daily import constant, covariates, hidden_state, latent, self_exciting
from vixtail.arrivals.daily.history import History
from vixtail.arrivals.daily.model import MODELS, DailyModel, model_named

__all__ = [
    "MODELS",
    "DailyModel",
    "History",
    "constant",
    "covariates",
    "hidden_state",
    "latent",
    "model_named",
    "self_exciting",
]
