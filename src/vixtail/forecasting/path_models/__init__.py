"""Models of the whole law of the next change, and so of whole paths of the close."""

from vixtail.forecasting.path_models import adaptive, garch, historical

__all__ = ["adaptive", "garch", "historical"]
