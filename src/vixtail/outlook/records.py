"""The tests of earlier releases, as adapters over `backtest.verdicts.Scorer`."""

from collections.abc import Iterable

import pandas as pd

from vixtail.backtest import calibration
from vixtail.backtest.significance import FEWEST_FORECASTS, SIGNIFICANCE, Verdict
from vixtail.backtest.verdicts import Scorer
from vixtail.outlook.shape import Direction, TrackRecord

__all__ = ["FEWEST_TRIALS", "SIGNIFICANCE", "Records", "count_test", "depth_test"]

FEWEST_TRIALS = FEWEST_FORECASTS
depth_test = calibration.du_escanciano


def count_test(came: int, chances: Iterable[float]) -> float:
    """`calibration.count_test`."""
    return calibration.count_test(came, list(chances))


class Records:
    """A `Scorer` whose verdicts come with their words."""

    def __init__(self, trials: pd.DataFrame) -> None:
        self._scorer = Scorer(trials)
        self.given: list[TrackRecord] = []

    def shock(self, days: int) -> TrackRecord | None:
        """`Scorer.shock`."""
        return self._worded("came", self._scorer.shock(days))

    def range(self, days: int) -> TrackRecord | None:
        """`Scorer.range`."""
        return self._worded("missed", self._scorer.range(days))

    def level(self, direction: Direction, days: int, chance: float) -> TrackRecord | None:
        """`Scorer.level`."""
        return self._worded("passed", self._scorer.level(direction, days, chance))

    def var(self, quantity: str, days: int, column: str, level: float) -> TrackRecord | None:
        """`Scorer.var`."""
        return self._worded("breached", self._scorer.var(quantity, days, level))

    def shortfall(self, quantity: str, days: int, suffix: str, level: float) -> TrackRecord | None:
        """`Scorer.shortfall`."""
        verdict = self._scorer.shortfall(quantity, days, level)
        return self._worded("", verdict) if verdict and verdict.ratio is not None else None

    def _worded(self, verb: str, verdict: Verdict | None) -> TrackRecord | None:
        if verdict is None:
            return None
        n, came, expected, p, ratio = verdict
        shown = f"{expected:,.{0 if expected >= 99.95 else 1}f}"
        times = "once" if came == 1 else f"{came:,} times"
        text, short = f"{verb} {times} in {n:,}; {shown} expected", f"{came:,} / {shown}"
        if ratio is not None:
            text = f"came to {ratio:.2f} times its forecast over {n:,} trials"
            short = f"×{ratio:.2f}"
        self.given.append(
            TrackRecord(
                trials=n,
                came=came,
                expected=expected,
                p=p,
                passes=verdict.passed,
                text=text,
                short=short,
            )
        )
        return self.given[-1]
