"""The tests of whether a forecast's tail was as heavy as it claimed, and their verdicts.

`vixtail forecast` needs these, so the module does without scipy.stats, which is slow to import.
"""

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import bdtr, bdtrc, chdtrc, gammaln, ndtr, xlogy

from vixtail.backtest.outcomes import column
from vixtail.backtest.shortfall import ShortfallTest
from vixtail.backtest.significance import MARGIN, NOISE_ERRORS, SIGNIFICANCE, Verdict
from vixtail.types import Booleans, Floats, Record

#: The Basel rules count the breaches of a 99% VaR over this many days.
BASEL_DAYS, BASEL_LEVEL = 250, 0.99
# The Basel zones begin where a true VaR would have at most so many breaches with these chances.
_YELLOW, _RED = 0.95, 0.9999
# The quick backtest has too few paths to tell a smaller chance from none.
_LEAST_CHANCE = 0.002
# The test of the whole distribution should catch an error in the chance of this tail.
_TAIL = 0.05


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


def rejection_chance(n: int, chance: float, true_chance: float, sides: int = 2) -> float:
    """The chance that a count of `n` events, each forecast with `chance`, fails its exact test.

    It is the test's size if `true_chance` is the one forecast, and otherwise its power. A one-sided
    test rejects only too many events.
    """
    counts = np.arange(min(n, math.ceil(n * chance + 3 * math.sqrt(n * chance) + 5)) + 1)
    most = np.count_nonzero(bdtrc(counts - 1, n, chance) >= SIGNIFICANCE / sides) - 1
    too_few = np.count_nonzero(bdtr(counts, n, chance) < SIGNIFICANCE / 2) if sides == 2 else 0
    below = bdtr(too_few - 1, n, true_chance) if too_few else 0
    return float(bdtrc(most, n, true_chance) + below)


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
    a true forecast it is a sum of Binomial(n, 1 − level) uniforms, so the p-value is exact. It goes
    by ranks, so it serves only for stored forecasts that lack the shape of their tail.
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


def likelihood_ratios(breaches: Booleans, level: float) -> Record:
    """Kupiec's (1995) and Christoffersen's (1998) statistics, each with its chi-squared p-value.

    They test the rate of breaches, their independence, and both together. Other tools report them,
    but they need large samples, so verdicts use `count_test` and `independence_test`.
    """
    before, after = breaches[:-1], breaches[1:]
    rate = max(0, 2 * (_best_fit(breaches) - _log_likelihood(breaches, 1 - level)))
    order = max(0, 2 * (_best_fit(after[before]) + _best_fit(after[~before]) - _best_fit(after)))
    tests = {"kupiec": (rate, 1), "independence": (order, 1), "christoffersen": (rate + order, 2)}
    found: Record = {}
    for name, (ratio, freedom) in tests.items():
        p_name = "christoffersen_p" if name == "christoffersen" else f"{name}_lr_p"
        found |= {f"{name}_lr": float(ratio), p_name: float(chdtrc(freedom, ratio))}
    return found


def reference_figures(breaches: Booleans, level: float) -> Record:
    """The figures that a bank's supervisor looks for. They decide no verdict here.

    They are the `likelihood_ratios` and the Basel zones over all the forecasts and over the last
    250. The zones are None unless the VaR is at 99%.
    """
    spans = {"zone": breaches, "recent_zone": breaches[-BASEL_DAYS:]}
    is_basel = level == BASEL_LEVEL
    zones = {name: traffic_light(each, level) if is_basel else None for name, each in spans.items()}
    return likelihood_ratios(breaches, level) | zones


def count_verdict(
    events: Booleans, chances: Floats | float, wrong: Floats | float | None = None
) -> Verdict:
    """The test of whether events were as frequent as their chances said.

    Its power is against the chances `wrong`, by default twice those given. Unequal chances are
    taken at their mean for the size and the power, which understates the power a little.
    """
    n, each, observed = len(events), np.broadcast_to(chances, len(events)), int(events.sum())
    chance = float(np.mean(chances))
    true_chance = min(1.0, MARGIN * chance if wrong is None else float(np.mean(wrong)))
    return Verdict(
        n,
        observed,
        round(float(each.sum()), 9),
        count_test(observed, each),
        power=rejection_chance(n, chance, true_chance),
        size=rejection_chance(n, chance, chance),
    )


def independence_verdict(breaches: Booleans) -> Verdict:
    """The test of whether breaches follow one another more often than chance would have it.

    Its power is against a breach that makes the next twice as likely, with the number of repeats
    taken as binomial.
    """
    n, count = len(breaches), int(breaches.sum())
    chance = max(count - 1, 0) / n
    return Verdict(
        n,
        repeats(breaches),
        count * (count - 1) / n,
        independence_test(breaches),
        power=rejection_chance(count, chance, min(1, MARGIN * chance), sides=1),
        size=rejection_chance(count, chance, chance, sides=1),
    )


def uniformity_verdict(pits: Floats, atoms: Floats, paths: Floats) -> Verdict:
    """The Kolmogorov–Smirnov test that the probability integral transforms are uniform.

    An outcome that fell on an atom of mass `atoms` at the bottom of its forecast is spread evenly
    over that mass (Czado, Gneiting and Held, 2009), since a random place in it would leave the
    verdict to the seed. The count is of the outcomes above the median.
    """
    from scipy.stats import kstwo

    n, single, spread = len(pits), np.sort(pits[atoms == 0]), np.sort(atoms[atoms > 0])
    points = np.concatenate([single, spread])
    whole, densities = spread.searchsorted(points), np.append(np.cumsum(1 / spread[::-1])[::-1], 0)
    smooth = whole + points * densities[whole]
    distance = max(
        np.abs((smooth + single.searchsorted(points, side)) / n - points).max()
        for side in ("left", "right")
    )
    # The ranks near the median are the noisiest, and 1 / √π of their error is what crosses a point.
    noise = NOISE_ERRORS * math.sqrt(np.nansum(0.5 / np.sqrt(np.pi * paths))) / n
    p, *others = kstwo.sf(distance + np.array([0, -noise, noise] if noise else [0]), n).tolist()
    # Stephens's (1970) critical value. The power counts only the distance at the 95% quantile.
    critical = 1.358 / (math.sqrt(n) + 0.12 + 0.11 / math.sqrt(n))
    power = float(bdtrc(min(n, math.floor(n * (_TAIL + critical))), n, MARGIN * _TAIL))
    above = np.count_nonzero(single > 0.5) + np.maximum(1 - 0.5 / spread, 0).sum()
    return Verdict(n, round(above), n / 2, p, power=power).with_noise(others)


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
        shocks, chances = rows["observed"].to_numpy() > 0, rows["shock_chance"].to_numpy()
        verdict = count_verdict(shocks, chances, _at_twice_the_rate(chances))
        variance = np.nansum(chances * (1 - chances) / _optional(rows, "paths"))
        noise = NOISE_ERRORS * math.sqrt(variance) / len(rows)
        others = (np.clip(chances + shift, 0, 1) for shift in (-noise, noise) if noise)
        return verdict.with_noise(count_test(verdict.observed, each) for each in others)

    def var(self, quantity: str, days: int, level: float) -> Verdict | None:
        """The test of the number of breaches of VaR."""
        if (rows := self._with(quantity, days, column("var", level))) is None:
            return None
        breaches, chances = breaches_of(rows, level), _breach_chances(rows, level)
        beliefs = _breach_beliefs(rows, breaches, level)
        return _with_other_counts(count_verdict(breaches, chances), beliefs, chances)

    def independence(self, quantity: str, days: int, level: float = 0.95) -> Verdict | None:
        """The test of whether the breaches of VaR came in clusters."""
        if (rows := self._with(quantity, days, column("var", level))) is None:
            return None
        breaches = breaches_of(rows, level)
        beliefs = _breach_beliefs(rows, breaches, level)
        others = (beliefs > ndtr(errors) for errors in (-NOISE_ERRORS, NOISE_ERRORS))
        return independence_verdict(breaches).with_noise(map(independence_test, others))

    def shortfall(self, quantity: str, days: int, level: float) -> Verdict | None:
        """The test of whether expected shortfall was understated."""
        names = ["observed", column("var", level), column("shortfall", level)]
        if (rows := self._with(quantity, days, names[-1])) is None:
            return None
        observed, var, shortfall = rows[names].to_numpy(dtype=float).T
        counts = len(rows), int(breaches_of(rows, level).sum()), round(len(rows) * (1 - level), 9)
        ratio, shapes = (
            shortfall_ratio(observed, var, shortfall, level),
            _optional(rows, "tail_shape"),
        )
        if np.isnan(shapes).any():
            return Verdict(*counts, du_escanciano(rows["pit"].to_numpy(), level), ratio)
        test = ShortfallTest(observed, var, shortfall, shapes, level, _breach_chances(rows, level))
        verdict = Verdict(*counts, test.p_value(), ratio, test.power, test.size)
        return verdict.with_noise(test.other_p_values(_optional(rows, "paths")))

    def uniformity(self, quantity: str, days: int) -> Verdict | None:
        """The test of the whole distribution."""
        if (rows := self._with(quantity, days, "pit")) is None:
            return None
        quiet = np.nan_to_num(1 - _optional(rows, "shock_chance"))
        atoms = np.where(rows["observed"].to_numpy() == 0, quiet, 0)
        return uniformity_verdict(rows["pit"].to_numpy(), atoms, _optional(rows, "paths"))

    def range(self, days: int) -> Verdict | None:
        """The test of the number of closes outside the range from the 5% to the 95% quantile."""
        long, short = (self._with(side, days, "var_95") for side in ("long", "short"))
        if long is None or short is None:
            return None
        below, above = breaches_of(long, 0.95), breaches_of(short, 0.95)
        beliefs = np.maximum(
            _breach_beliefs(long, below, 0.95), _breach_beliefs(short, above, 0.95)
        )
        return _with_other_counts(count_verdict(below | above, 0.1), beliefs, 0.1)

    def level(self, direction: str, days: int, chance: float) -> Verdict | None:
        """The test of how often a close passed the level that then had this same chance."""
        rows = self._with("peak" if direction == "above" else "trough", days, "pit")
        if rows is None or not _LEAST_CHANCE <= chance <= 1 - _LEAST_CHANCE:
            return None
        passed = rows["pit"].to_numpy() > 1 - chance
        verdict = count_verdict(passed, chance, _at_twice_the_rate(chance))
        return _with_other_counts(verdict, _breach_beliefs(rows, passed, 1 - chance), chance)

    def _with(self, quantity: str, days: int, needed: str) -> pd.DataFrame | None:
        rows = self._rows.get((quantity, days))
        return None if rows is None or needed not in rows or rows[needed].isna().any() else rows


def _optional(rows: pd.DataFrame, name: str) -> Floats:
    """A column that some forecasts lack, as NaN for those."""
    return rows[name].to_numpy(dtype=float) if name in rows else np.full(len(rows), np.nan)


def _breach_chances(rows: pd.DataFrame, level: float) -> Floats:
    """Each forecast's chance of a breach: that of a shock, if their sum has a VaR of 0."""
    return np.fmin(1 - level, _optional(rows, "shock_chance"))


def _at_twice_the_rate(chances: Floats | float) -> Floats | float:
    """The chance of at least one event, were they to arrive `MARGIN` times as fast."""
    return 1 - (1 - chances) ** MARGIN


def _breach_beliefs(rows: pd.DataFrame, breaches: Booleans, level: float) -> Floats:
    """For each outcome, the chance that it lay beyond the quantile of endlessly many paths."""
    errors = np.sqrt(level * (1 - level) / _optional(rows, "paths"))
    beliefs = ndtr((_optional(rows, "pit") - level) / errors)
    # An outcome of 0 may lie on an atom, where its rank is random and says nothing.
    is_sure = np.isnan(beliefs) | (rows["observed"].to_numpy() == 0)
    return np.where(is_sure, breaches, beliefs)


def _with_other_counts(verdict: Verdict, beliefs: Floats, chances: Floats | float) -> Verdict:
    """The verdict of a count, borderline if other paths could give a count with another one."""
    noise = NOISE_ERRORS * math.sqrt(beliefs @ (1 - beliefs))
    ends = np.clip(np.round(beliefs.sum() + np.array([-noise, noise])), 0, verdict.n)
    each = np.broadcast_to(chances, verdict.n)
    return verdict.with_noise(count_test(int(end), each) for end in ends if end != verdict.observed)


def _best_fit(breaches: Booleans) -> float:
    return _log_likelihood(breaches, float(breaches.mean())) if len(breaches) else 0.0


def _log_likelihood(breaches: Booleans, probability: float) -> float:
    return float(xlogy(breaches.sum(), probability) + xlogy((~breaches).sum(), 1 - probability))


def _log_choose(n: int, k: Any) -> Any:
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)
