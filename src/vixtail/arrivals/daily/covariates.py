"""The old home of `vixtail.forecasting.shock_models.covariates`."""

from vixtail.forecasting.shock_models.covariates import (
    CHANGE_DAYS,
    COVARIATES,
    VOLATILITY_DAYS,
    CovariateModel,
    GeneralisedLinear,
    NeuralIntensity,
    lagged_covariates,
)

__all__ = [
    "CHANGE_DAYS",
    "COVARIATES",
    "VOLATILITY_DAYS",
    "CovariateModel",
    "GeneralisedLinear",
    "NeuralIntensity",
    "lagged_covariates",
]
