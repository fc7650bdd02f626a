"""Variance swaps struck from the past alone, and how their strikes fared."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Literal, NotRequired, TypedDict

import numpy as np
import pandas as pd

from vixtail.applications.evidence import Difference, difference, percentile_interval
from vixtail.applications.swaps import Corridor, path_variances, variance_swap
from vixtail.backtest.engine import windows
from vixtail.backtest.refit import Refit
from vixtail.backtest.scoring import diebold_mariano
from vixtail.backtest.significance import FEWEST_FORECASTS, is_significant
from vixtail.errors import TooFewData
from vixtail.types import Floats, Record

_WALK_PATHS = 2000
_RESAMPLES, _BLOCK = 999, 3
# An interval whose ends differ by this factor cannot show that the strikes were fair.
_WIDE = 2

Bias = Literal["too low", "too high", "uncertain", "not significant"]


@dataclass(frozen=True)
class SwapTerms:
    """The `swaps` section of the config, which explains each field."""

    days: int = 21
    corridor: Corridor | None = None
    implied: str | None = None


class SwapTest(TypedDict):
    """Whether the strikes were right on average, and better than the past year's volatility."""

    #: Realised over expected variance, with its 95% interval.
    ratio: float
    low: float
    high: float
    #: The share of the swaps whose realised variance exceeded the strike.
    exceeded: float
    #: The fall in the mean of log K² + realised² / K² from the benchmark's, and its p-value.
    gain: float
    p: float
    #: The verdict on the strikes' level, and on their loss against the benchmark's.
    bias: Bias
    loss: Difference


class QuoteGap(TypedDict):
    """How far the quoted volatility lies from the strikes and the outcomes.

    Root mean squares, in volatility points, over the swaps on whose date there is a quote.
    """

    swaps: int
    quote: float
    strike: float
    realised: float
    #: The model's counterpart of the quote.
    log_contract: NotRequired[float]


def walk_swaps(
    refits: Iterable[Refit], days: int, corridor: Corridor | None, days_per_year: float, seed: int
) -> pd.DataFrame:
    """Consecutive swaps, each dated by the close at which it is struck, with what was realised.

    `past_year` is a benchmark strike: the volatility of the year up to that close.
    """
    rows = []
    for window in windows(list(refits), days):
        # A stream for each swap, so that none depends on later days.
        known, rng = window.fitted, np.random.default_rng([seed, window.start])
        swap = variance_swap(known, days, corridor, days_per_year, rng, _WALK_PATHS)
        realised = path_variances(window.changes[None], known.history, corridor, days_per_year)
        whole, inside, shocks = (float(variances[0]) for variances in realised)
        year = window.fold.observed.changes[: window.start][-round(days_per_year) :]
        rows.append(
            {
                "date": known.closes.index[-1],
                "start": window.fold.dates[window.start],
                **asdict(swap),
                "realised": 100 * math.sqrt(whole),
                "corridor_realised": 100 * math.sqrt(inside),
                "shock_share_realised": shocks / whole if whole else 0.0,
                "past_year": 100 * math.sqrt(days_per_year * np.mean(year**2)),
            }
        )
    if not rows:
        raise TooFewData(f"No whole swap of {days} days is left to score. Use a longer series.")
    return pd.DataFrame(rows).set_index("date")


def pooled(swaps: pd.DataFrame) -> dict[str, float]:
    """Pool several swaps. It is variances that add, so each figure is a root mean square."""
    names = ("strike", "realised", "corridor_strike", "corridor_realised")
    row = {"swaps": len(swaps), **{name: _root_mean_square(swaps[name]) for name in names}}
    for share, whole in ("shock_share", "strike"), ("shock_share_realised", "realised"):
        variances = swaps[whole] ** 2
        row[share] = swaps[share] @ variances / variances.sum() if variances.any() else 0.0
    return row


def by_regime(swaps: pd.DataFrame, periods: pd.DataFrame) -> list[Record]:
    """The pooled swaps of each period in which one starts, and then of all periods."""
    rows = []
    for period in periods.dropna(subset="start").itertuples():
        if len(own := swaps[swaps["start"].between(period.start, period.end)]):
            rows.append({"regime": period.name, "label": period.label, **pooled(own)})
    return [*rows, {"regime": "all", "label": "All", **pooled(swaps)}]


def score_swaps(swaps: pd.DataFrame, rng: np.random.Generator) -> SwapTest | None:
    """Test the strikes against the realised variances.

    None if there are too few swaps, or a strike of 0, which the loss cannot score.
    """
    from arch.bootstrap import StationaryBootstrap

    realised, strike, benchmark = swaps[["realised", "strike", "past_year"]].to_numpy().T ** 2
    if len(swaps) < FEWEST_FORECASTS or not (strike.all() and benchmark.all()):
        return None

    def ratio(realised: Floats, strike: Floats) -> Floats:
        return np.array([realised.sum() / strike.sum()])

    resampled = StationaryBootstrap(_BLOCK, realised, strike, seed=rng).apply(ratio, _RESAMPLES)
    low, high = percentile_interval(resampled[:, 0])
    theirs, ours = (np.log(variance) + realised / variance for variance in (benchmark, strike))
    gain, p_value = float(np.mean(theirs - ours)), diebold_mariano(theirs, ours)[1]
    return SwapTest(
        ratio=float(ratio(realised, strike)[0]),
        low=low,
        high=high,
        exceeded=float(np.mean(realised > strike)),
        gain=gain,
        p=p_value,
        bias=_bias(low, high),
        loss=difference(-gain, -gain) if is_significant(p_value) else "not significant",
    )


def quote_gap(swaps: pd.DataFrame) -> QuoteGap | None:
    """Compare the column `quote` with the strikes and the outcomes. None if it is empty."""
    quoted = swaps.dropna(subset="quote")
    if quoted.empty:
        return None
    quote, strike, realised = (
        _root_mean_square(quoted[name]) for name in ("quote", "strike", "realised")
    )
    gap = QuoteGap(swaps=len(quoted), quote=quote, strike=strike, realised=realised)
    if "log_contract" in quoted:
        gap["log_contract"] = _root_mean_square(quoted["log_contract"])
    return gap


def _bias(low: float, high: float) -> Bias:
    """The direction of the strikes' bias, from the interval of realised over expected variance."""
    if (realised := difference(low - 1, high - 1)) != "not significant":
        return "too low" if realised == "higher" else "too high"
    return "uncertain" if high > _WIDE * low else "not significant"


def _root_mean_square(values: pd.Series) -> float:
    return math.sqrt((values**2).mean())
