"""The old home of `vixtail.backtest.comparison`."""

from vixtail.backtest.comparison import confidence_set, diebold_mariano

__all__ = ["confidence_set", "diebold_mariano"]
