"""Models of the whole distribution of the next change, and so of whole paths of the close."""

from vixtail.forecasting.path_models import adaptive, benchmarks, volatility_weighted

__all__ = ["adaptive", "benchmarks", "volatility_weighted"]
