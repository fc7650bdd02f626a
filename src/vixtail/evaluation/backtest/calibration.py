"""The old home of `vixtail.backtest.calibration`."""

from vixtail.backtest.calibration import christoffersen, du_escanciano, kupiec

__all__ = ["christoffersen", "du_escanciano", "kupiec"]
