"""What version 1.1.0 offered of the outlook, and nothing else uses."""

import sys
from collections.abc import Iterable

import pandas as pd

from vixtail.backtest import calibration
from vixtail.backtest.significance import FEWEST_FORECASTS, Verdict
from vixtail.backtest.significance import SIGNIFICANCE as SIGNIFICANCE
from vixtail.outlook.shape import TrackRecord
from vixtail.outlook.tables import BacktestResults

FEWEST_TRIALS = FEWEST_FORECASTS
depth_test = calibration.du_escanciano


class Records(BacktestResults):
    """Backtest results that are asked for by column, and are remembered in `given`."""

    def __init__(self, trials: pd.DataFrame) -> None:
        super().__init__(trials)
        self.given: list[TrackRecord] = []

    def var(self, quantity: str, days: int, column: str, level: float) -> TrackRecord | None:
        """The result of the VaR at `level`, which alone decides the column."""
        return self.value_at_risk(quantity, days, level)

    def shortfall(self, quantity: str, days: int, suffix: str, level: float) -> TrackRecord | None:
        """The result of the expected shortfall at `level`, which alone decides the column."""
        return self.expected_shortfall(quantity, days, level)

    def _worded(self, verb: str, verdict: Verdict | None) -> TrackRecord | None:
        if record := super()._worded(verb, verdict):
            self.given.append(record)
        return record


def count_test(came: int, chances: Iterable[float]) -> float:
    """The p-value of an observed count of events that had these chances."""
    return calibration.count_test(came, list(chances))


def warn(message: Warning | str, *_: object, **__: object) -> None:
    """Print one line on standard error. It can replace `warnings.showwarning`."""
    print(f"Warning: {message}", file=sys.stderr)
