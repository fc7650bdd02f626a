"""The old home of `vixtail.backtest`."""
