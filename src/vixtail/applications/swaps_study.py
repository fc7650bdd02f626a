"""Variance swaps struck from the past alone, and how their strikes fared."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import TypedDict

import numpy as np
import pandas as pd

from vixtail.applications.swaps import Corridor, path_variances, variance_swap
from vixtail.backtest.comparison import diebold_mariano
from vixtail.backtest.refit import Refit
from vixtail.backtest.scores import FEWEST_WINDOWS
from vixtail.errors import TooFewData
from vixtail.types import Floats

_WALK_PATHS = 2000
_RESAMPLES, _BLOCK = 999, 3


@dataclass(frozen=True)
class Design:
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
    #: The fall in the mean of log K² + realised² / K² from the rival's, and its p-value.
    gain: float
    p: float


class QuoteGap(TypedDict):
    """Root mean squares, in volatility points, over the swaps on whose date there is a quote."""

    swaps: int
    quote: float
    strike: float
    realised: float


def walk_swaps(
    refits: Iterable[Refit], days: int, corridor: Corridor | None, days_per_year: float, seed: int
) -> pd.DataFrame:
    """Consecutive swaps, each dated by the close at which it is struck, with what was realised.

    `past_year` is a rival strike: the volatility of the year up to that close.
    """
    spells = [(refit.fold, *spell) for refit in refits for spell in refit.spells]
    rows, first = [], spells[0][2]
    for fold, fitted, begin, stop in spells:
        changes = fold.observed.changes
        for start in range(begin + (first - begin) % days, stop, days):
            if start + days > len(changes):
                break
            # A stream for each swap, so that none depends on later days.
            known, rng = fitted.as_of(start + 1), np.random.default_rng([seed, start])
            swap = variance_swap(known, days, corridor, days_per_year, rng, _WALK_PATHS)
            path = changes[None, start : start + days]
            realised = path_variances(path, known.history, corridor, days_per_year)
            whole, inside, shocks = (float(variances[0]) for variances in realised)
            year = changes[:start][-round(days_per_year) :]
            rows.append(
                {
                    "date": known.closes.index[-1],
                    "start": fold.dates[start],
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
    """The swaps as one. It is variances that add, so each figure is a root mean square."""
    names = ("strike", "realised", "corridor_strike", "corridor_realised")
    row = {"swaps": len(swaps), **{name: _root_mean_square(swaps[name]) for name in names}}
    for share, whole in ("shock_share", "strike"), ("shock_share_realised", "realised"):
        variances = swaps[whole] ** 2
        row[share] = swaps[share] @ variances / variances.sum() if variances.any() else 0.0
    return row


def score_swaps(swaps: pd.DataFrame, rng: np.random.Generator) -> SwapTest | None:
    """None if there are too few swaps, or a strike of 0, which the loss cannot score."""
    from arch.bootstrap import StationaryBootstrap

    realised, strike, rival = swaps[["realised", "strike", "past_year"]].to_numpy().T ** 2
    if len(swaps) < FEWEST_WINDOWS or not (strike.all() and rival.all()):
        return None

    def ratio(realised: Floats, strike: Floats) -> Floats:
        return np.array([realised.sum() / strike.sum()])

    resampled = StationaryBootstrap(_BLOCK, realised, strike, seed=rng).apply(ratio, _RESAMPLES)
    low, high = np.quantile(resampled, [0.025, 0.975])
    theirs, ours = (np.log(variance) + realised / variance for variance in (rival, strike))
    return SwapTest(
        ratio=float(ratio(realised, strike)[0]),
        low=low,
        high=high,
        exceeded=float(np.mean(realised > strike)),
        gain=float(np.mean(theirs - ours)),
        p=diebold_mariano(theirs, ours)[1],
    )


def quote_gap(swaps: pd.DataFrame) -> QuoteGap | None:
    """The column `quote` beside the strikes and the outcomes. None if it is empty."""
    quoted = swaps.dropna(subset="quote")
    if quoted.empty:
        return None
    quote, strike, realised = (
        _root_mean_square(quoted[name]) for name in ("quote", "strike", "realised")
    )
    return QuoteGap(swaps=len(quoted), quote=quote, strike=strike, realised=realised)


def _root_mean_square(values: pd.Series) -> float:
    return math.sqrt((values**2).mean())
