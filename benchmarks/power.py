"""Print each test's size and power, for docs/backtest.md: `python -m benchmarks.power`.

Each cell is the share of simulated histories in which the verdict is "fails". The forecast is
always Student's t with 4 degrees of freedom, and the losses are drawn from it or from a wrong one.
"""

import argparse
import warnings
from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.accuracy.markdown import markdown
from vixtail.backtest import check_var
from vixtail.backtest.calibration import count_verdict, independence_verdict, uniformity_verdict
from vixtail.backtest.outcomes import quantile_loss, tail_measures
from vixtail.backtest.scoring import FEWEST_RANKED, confidence_set, diebold_mariano
from vixtail.backtest.shortfall import ShortfallTest
from vixtail.backtest.significance import FAILS, MARGIN, is_significant
from vixtail.forecasting.forecast import NODE_WEIGHTS, NODES
from vixtail.types import Floats

SIZES = (8, 31, 100, 250, 1000, 2500)
LEVEL = 0.975
FORECAST = stats.t(4)
#: Draws so many losses.
Losses = Callable[[int, np.random.Generator], Floats]
#: Whether a test rejects in one history of so many forecasts, or None if it is not made.
Trial = Callable[[int, np.random.Generator], bool | None]


@cache
def var(level: float) -> float:
    return float(FORECAST.ppf(level))


@cache
def shortfall(level: float) -> float:
    return float(FORECAST.expect(lb=var(level), conditional=True))


def true(n: int, rng: np.random.Generator) -> Floats:
    return rng.standard_t(4, n)


def twice_as_often(level: float) -> Losses:
    """Every loss beyond the VaR is twice as frequent as forecast."""

    def draw(n: int, rng: np.random.Generator) -> Floats:
        ranks, tail = 1 - rng.random(n), MARGIN * (1 - level)
        rest = 1 - level + (ranks - tail) * level / (1 - tail)
        return FORECAST.isf(np.where(ranks < tail, ranks / MARGIN, rest))

    return draw


def deeper(factor: float) -> Losses:
    """The VaR is right, and the true expected shortfall is `factor` times the forecast."""

    def draw(n: int, rng: np.random.Generator) -> Floats:
        stretch = (factor * shortfall(LEVEL) - var(LEVEL)) / (shortfall(LEVEL) - var(LEVEL))
        losses = true(n, rng)
        return losses + (stretch - 1) * np.maximum(losses - var(LEVEL), 0)

    return draw


def clustered(n: int, rng: np.random.Generator) -> Floats:
    """Volatility changes threefold about every 50 days, which the forecast ignores."""
    is_high = (rng.integers(2) + np.cumsum(rng.random(n) < 0.02)) % 2
    return true(n, rng) * np.where(is_high, 1.35, 0.45)


def shocks(rate: float) -> Trial:
    """Chances from 1% to 15%, and shocks that arrive at `rate` times the forecast's rate."""

    def trial(n: int, rng: np.random.Generator) -> bool:
        chances = np.geomspace(0.01, 0.15, n)
        return count_verdict(rng.random(n) < 1 - (1 - chances) ** rate, chances).outcome == FAILS

    return trial


def breaches(losses: Losses, level: float) -> Trial:
    return lambda n, rng: count_verdict(losses(n, rng) > var(level), 1 - level).outcome == FAILS


def clustering(losses: Losses) -> Trial:
    return lambda n, rng: independence_verdict(losses(n, rng) > var(0.99)).outcome == FAILS


def distribution(losses: Losses) -> Trial:
    def trial(n: int, rng: np.random.Generator) -> bool:
        pits = FORECAST.cdf(losses(n, rng))
        return uniformity_verdict(pits, np.zeros(n), np.full(n, np.nan)).outcome == FAILS

    return trial


@cache
def _measures(paths: int | None) -> Floats:
    """Rows of VaR, shortfall and tail shape: the exact ones, or those of many simulations."""
    if paths:
        ordered = np.sort(np.random.default_rng(0).standard_t(4, (10_000, paths)))
        weights = np.full(paths, 1 / paths)
    else:
        ordered, weights = FORECAST.ppf(NODES)[None], NODE_WEIGHTS
    zeros = np.zeros(len(ordered))
    found = tail_measures(ordered, weights, zeros, zeros, [LEVEL], LEVEL)
    return np.column_stack([found[name] for name in ("var_975", "shortfall_975", "tail_shape")])


def engine_shortfall(losses: Losses, paths: int | None = None) -> Trial:
    def trial(n: int, rng: np.random.Generator) -> bool:
        figures = rng.choice(_measures(paths), n).T
        test = ShortfallTest(losses(n, rng), *figures, LEVEL, np.full(n, 1 - LEVEL))
        if not is_significant(test.p_value()):
            return False
        return all(map(is_significant, test.other_p_values(np.full(n, paths or np.nan))))

    return trial


def checked(test: str, losses: Losses, level: float = LEVEL) -> Trial:
    """One of the tests of `check_var`, which knows only a VaR at `level` and a 97.5% shortfall."""

    def trial(n: int, rng: np.random.Generator) -> bool:
        loss = pd.Series(losses(n, rng))
        # A few gains in a row would be refused as a reversed sign. This loss breaches nothing.
        loss.iloc[-1] = max(loss.iloc[-1], 0.5)
        at_risk, beyond = (pd.Series(each, loss.index) for each in (var(level), shortfall(LEVEL)))
        given = {"shortfall": beyond, "shortfall_level": LEVEL} if test == "shortfall" else {}
        return getattr(check_var(loss, at_risk, level, horizon=1, **given), test).outcome == FAILS

    return trial


def _pinball(n: int, rng: np.random.Generator, errors: list[float]) -> pd.DataFrame:
    """The losses of 95% VaRs whose logarithms have independent errors of these sizes."""
    losses = true(n, rng)
    return pd.DataFrame(
        {
            f"{model}": quantile_loss(var(0.95) * rng.lognormal(0, error, n), losses, 0.95)
            for model, error in enumerate(errors)
        }
    )


def compared(errors: list[float]) -> Trial:
    return lambda n, rng: is_significant(diebold_mariano(*_pinball(n, rng, errors).to_numpy().T)[1])


def compared_on_normal_gains(n: int, rng: np.random.Generator) -> bool:
    return is_significant(diebold_mariano(*rng.normal(10, 1, (2, n)))[1])


def ranked(errors: list[float]) -> Trial:
    def trial(n: int, rng: np.random.Generator) -> bool | None:
        if n < FEWEST_RANKED:
            return None
        return any(map(is_significant, confidence_set(_pinball(n, rng, errors), rng).values()))

    return trial


ROWS: dict[tuple[str, str], Trial] = {
    ("`shock`", "True"): shocks(1),
    ("`shock`", "Shocks at twice the rate"): shocks(MARGIN),
    ("`var_95`", "True"): breaches(true, 0.95),
    ("`var_95`", "Breached twice as often"): breaches(twice_as_often(0.95), 0.95),
    ("`var_99`", "True"): breaches(true, 0.99),
    ("`var_99`", "Breached twice as often"): breaches(twice_as_often(0.99), 0.99),
    ("`shortfall`", "True"): engine_shortfall(true),
    ("`shortfall`", "True, from 499 paths"): engine_shortfall(true, 499),
    ("`shortfall`", "Breached twice as often"): engine_shortfall(twice_as_often(LEVEL)),
    ("`shortfall`", "Half the true shortfall"): engine_shortfall(deeper(2)),
    ("`shortfall`", "A tenth of the true shortfall"): engine_shortfall(deeper(10)),
    ("`independence`", "True"): clustering(true),
    ("`independence`", "Blind to volatility"): clustering(clustered),
    ("`uniformity`", "True"): distribution(true),
    ("`uniformity`", "95% VaR breached twice as often"): distribution(twice_as_often(0.95)),
    ("`check_var`, shortfall", "True"): checked("shortfall", true),
    ("`check_var`, shortfall", "Breached twice as often"): checked(
        "shortfall", twice_as_often(LEVEL)
    ),
    ("`check_var`, shortfall", "Half the true shortfall"): checked("shortfall", deeper(2)),
    ("`check_var`, shortfall", "A tenth of the true shortfall"): checked("shortfall", deeper(10)),
    ("`check_var`, shortfall beside a 99% VaR", "True"): checked("shortfall", true, 0.99),
    ("`check_var`, shortfall beside a 99% VaR", "Half the true shortfall"): checked(
        "shortfall", deeper(2), 0.99
    ),
    ("`check_var`, clustering", "True"): checked("independence", true, 0.99),
    ("`check_var`, clustering", "Blind to volatility"): checked("independence", clustered, 0.99),
    ("Diebold–Mariano", "Equal, with normal losses"): compared_on_normal_gains,
    ("Diebold–Mariano", "Equal, with pinball losses"): compared([0.2, 0.2]),
    ("Diebold–Mariano", "One has twice the error"): compared([0.2, 0.4]),
    ("Confidence set", "Three are equal"): ranked([0.2, 0.2, 0.2]),
    ("Confidence set", "One has twice the error"): ranked([0.2, 0.2, 0.4]),
}
# The slow tests have only this share of the histories.
_SHARES = {"`check_var`": 0.2, "Confidence set": 0.1}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.power", description=__doc__)
    parser.add_argument("tests", nargs="*", help="parts of the tests' names (default: all)")
    parser.add_argument("--histories", type=int, default=1000)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    rows = []
    for (test, forecast), trial in ROWS.items():
        if not any(part in test for part in options.tests or [""]):
            continue
        count = round(options.histories * _SHARES.get(test.split(",")[0], 1))
        rows.append({"": test, "The forecast": forecast})
        for n in SIZES:
            rng = np.random.default_rng(n)
            found = [trial(n, rng) for _ in range(max(count, 1))]
            rows[-1][f"{n:,}"] = "-" if None in found else f"{np.mean(found):.0%}"
    print(markdown(pd.DataFrame(rows).set_index("")))


if __name__ == "__main__":
    main()
