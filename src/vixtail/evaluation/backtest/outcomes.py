"""The old home of `vixtail.backtest.outcomes`."""

from vixtail.backtest.outcomes import (
    class_log_score,
    crps,
    judge_sample,
    quantile_loss,
    randomised_pit,
)

__all__ = ["class_log_score", "crps", "judge_sample", "quantile_loss", "randomised_pit"]
