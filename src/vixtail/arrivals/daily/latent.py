"""The old home of `vixtail.forecasting.shock_models.latent`."""

from vixtail.forecasting.shock_models.latent import DailyContagion, DailyShotNoise

__all__ = ["DailyContagion", "DailyShotNoise"]
