"""Each figure's record in the trials, with an exact test.

The tests need no large sample, since a quarter's 99% VaR has had only some thirty trials.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from vixtail.outlook.shape import Direction, TrackRecord
from vixtail.types import Booleans, Floats

SIGNIFICANCE = 0.05
#: With fewer, a figure can fail its test but is not said to pass.
FEWEST_TRIALS = 8
# The trials have too few paths to tell a smaller chance from none.
_LEAST_CHANCE = 0.002
# Steps in which the depth of a breach is counted.
_DEPTHS = 100


class Records:
    """The records in a table of `trials.COLUMNS`. A horizon that was not tried has none."""

    def __init__(self, trials: pd.DataFrame) -> None:
        self._groups = dict(iter(trials.groupby(["quantity", "horizon"])))
        #: Every record given out so far.
        self.given: list[TrackRecord] = []

    def shock(self, days: int) -> TrackRecord | None:
        """Windows with a shock, against the sum of the chances that were given."""
        if (rows := self._groups.get(("impact", days))) is None:
            return None
        return self._counted("came", rows["observed"] > 0, rows["shock_chance"].to_numpy())

    def range(self, days: int) -> TrackRecord | None:
        """Closes outside the range from the 5% to the 95% quantile."""
        if (long := self._groups.get(("long", days))) is None:
            return None
        short = self._groups["short", days]
        return self._counted("missed", _breaches(long, "var_95") | _breaches(short, "var_95"), 0.1)

    def level(self, direction: Direction, days: int, chance: float) -> TrackRecord | None:
        """How often the level to which the model then gave this same chance was passed."""
        rows = self._groups.get(("peak" if direction == "above" else "trough", days))
        if rows is None or not _LEAST_CHANCE <= chance <= 1 - _LEAST_CHANCE:
            return None
        return self._counted("passed", rows["pit"] > 1 - chance, chance)

    def var(self, quantity: str, days: int, column: str, level: float) -> TrackRecord | None:
        """Breaches of the VaR in `column`."""
        if (rows := self._groups.get((quantity, days))) is None:
            return None
        # Where a shock is less likely than a breach should be, the VaR of their sum is 0.
        chances = np.fmin(1 - level, rows["shock_chance"].to_numpy(dtype=float))
        return self._counted("breached", _breaches(rows, column), chances)

    def shortfall(self, quantity: str, days: int, suffix: str, level: float) -> TrackRecord | None:
        """The shortfall that came over that forecast, and the test that it is not understated."""
        rows = self._groups.get((quantity, days))
        if rows is None:
            return None
        var, forecast = rows[f"var_{suffix}"], rows[f"shortfall_{suffix}"]
        if not (np.isfinite(forecast).all() and (forecast > 0).all()):
            return None
        excess = (rows["observed"] - var).clip(lower=0)
        ratio = float(((var + excess / (1 - level)) / forecast).mean())
        return self._add_record(
            len(rows),
            int((excess > 0).sum()),
            len(rows) * (1 - level),
            depth_test(rows["pit"].to_numpy(), level),
            f"came to {ratio:.2f} times its forecast over {len(rows):,} trials",
            f"×{ratio:.2f}",
        )

    def _counted(
        self, verb: str, events: Booleans | pd.Series, chances: Floats | float
    ) -> TrackRecord:
        trials, came = len(events), int(events.sum())
        each = np.broadcast_to(chances, trials)
        expected = float(each.sum())
        shown = f"{expected:,.{0 if expected >= 99.95 else 1}f}"
        times = "once" if came == 1 else f"{came:,} times"
        text = f"{verb} {times} in {trials:,}; {shown} expected"
        p = count_test(came, each)
        return self._add_record(trials, came, expected, p, text, f"{came:,} / {shown}")

    def _add_record(
        self, trials: int, came: int, expected: float, p: float, text: str, short: str
    ) -> TrackRecord:
        passes = p >= SIGNIFICANCE
        record = TrackRecord(
            trials=trials,
            came=came,
            expected=expected,
            p=p,
            passes=None if passes and trials < FEWEST_TRIALS else passes,
            text=text,
            short=short,
        )
        self.given.append(record)
        return record


def count_test(came: int, chances: Iterable[float]) -> float:
    """Twice the smaller tail of the number of independent events that have these chances."""
    law = np.ones(1)
    for chance in chances:
        law = np.convolve(law, (1 - chance, chance))
        # Only the counts up to the one that came are needed.
        law = law[: came + 1]
    return float(np.clip(2 * min(law.sum(), 1 - law[:came].sum()), 0, 1))


def depth_test(pits: Floats, level: float) -> float:
    """Du and Escanciano's one-sided test of Σ (u − level)⁺ / (1 − level), for PITs u.

    It is `backtest.calibration.du_escanciano` on a lattice, which needs no `scipy.stats`: that
    takes half as long to import as all the trials take to run.
    """
    total = round(_DEPTHS * float(np.maximum(pits - level, 0).sum()) / (1 - level))
    one = np.full(_DEPTHS + 1, (1 - level) / _DEPTHS)
    one[[0, -1]] /= 2
    one[0] += level
    # Room for twice the breaches expected and sixty more, so that nothing wraps round.
    size = 1 << int(_DEPTHS * (2 * len(pits) * (1 - level) + 60)).bit_length()
    law = np.fft.irfft(np.fft.rfft(one, size) ** len(pits), size)
    return float(np.clip(law[total:].sum(), 0, 1))


def _breaches(rows: pd.DataFrame, column: str) -> Booleans:
    return (rows["observed"] > rows[column]).to_numpy()
