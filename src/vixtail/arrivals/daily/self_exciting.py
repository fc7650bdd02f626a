"""The old home of `vixtail.forecasting.shock_models.self_exciting`."""

from vixtail.forecasting.shock_models.self_exciting import (
    BRANCHING_RATIO,
    DECAY,
    STARTING_DECAYS,
    DailyHawkes,
    DailyMarkedHawkes,
)

__all__ = ["BRANCHING_RATIO", "DECAY", "STARTING_DECAYS", "DailyHawkes", "DailyMarkedHawkes"]
