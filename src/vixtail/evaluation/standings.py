"""The old home of `vixtail.backtest.standings`."""

from vixtail.backtest.standings import (
    best_for_any_horizon,
    daily_winner,
    score_table,
    training_years,
)

__all__ = ["best_for_any_horizon", "daily_winner", "score_table", "training_years"]
