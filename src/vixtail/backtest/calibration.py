"""The tests of whether a forecast's tail was as heavy as it claimed, and their verdicts.

`vixtail forecast` needs these, so the module does without scipy.stats, which is slow to import.
"""

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import bdtr, bdtrc, chdtrc, gammaln, stdtr, xlogy

from vixtail.backtest.outcomes import column
from vixtail.backtest.significance import Verdict
from vixtail.types import Booleans, Floats, Record

#: The Basel rules count the breaches of a 99% VaR over this many days.
BASEL_DAYS, BASEL_LEVEL = 250, 0.99
# The Basel zones begin where a true VaR would have at most so many breaches with these chances.
_YELLOW, _RED = 0.95, 0.9999
# The quick backtest has too few paths to tell a smaller chance from none.
_LEAST_CHANCE = 0.002


def count_test(observed: int, chances: ArrayLike) -> float:
    """The exact two-sided p-value of a count of independent events that have these chances.

    It is twice the smaller tail. With equal chances this is the binomial form of Kupiec's (1995)
    test.
    """
    chances = np.asarray(chances, dtype=float)
    if len(chances) and np.ptp(chances) == 0:
        n, chance = len(chances), chances[0]
        tails = bdtr(observed, n, chance), bdtrc(observed - 1, n, chance)
    else:
        counts = np.ones(1)
        for chance in chances:
            # Only the counts up to the observed one are needed.
            counts = np.convolve(counts, (1 - chance, chance))[: observed + 1]
        tails = counts.sum(), 1 - counts[:observed].sum()
    return float(np.clip(2 * min(tails), 0, 1))


def repeats(breaches: Booleans) -> int:
    """The number of breaches that come straight after another."""
    return int(np.count_nonzero(breaches[1:] & breaches[:-1]))


def independence_test(breaches: Booleans) -> float:
    """The chance of so many `repeats` or more, if the same breaches fell in a random order.

    This is the runs test of Wald and Wolfowitz (1940), an exact counterpart of Christoffersen's
    (1998) test of independence. Of the orders of k breaches in n days, C(k − 1, r − 1)
    C(n − k + 1, r) have r runs, and so k − r repeats.
    """
    n, k = len(breaches), int(breaches.sum())
    if not repeats(breaches):
        return 1.0
    runs = np.arange(1, k - repeats(breaches) + 1)
    orders = _log_choose(k - 1, runs - 1) + _log_choose(n - k + 1, runs)
    return min(1.0, float(np.exp(orders - _log_choose(n, k)).sum()))


def shortfall_ratio(observed: Floats, var: Floats, shortfall: Floats, level: float) -> float | None:
    """The ratio of the realised to the forecast expected shortfall (Acerbi and Székely, 2019).

    It is the mean of (VaR + (y − VaR)⁺ / (1 − level)) / ES, which is near 1 for true forecasts and
    above 1 if ES is too low. It is None unless every ES is positive and finite.
    """
    if not (np.isfinite(shortfall) & (shortfall > 0)).all():
        return None
    return float(np.mean((var + np.maximum(observed - var, 0) / (1 - level)) / shortfall))


def du_escanciano(pits: Floats, level: float) -> float:
    """Du and Escanciano's (2017) one-sided test that expected shortfall is not understated.

    The statistic is Σ (u − level)⁺ / (1 − level) over the probability integral transforms u. Under
    a true forecast it is a sum of Binomial(n, 1 − level) uniforms, so the p-value is exact.
    """
    n, chance = len(pits), 1 - level
    statistic = float(np.maximum(pits - level, 0).sum()) / chance
    if statistic == 0:
        return 1.0
    # `above` is the chance that k uniforms exceed each x, by Irwin and Hall's recursion in k.
    x = statistic - np.arange(math.floor(statistic) + 1)
    above, p = np.zeros(len(x)), 0.0
    for k in range(1, n + 1):
        above = (x * above + (k - x) * np.append(above[1:], 1)) / k
        weight = math.exp(_log_choose(n, k) + k * math.log(chance) + (n - k) * math.log(level))
        p += weight * above[0]
        if k > n * chance and weight <= 1e-13 * p:
            break
    return min(1.0, float(p))


def mcneil_frey(observed: Floats, shortfall: Floats) -> float:
    """McNeil and Frey's (2000) one-sided test that breaches do not exceed ES on average.

    It takes the days of two or more breaches, and needs no forecast distribution. The p-value is
    that of Student's t on (y − ES) / ES.
    """
    residuals = observed / shortfall - 1
    error = max(float(residuals.std(ddof=1)) / math.sqrt(len(residuals)), 1e-12)
    return float(stdtr(len(residuals) - 1, -residuals.mean() / error))


def markov_bound(observed: Floats, var: Floats, shortfall: Floats, level: float) -> float:
    """A p-value for ES that one huge loss makes small, where it would widen a t-test's error.

    Under true forecasts (y − VaR)⁺ / ((1 − level)(ES − VaR)) has a mean of 1 (Wang, Wang and
    Ziegel, 2022), so by Markov's inequality its average reaches x with a chance of at most 1 / x.
    """
    has_tail = shortfall > var
    excess = np.maximum(observed - var, 0)[has_tail] / (shortfall - var)[has_tail]
    return 1 / max(1.0, float(excess.sum()) / ((1 - level) * len(observed)))


def uniformity_test(pits: Floats) -> float:
    """The Kolmogorov–Smirnov test that the probability integral transforms are uniform."""
    from scipy.stats import kstest

    return float(kstest(pits, "uniform").pvalue)


def traffic_light(breaches: Booleans, level: float) -> str:
    """The Basel zone. In 250 days at 99%, up to 4 breaches are green and 10 or more are red."""
    at_most = bdtr(int(breaches.sum()), len(breaches), 1 - level)
    if at_most < _YELLOW or not breaches.any():
        return "green"
    return "yellow" if at_most < _RED else "red"


def basel_years(breaches: Booleans) -> Record:
    """How many runs of 250 days, counted back from the last, ended in each zone."""
    years = breaches[len(breaches) % BASEL_DAYS :].reshape(-1, BASEL_DAYS)
    zones = [traffic_light(year, BASEL_LEVEL) for year in years]
    return {f"{zone}_years": zones.count(zone) for zone in ("green", "yellow", "red")}


def kupiec(breaches: Booleans, level: float) -> float:
    """Kupiec's (1995) likelihood-ratio test, for large samples. Verdicts use `count_test`."""
    return float(chdtrc(1, max(0, _coverage_ratio(breaches, level))))


def christoffersen(breaches: Booleans, level: float) -> tuple[float, float]:
    """Christoffersen's (1998) tests of independence, and of that and the rate together.

    They are for large samples. Verdicts use `independence_test` and `count_test`.
    """
    before, after = breaches[:-1], breaches[1:]
    ratio = max(0, 2 * (_best_fit(after[before]) + _best_fit(after[~before]) - _best_fit(after)))
    joint = ratio + max(0, _coverage_ratio(breaches, level))
    return float(chdtrc(1, ratio)), float(chdtrc(2, joint))


def count_verdict(events: Booleans, chances: Floats | float) -> Verdict:
    """Whether events were as frequent as their chances said."""
    each, observed = np.broadcast_to(chances, len(events)), int(events.sum())
    expected = round(float(each.sum()), 9)
    return Verdict(len(events), observed, expected, count_test(observed, each))


def independence_verdict(breaches: Booleans) -> Verdict:
    """Whether breaches follow one another no more often than chance would have it."""
    n, count = len(breaches), int(breaches.sum())
    p = independence_test(breaches)
    return Verdict(n, repeats(breaches), count * (count - 1) / n, p)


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
        """The test of the number of windows with a shock, against the chances that were given."""
        if (rows := self._with("impact", days, "shock_chance")) is None:
            return None
        return count_verdict(rows["observed"].to_numpy() > 0, rows["shock_chance"].to_numpy())

    def var(self, quantity: str, days: int, level: float) -> Verdict | None:
        """The test of the number of breaches of VaR."""
        if (rows := self._with(quantity, days, column("var", level))) is None:
            return None
        # Where a shock is less likely than a breach should be, the VaR of their sum is 0.
        chances = np.fmin(1 - level, np.asarray(rows.get("shock_chance", np.nan), dtype=float))
        return count_verdict(breaches_of(rows, level), chances)

    def independence(self, quantity: str, days: int, level: float = 0.95) -> Verdict | None:
        """The test of whether the breaches of VaR came in clusters."""
        if (rows := self._with(quantity, days, column("var", level))) is None:
            return None
        return independence_verdict(breaches_of(rows, level))

    def shortfall(self, quantity: str, days: int, level: float) -> Verdict | None:
        """The test of whether expected shortfall was understated."""
        names = ["observed", column("var", level), column("shortfall", level)]
        if (rows := self._with(quantity, days, names[-1])) is None:
            return None
        observed, var, shortfall = rows[names].to_numpy(dtype=float).T
        return Verdict(
            len(rows),
            int(breaches_of(rows, level).sum()),
            round(len(rows) * (1 - level), 9),
            du_escanciano(rows["pit"].to_numpy(), level),
            shortfall_ratio(observed, var, shortfall, level),
        )

    def uniformity(self, quantity: str, days: int) -> Verdict | None:
        """The test of the whole distribution. Its count is of the outcomes above the median."""
        if (rows := self._with(quantity, days, "pit")) is None:
            return None
        pits = rows["pit"].to_numpy()
        p = uniformity_test(pits)
        return Verdict(len(pits), int((pits > 0.5).sum()), len(pits) / 2, p)

    def range(self, days: int) -> Verdict | None:
        """The test of the number of closes outside the range from the 5% to the 95% quantile."""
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


def _coverage_ratio(breaches: Booleans, level: float) -> float:
    return 2 * (_best_fit(breaches) - _log_likelihood(breaches, 1 - level))


def _best_fit(breaches: Booleans) -> float:
    return _log_likelihood(breaches, float(breaches.mean())) if len(breaches) else 0.0


def _log_likelihood(breaches: Booleans, probability: float) -> float:
    return float(xlogy(breaches.sum(), probability) + xlogy((~breaches).sum(), 1 - probability))


def _log_choose(n: int, k: Any) -> Any:
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)
