"""The old home of `vixtail.backtest.scores`."""

from vixtail.backtest.scores import (
    COLUMNS,
    FEWEST_WINDOWS,
    cumulative_gains,
    score_all,
    score_days,
    score_windows,
)

__all__ = [
    "COLUMNS",
    "FEWEST_WINDOWS",
    "cumulative_gains",
    "score_all",
    "score_days",
    "score_windows",
]
