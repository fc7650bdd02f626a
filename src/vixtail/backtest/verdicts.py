"""The test of each kind of figure, on one model's rows of the table of forecasts."""

import numpy as np
import pandas as pd

from vixtail.backtest import calibration
from vixtail.backtest.outcomes import column
from vixtail.backtest.significance import FEWEST_FORECASTS, SIGNIFICANCE, Verdict, is_significant
from vixtail.types import Booleans, Floats

__all__ = ["FEWEST_FORECASTS", "SIGNIFICANCE", "Scorer", "Verdict", "is_significant"]

# The quick backtest has too few paths to tell a smaller chance from none.
_LEAST_CHANCE = 0.002


def count_verdict(events: Booleans, chances: Floats | float) -> Verdict:
    """Whether events were as frequent as their chances said."""
    each, observed = np.broadcast_to(chances, len(events)), int(events.sum())
    expected = round(float(each.sum()), 9)
    return Verdict(len(events), observed, expected, calibration.count_test(observed, each))


def independence_verdict(breaches: Booleans) -> Verdict:
    """Whether breaches follow one another no more often than chance would have it."""
    n, count = len(breaches), int(breaches.sum())
    p = calibration.independence_test(breaches)
    return Verdict(n, calibration.repeats(breaches), count * (count - 1) / n, p)


def breaches_of(rows: pd.DataFrame, level: float) -> Booleans:
    """For each forecast, whether the outcome exceeded its VaR."""
    return rows["observed"].to_numpy() > rows[column("var", level)].to_numpy()


class Scorer:
    """The verdicts on one model's forecasts. Each is None if no such forecast was made.

    `days` is the horizon, and `quantity` is impact, long, short, peak or trough.
    """

    def __init__(self, forecasts: pd.DataFrame) -> None:
        in_order = forecasts.sort_values("start", kind="stable")
        self._rows = dict(iter(in_order.groupby(["quantity", "horizon"])))

    def shock(self, days: int) -> Verdict | None:
        """The windows with a shock, against the sum of the chances that were given."""
        if (rows := self._with("impact", days, "shock_chance")) is None:
            return None
        return count_verdict(rows["observed"].to_numpy() > 0, rows["shock_chance"].to_numpy())

    def var(self, quantity: str, days: int, level: float) -> Verdict | None:
        """The number of breaches of VaR."""
        if (rows := self._with(quantity, days, column("var", level))) is None:
            return None
        # Where a shock is less likely than a breach should be, the VaR of their sum is 0.
        chances = np.fmin(1 - level, np.asarray(rows.get("shock_chance", np.nan), dtype=float))
        return count_verdict(breaches_of(rows, level), chances)

    def independence(self, quantity: str, days: int, level: float = 0.95) -> Verdict | None:
        """The clustering of the breaches of VaR."""
        if (rows := self._with(quantity, days, column("var", level))) is None:
            return None
        return independence_verdict(breaches_of(rows, level))

    def shortfall(self, quantity: str, days: int, level: float) -> Verdict | None:
        """Whether expected shortfall was understated."""
        names = ["observed", column("var", level), column("shortfall", level)]
        if (rows := self._with(quantity, days, names[-1])) is None:
            return None
        observed, var, shortfall = rows[names].to_numpy(dtype=float).T
        return Verdict(
            len(rows),
            int(breaches_of(rows, level).sum()),
            round(len(rows) * (1 - level), 9),
            calibration.du_escanciano(rows["pit"].to_numpy(), level),
            calibration.shortfall_ratio(observed, var, shortfall, level),
        )

    def uniformity(self, quantity: str, days: int) -> Verdict | None:
        """Whether the whole distribution was right. It counts the outcomes above the median."""
        if (rows := self._with(quantity, days, "pit")) is None:
            return None
        pits = rows["pit"].to_numpy()
        p = calibration.uniformity_test(pits)
        return Verdict(len(pits), int((pits > 0.5).sum()), len(pits) / 2, p)

    def range(self, days: int) -> Verdict | None:
        """The closes outside the range from the 5% to the 95% quantile."""
        long, short = (self._with(side, days, "var_95") for side in ("long", "short"))
        if long is None or short is None:
            return None
        return count_verdict(breaches_of(long, 0.95) | breaches_of(short, 0.95), 0.1)

    def level(self, direction: str, days: int, chance: float) -> Verdict | None:
        """How often a close went above, or below, the level that then had this same chance."""
        rows = self._with("peak" if direction == "above" else "trough", days, "pit")
        if rows is None or not _LEAST_CHANCE <= chance <= 1 - _LEAST_CHANCE:
            return None
        return count_verdict(rows["pit"].to_numpy() > 1 - chance, chance)

    def _with(self, quantity: str, days: int, needed: str) -> pd.DataFrame | None:
        rows = self._rows.get((quantity, days))
        return None if rows is None or needed not in rows or rows[needed].isna().any() else rows
