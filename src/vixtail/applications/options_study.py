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
from vixtail.forecasting.forecast import Forecast
from vixtail.forecasting.path_models.base import PathModel
from vixtail.forecasting.path_models.residuals import LOG_ODDS, TAIL_CUT
from vixtail.forecasting.sample import Sample
from vixtail.settings import Expiry
from vixtail.types import Floats, Record

#: The chance that the far option pays.
FAR = 0.01
#: Residuals rarer than this are too few in any sample to say how large they can be.
RARE = 0.001
#: So few paths that a price which rests on them has no standard error worth the name.
WILDEST = 10
# The fitted tail is itself an estimate, so a smaller skew is none however many paths show it.
_LEAST_SKEW = 0.1
_STRIKES, _OUTERMOST = 15, 0.005
_MONTH = 21
_STRETCHES = {"shorter": 0.5, "longer": 2}
# A price is rough if the wildest paths make this share of it, or a stretch moves it by this factor.
_ROUGH_SHARE, _ROUGH_FACTOR = 0.2, 1.5


@dataclass(frozen=True)
class OptionTerms:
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


def study_options(
    fitted: Fitted, terms: OptionTerms, days_per_year: float, rng: np.random.Generator
) -> tuple[pd.DataFrame, Record]:
    """The prices at each expiry, and the far option at the expiry that is nearest to a month."""
    expiries = sorted(terms.expiries, key=lambda expiry: expiry["days"])
    # One seed for every forecast, so that they differ by their settings and not by chance.
    seed = int(rng.integers(2**63))
    shown = min(expiries, key=lambda expiry: abs(expiry["days"] - _MONTH))
    record = {
        "date": fitted.closes.index[-1],
        "close": fitted.closes.iloc[-1],
        "paths": terms.paths,
        "days": shown["days"],
        "cautions": fitted.cautions,
        "is_unprecedented": fitted.is_unprecedented,
        "quoted": [expiry for expiry in expiries if expiry.get("forward")],
    }
    tables = {}
    for expiry in expiries:
        days, years = expiry["days"], expiry["days"] / days_per_year
        forecast = fitted.forecast(days, seed, terms.paths)
        tables[days, "all"] = smile(forecast.close, years, terms.strikes, expiry.get("forward"))
        if quiet := quiet_closes(forecast.close, forecast.impact):
            tables[days, "quiet"] = smile(quiet, years, terms.strikes)
        if expiry is shown:
            record |= _study_far_option(fitted, forecast, years, seed, terms.paths)
    return pd.concat(tables, names=["days", "paths", None]).reset_index(["days", "paths"]), record


def _study_far_option(
    fitted: Fitted, forecast: Forecast, years: float, seed: int, paths: int
) -> Record:
    """Price the far option under the model's own distribution, whatever forward is quoted."""
    kind = "put" if fitted.options.side == "down" else "call"
    far, tails = far_option(forecast.close, years, kind), {}
    for name, factor in _STRETCHES.items():
        stretched = with_stretched_tails(fitted, factor).forecast(forecast.days, seed, paths).close
        prices = option_prices(stretched, [far["forward"], far["strike"]], years)
        tails[name] = {
            "factor": factor,
            "at_the_money": prices[kind][0],
            "price": prices[kind][1],
            "error": prices[f"{kind}_error"][1],
        }
    quiet, far_quiet, note = quiet_closes(forecast.close, forecast.impact), None, ""
    try:
        far_quiet = far_option(quiet, years, kind) if quiet else None
    except TooFewData as error:
        note = f"The paths with no shock have no far option. {error}"
    return {
        "far_chance": FAR,
        "far": far,
        "at_the_money": option_prices(forecast.close, [far["forward"]], years)[kind][0],
        "quiet_share": 1 - forecast.shock_chance,
        "far_quiet": far_quiet,
        "tail_cut": TAIL_CUT,
        "wildest": WILDEST,
        "rare": RARE,
        "tails": tails,
        "note": note,
        "verdicts": option_verdicts(far, far_quiet, [tail["price"] for tail in tails.values()]),
    }


def option_verdicts(
    far: FarOption, quiet: FarOption | None, stretched_prices: Sequence[float]
) -> dict[str, bool | None]:
    """Whether shocks make most of the skew (None if unknown), and whether the price is rough."""

    def skew(option: FarOption) -> float:
        return option["volatility"] - option["at_the_money"]

    steady = all(1 / _ROUGH_FACTOR < p / far["price"] < _ROUGH_FACTOR for p in stretched_prices)
    return {
        "skew_from_shocks": bool(skew(quiet) < skew(far) / 2) if quiet else None,
        "rough": bool(far["wildest_share"] > _ROUGH_SHARE or not steady),
    }


def quiet_closes(close: Sample, impact: Sample) -> Sample | None:
    """The closes of the paths that have no shock, or None if they are too few for a smile."""
    quiet = close.values[impact.values == 0]
    return Sample(quiet) if len(quiet) * FAR >= FEWEST_PATHS + 1 else None


def smile(
    close: Sample, years: float, strikes: Sequence[float] | None, forward: float | None = None
) -> pd.DataFrame:
    """The option prices by strike; by default the strikes span the middle 99% of the closes."""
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
    """The model with each residual beyond the `RARE` quantiles `factor` times as far."""

    def stretched(knots: Floats) -> Floats:
        usual = np.clip(knots, *np.interp(logit([RARE, 1 - RARE]), LOG_ODDS, knots))
        return usual + factor * (knots - usual)

    assert isinstance(fitted.model, PathModel)
    return replace(fitted, model=fitted.model.with_residuals(stretched))
