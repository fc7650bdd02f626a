"""The old home of `vixtail.forecasting.history`."""

from vixtail.forecasting.history import History

__all__ = ["History"]
