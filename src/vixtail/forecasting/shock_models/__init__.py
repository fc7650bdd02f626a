"""Models of the chance of a shock on each day. A jump distribution gives the shocks their sizes.

A new model is one subclass of `DailyModel`, imported here, and its name in the config.
"""

from vixtail.forecasting.shock_models import (
    constant,
    covariates,
    hidden_state,
    latent,
    mutual,
    renewal,
    self_exciting,
)

__all__ = ["constant", "covariates", "hidden_state", "latent", "mutual", "renewal", "self_exciting"]
