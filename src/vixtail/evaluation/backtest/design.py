"""The old home of `vixtail.backtest.design`."""

from vixtail.backtest.design import FEWEST_TEST_DAYS, REFERENCE, Design, Fold

__all__ = ["FEWEST_TEST_DAYS", "REFERENCE", "Design", "Fold"]
