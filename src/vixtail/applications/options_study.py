"""What the shocks, and the tail that the data cannot pin down, do to the prices of options."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypedDict

import numpy as np
import pandas as pd
from scipy.special import logit

from vixtail.applications.options import FEWEST_PATHS, black_call, option_prices
from vixtail.errors import TooFewData
from vixtail.forecasting.fitted import Fitted
from vixtail.forecasting.path_models.adaptive import Adaptive
from vixtail.forecasting.path_models.residuals import LOG_ODDS
from vixtail.forecasting.sample import Sample
from vixtail.settings import Expiry
from vixtail.types import Floats

#: The chance that the far option pays.
FAR = 0.01
#: Residuals rarer than this are too few in any sample to say how large they can be.
RARE = 0.001
#: So few paths that a price which rests on them has no standard error worth the name.
WILDEST = 10
# The fitted tail is itself an estimate, so a smaller skew is none however many paths show it.
_LEAST_SKEW = 0.1
_STRIKES, _OUTERMOST = 15, 0.005


@dataclass(frozen=True)
class Design:
    """The `options` section of the config, which explains each field."""

    expiries: Sequence[Expiry] = ({"days": 5}, {"days": 21}, {"days": 63})
    strikes: Sequence[float] | None = None
    paths: int = 50_000


class FarOption(TypedDict):
    """An option that pays on 1% of the paths, against Black's at the at-the-money volatility."""

    kind: str
    strike: float
    forward: float
    price: float
    error: float
    black: float
    volatility: float
    at_the_money: float
    #: 1 or −1 if its volatility is above or below that by a tenth and beyond its error, else 0.
    skew: int
    #: The share of its price that comes from the `WILDEST` paths, and the furthest close.
    wildest_share: float
    furthest: float


def quiet_closes(close: Sample, impact: Sample) -> Sample | None:
    """The closes of the paths that have no shock, or None if they are too few for a smile."""
    quiet = close.values[impact.values == 0]
    return Sample(quiet) if len(quiet) * FAR >= FEWEST_PATHS + 1 else None


def smile(
    close: Sample, years: float, strikes: Sequence[float] | None, forward: float | None = None
) -> pd.DataFrame:
    """`option_prices`, by default at strikes that span the middle 99% of the closes."""
    if strikes is None:
        low, high = close.quantile([_OUTERMOST, 1 - _OUTERMOST])
        # Rounded to a digit or two below their spacing, as a listed strike would be.
        step = max(low * math.log(high / low) / _STRIKES, low * 1e-9)
        grid = np.geomspace(low, high, _STRIKES).round(math.ceil(-math.log10(min(step, low))) + 1)
        strikes = np.unique(grid).tolist()
    return option_prices(close, sorted(strikes), years, forward)


def far_option(close: Sample, years: float, kind: str) -> FarOption:
    """The "call" or "put" that pays with the chance `FAR`, on paths of equal weight."""
    forward, strike = close.mean(), close.quantile(1 - FAR if kind == "call" else FAR)
    centre, far = option_prices(close, [forward, strike], years).to_dict("records")
    gap = far["volatility"] - centre["volatility"]
    if math.isnan(gap):
        raise TooFewData("The forecast closes are too alike to give an implied volatility.")
    long, short = (forward, strike) if kind == "call" else (strike, forward)
    noise = 2 * (far["volatility_error"] + centre["volatility_error"])
    noise = max(noise, _LEAST_SKEW * centre["volatility"])
    outwards = np.sort(close.values)[:: 1 if kind == "call" else -1]
    return FarOption(
        kind=kind,
        strike=strike,
        forward=forward,
        price=far[kind],
        error=far[f"{kind}_error"],
        # Black's put is his call with the forward and the strike exchanged.
        black=black_call(long, short, years, centre["volatility"]),
        volatility=far["volatility"],
        at_the_money=centre["volatility"],
        skew=int(gap > noise) - int(gap < -noise),
        wildest_share=np.abs(outwards[-WILDEST:] - strike).sum() / len(outwards) / far[kind],
        furthest=outwards[-1],
    )


def with_stretched_tails(fitted: Fitted, factor: float) -> Fitted:
    """The adaptive model with each residual beyond the `RARE` quantiles `factor` times as far."""
    estimates = fitted.model.estimates()
    for regression in estimates["regressions"]:
        knots: Floats = np.array(regression["knots"])
        usual = np.clip(knots, *np.interp(logit([RARE, 1 - RARE]), LOG_ODDS, knots))
        regression["knots"] = (usual + factor * (knots - usual)).tolist()
    return replace(fitted, model=Adaptive(fitted.model.past, estimates))
