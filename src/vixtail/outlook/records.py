"""Each figure's backtest result: the scorer's verdict, with the words in which it is shown."""

from collections.abc import Iterable

import pandas as pd

from vixtail.backtest import calibration
from vixtail.backtest.significance import FEWEST_FORECASTS, SIGNIFICANCE, Verdict
from vixtail.backtest.verdicts import Scorer
from vixtail.outlook.shape import Direction, TrackRecord

__all__ = ["FEWEST_TRIALS", "SIGNIFICANCE", "Records", "count_test", "depth_test"]


class Records:
    """The results of one model's table of forecasts. A figure that was not forecast has none."""

    def __init__(self, trials: pd.DataFrame) -> None:
        self._scorer = Scorer(trials)
        #: Every result given out so far.
        self.given: list[TrackRecord] = []

    def shock(self, days: int) -> TrackRecord | None:
        """Of the chance of a shock."""
        return self._worded("observed", self._scorer.shock(days))

    def range(self, days: int) -> TrackRecord | None:
        """Of the 90% range of the close."""
        return self._worded("missed", self._scorer.range(days))

    def level(self, direction: Direction, days: int, chance: float) -> TrackRecord | None:
        """Of the chance that a close passes a level."""
        return self._worded("observed", self._scorer.level(direction, days, chance))

    def var(self, quantity: str, days: int, column: str, level: float) -> TrackRecord | None:
        """Of the VaR at `level`, which alone decides the column."""
        return self._worded("breached", self._scorer.var(quantity, days, level))

    def shortfall(self, quantity: str, days: int, suffix: str, level: float) -> TrackRecord | None:
        """Of the expected shortfall at `level`, which alone decides the column."""
        return self._worded("breached", self._scorer.shortfall(quantity, days, level))

    def _worded(self, verb: str, verdict: Verdict | None) -> TrackRecord | None:
        if verdict is None:
            return None
        n, observed, expected, p, ratio = verdict
        shown = f"{expected:,.{0 if expected >= 99.95 else 1}f}"
        times = "once" if observed == 1 else f"{observed:,} times"
        text, short = f"{verb} {times} in {n:,}; {shown} expected", f"{observed:,} / {shown}"
        if ratio is not None:
            text = f"observed at {ratio:.2f} times the forecast, over {n:,} forecasts"
            short = f"×{ratio:.2f}"
        record = TrackRecord(
            trials=n,
            came=observed,
            expected=expected,
            p=p,
            passes=verdict.passed,
            text=text,
            short=short,
        )
        self.given.append(record)
        return record


# Names of earlier releases.
FEWEST_TRIALS = FEWEST_FORECASTS
depth_test = calibration.du_escanciano


def count_test(came: int, chances: Iterable[float]) -> float:
    """`calibration.count_test`."""
    return calibration.count_test(came, list(chances))
