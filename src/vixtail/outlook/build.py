"""Building the outlook of a series, for the pipeline and for `vixtail forecast` alike."""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from vixtail.backtest.design import WalkForward, next_day_is_stormy
from vixtail.backtest.engine import Estimates, MapFolds, recent
from vixtail.backtest.result import Backtest
from vixtail.backtest.summary import next_day
from vixtail.backtest.table import IMPACT_LEVEL, joined
from vixtail.backtest.years import year_length
from vixtail.errors import DataWarning, TooFewData
from vixtail.forecasting.fitted import Fitted, estimate_or_fall_back
from vixtail.forecasting.path_models.adaptive import Adaptive
from vixtail.forecasting.path_models.base import SHORT_HORIZON, PathModel
from vixtail.forecasting.registry import DEFAULT_MODEL, ModelSpec, model_class
from vixtail.forecasting.smoothing import reverts_to_mean
from vixtail.outlook import wording
from vixtail.outlook.shape import (
    Fallback,
    Grade,
    Outlook,
    Position,
    Request,
    RiskLevel,
    ShockChance,
    Storms,
    Testing,
    Usual,
)
from vixtail.outlook.tables import TEN_DAYS, BacktestResults, Tables, named_horizons, round_levels

#: The least ratio of the risk to its usual level that earns each grade, riskiest first.
GRADES: dict[Grade, float] = {
    "much riskier": 2,
    "riskier": 1.25,
    "usual": 0.8,
    "calmer": 0.5,
    "much calmer": -math.inf,
}
# Fewer days may all lie within one crisis, which would then pass for the usual.
_FEWEST_DAYS = 200
_FROZEN_DAYS = 5
# In multiples of the threshold.
_LARGE_SHOCK = 2
_RECENT_YEARS = 5
# The usual level is taken from at least so many days, if the series has them.
_FEWEST_USUAL_DAYS = 250
_POSITION = 1e6
# A volatility index moves by more than this on an average day, and hardly any price does.
_VOLATILITY_INDEX_MOVE = 0.04
_CONFIDENCE_PERCENTS = (90, 95, 97.5, 99, 99.5, 99.9)
# A level within this factor of the last close is a plausible close, whatever its digits.
_NEAR = 1.25

#: Gives one model's backtest at these horizons.
Backtester = Callable[[ModelSpec, list[int]], Backtest]


class Built(NamedTuple):
    """An outlook, and the past forecasts behind its backtest results."""

    outlook: Outlook
    trials: pd.DataFrame


def build_outlook(
    closes: pd.Series,
    design: WalkForward,
    request: Request,
    seed: int,
    estimates: Estimates | None = None,
    backtest: Backtester | None = None,
    map_folds: MapFolds = map,
) -> Built:
    """Fit the requested model to all the closes, forecast, and backtest each figure.

    Parameters
    ----------
    closes
        Positive closes by trading day, oldest first.
    design
        What a shock is, the calendar, any covariates, and the years before the backtest begins.
    request
        The model, levels, position and horizons.
    seed
        Of the simulated paths.
    estimates
        Those of a backtest with the same design. They save time and change nothing.
    backtest
        A study's full backtest. By default, a quick one is run on the last years.
    map_folds
        `map`, or one like it that spreads the quick backtest over processes.

    Raises
    ------
    TooFewData
        If the series has too few shocks for the model.
    """
    kind = model_class(request.model)
    fitted, failure = estimate_or_fall_back(
        kind, closes, design.options, design.covariates, design.bars
    )
    note = failure and f"{failure} These figures are from the fallback model, {fitted.model.name}."
    model, history = fitted.model, fitted.history
    month = named_horizons(history.schedule.week)["month"]
    horizons, chance_days, risk_days = _horizons(fitted, request)
    tested = [*horizons, *chance_days, *risk_days, *([TEN_DAYS] if model.has_paths else [])]
    try:
        if backtest:
            result = backtest(type(model), tested)
        elif request.brief:
            # A list of series can afford about a quarter of the work for each.
            result = recent(closes, design, type(model), tested, 2 * month, seed, years=3, refits=1)
        else:
            result = recent(
                closes,
                design,
                type(model),
                tested,
                month,
                seed,
                estimates=estimates,
                map_folds=map_folds,
            )
        forecasts, notes, untested = result.forecasts, result.refits["note"].tolist(), ""
    except TooFewData as error:
        forecasts, notes, untested = joined([]), [], f"No figure has been backtested. {error}"
    usual = _recent_years(closes.index[-len(history) - 1 :])
    tables = Tables(fitted, seed, BacktestResults(forecasts), history.impacts[-usual["days"] :])

    chances = [tables.shock_chance(days) for days in chance_days]
    now, average = chances[0]["conditional"], chances[0]["unconditional"] or 0.0
    value = request.position or (-_POSITION if history.side == "up" else _POSITION)
    position = tables.position(float(value), horizons) if model.has_paths else None
    storms = _storms(fitted, forecasts, value)
    verdict, doubts = compare_with_usual(fitted, chances[0], position, usual, storms)
    reasons, last, decimals = wording.reasons(fitted), float(closes.iloc[-1]), _decimals(closes)
    outlook = Outlook(
        headline=[f"{verdict['text']} {verdict['evidence']}", wording.why(reasons, fitted)],
        verdict=verdict,
        cautions=[*doubts, *([note] if note else []), *_advice(fitted, request)],
        warnings=[],
        model=model.name,
        label=model.label,
        description=model.description,
        converged=True,
        note=note,
        fallback=_fallback(fitted, note),
        law=_law_label(fitted),
        date=f"{closes.index[-1]:%F}",
        close=last,
        decimals=decimals,
        week=history.schedule.week,
        calendar=history.schedule.calendar,
        uses_bars=fitted.uses_bars,
        side=history.side,
        threshold=history.threshold,
        last_shock=f"{history.closes.index[history.shock_days[-1] + 1]:%F}",
        intensity=now,
        average_intensity=average,
        intensity_ratio=now / average if average else None,
        usual=usual,
        reasons=reasons,
        covariates=[
            each.name
            for each in model.used_covariates()
            if np.isfinite(each.features(history)[-1]).all()
        ],
        horizons=[tables.horizon(days) for days in horizons],
        shock_chances=chances,
        level=IMPACT_LEVEL,
        risk=[tables.impact_risk(days) for days in risk_days],
        fan=None,
        ranges=[],
        levels=[],
        position=position,
        storms=storms,
        record=wording.no_backtest(untested),
    )
    if model.has_paths and not request.brief:
        _warn_of_confidence_levels(request.levels or (), last)
        levels = request.levels or round_levels(tables.forecast(month), last, history.side)
        ordered = sorted(set(map(float, levels)), key=lambda x: (x < last, abs(x - last)))
        outlook["fan"] = tables.fan()
        outlook["ranges"] = [tables.range(days, decimals) for days in horizons]
        outlook["levels"] = [tables.level(x, horizons[1:], bool(request.levels)) for x in ordered]
    if not untested:
        outlook["record"] = _testing(outlook, forecasts, notes)
    if outlook["record"]["caution"]:
        outlook["cautions"].append(outlook["record"]["caution"])
    return Built(outlook, forecasts)


def compare_with_usual(
    fitted: Fitted, chance: ShockChance, position: Position | None, usual: Usual, storms: Storms
) -> tuple[RiskLevel, list[str]]:
    """The verdict on the next day, and the cautions that must stand beside it.

    It goes by the position's 95% VaR over the 95% quantile of its recent daily losses. Without a
    position, or if that quantile is no loss, it goes by the rate of shocks.
    """
    history, cautions = fitted.history, list(fitted.cautions)
    if storms["is_stormy"] and storms["record"] and wording.failed(storms["record"]):
        cautions.append(
            "The last five days were unusually volatile, and in the backtest the next day's 95% "
            f"VaR was {wording.fault(storms['record'])} on such stormy days."
        )
    var_ratio = None
    if position and position["usual"]["var_95"] > 0:
        var_ratio = position["losses"][0]["var_95"]["value"] / position["usual"]["var_95"]
    ratio = _rate_ratio(chance) if var_ratio is None else var_ratio
    grade = next(grade for grade, least in GRADES.items() if ratio >= least)
    # After a very large move, the figures cannot vouch even for a usual day.
    is_shaken = fitted.is_unprecedented or history.impacts[-1] >= _LARGE_SHOCK * history.threshold
    least = GRADES["riskier" if is_shaken else "usual"]
    if ratio < least:
        cautions += _reasons_against_calm(fitted, usual)

    day = "next trading day"
    if history.schedule.calendar:
        day += f" ({wording.weekday(chance['date'])})"
    if position and var_ratio is not None:
        evidence = _loss_sentence(position, usual)
    else:
        evidence = wording.how_risky([chance], usual, history.side, history.threshold)
    verdict = RiskLevel(grade=None, var_ratio=var_ratio, text="", evidence=evidence)
    if not fitted.model.follows_present:
        verdict["text"] = (
            f"The {fitted.model.name} model ignores recent moves, so it gives no verdict on the "
            f"{day}."
        )
    elif cautions and ratio < least:
        verdict["text"] = f"There is no verdict on the {day}, because of the cautions below."
    else:
        words = "about as risky as" if grade == "usual" else f"{grade} than"
        verdict["grade"], verdict["text"] = grade, f"The {day} looks {words} usual."
    return verdict, cautions


def _rate_ratio(chance: ShockChance) -> float:
    now, usual = (
        -math.log1p(-min(value or 0, 0.999))
        for value in (chance["conditional"], chance["unconditional"])
    )
    # Recent years without a shock are no reason to call a remote chance risky.
    return max(now, 1e-3) / max(usual, 1e-3)


def _reasons_against_calm(fitted: Fitted, usual: Usual) -> Iterator[str]:
    history = fitted.history
    if usual["days"] < _FEWEST_DAYS:
        yield f"The series has only {usual['days']} days, too few to show what is usual for it."
    if history.shocks[-1]:
        move = math.expm1(history.changes[-1])
        size = f"{'rise' if move > 0 else 'fall'} of {wording.loss_share(abs(move))}"
        yield f"The last move, a {size}, was a shock, and shocks tend to come in clusters."
    if not np.any(history.changes[-_FROZEN_DAYS:]):
        yield (
            f"The close has not changed for {_FROZEN_DAYS} days or more, which lowers the "
            "forecast. Check that the series is still traded."
        )


def _loss_sentence(position: Position, usual: Usual) -> str:
    first, size = position["losses"][0], abs(position["value"])
    now, past = first["var_95"]["value"] / size, position["usual"]["var_95"] / size
    outcome = "losing more than" if now >= 0 else "gaining less than"
    sentence = (
        f"A {wording.direction(position['value'])} position has a 5% chance of {outcome} "
        f"{wording.loss_share(abs(now))} that day; the usual figure, over {usual['span']}, is "
        f"{wording.loss_share(past)}."
    )
    if (record := first["var_95"]["record"]) and wording.failed(record):
        sentence += f" In the backtest, this forecast was {wording.fault(record)}."
    return sentence


def _testing(outlook: Outlook, forecasts: pd.DataFrame, notes: list[str]) -> Testing:
    """The backtest as a whole: its extent, the next day's record and the tally of its tests."""
    given = [figure.record for figure in wording.tested_figures(outlook) if figure.record]
    position, counts = outlook["position"], wording.tally_of(outlook)
    opening = next_day(forecasts, wording.direction(position["value"]) if position else "impact")
    return wording.backtest_summary(forecasts, notes, given) | {
        "next_day": opening.record() if opening else None,
        "tally": counts.record() | {"text": counts.sentence(wording.MOST_NAMED)},
        "caution": wording.failures(outlook),
    }


def _fallback(fitted: Fitted, note: str) -> Fallback | None:
    model = fitted.model
    if note:
        return Fallback(model=model.name, after_days=0)
    if isinstance(model, Adaptive) and fitted.is_unprecedented:
        return Fallback(model=model.fallback_model, after_days=1)
    if isinstance(model, PathModel) and model.long_run_fault:
        return Fallback(model=model.fallback_model, after_days=SHORT_HORIZON)
    return None


def _horizons(fitted: Fitted, request: Request) -> tuple[list[int], list[int], list[int]]:
    """The horizons of the close, of the chance of a shock and of the impact, in days."""
    if request.brief:
        return [1], [1], []
    model, week = fitted.model, fitted.history.schedule.week

    def seen(horizons: Iterable[int]) -> list[int]:
        return sorted({int(days) for days in horizons if days <= model.longest_horizon})

    named = named_horizons(week)
    horizons = seen(named.values())
    risk_days = seen(
        months // 12 * year_length(week) + months % 12 * named["month"]
        for months in request.risk_months
    )
    if model.name == "historical":
        risk_days = [days for days in risk_days if days <= len(fitted.history)]
    return horizons, seen([*horizons[:2], *(request.chance_days or horizons)]), risk_days


def _storms(fitted: Fitted, forecasts: pd.DataFrame, position: float) -> Storms:
    on_stormy_days = BacktestResults(forecasts[forecasts["stormy"]])
    return Storms(
        is_stormy=next_day_is_stormy(fitted.history.changes),
        record=on_stormy_days.value_at_risk(wording.direction(position), 1, 0.95),
    )


def _law_label(fitted: Fitted) -> str:
    if fitted.model.has_paths:
        return "simulated"
    # Imported here since scipy.stats is slow to load, and the default model needs none.
    from vixtail.jumps.families import FAMILIES

    return FAMILIES[fitted.options.law].label


def _recent_years(dates: pd.DatetimeIndex) -> Usual:
    days = int((dates > dates[-1] - pd.DateOffset(years=_RECENT_YEARS)).sum())
    last = dates[1:][-max(days, _FEWEST_USUAL_DAYS) :]
    months = round((dates[-1] - last[0]).days / 30.44)
    span = f"{round(months / 12)} years" if months >= 22 else f"{months} months"
    return Usual(start=f"{last[0]:%F}", days=len(last), span=f"the last {span}")


def _decimals(closes: pd.Series) -> int:
    """The decimals that show two digits of a recent day's move."""
    year = closes.to_numpy()[-250:]
    move = np.abs(np.diff(np.log(year))).mean() * year[-1] or year[-1] / 100
    return max(0, 1 - math.floor(math.log10(move)))


def _warn_of_confidence_levels(levels: Iterable[float], last: float) -> None:
    for level in levels:
        is_near = last / _NEAR < level < last * _NEAR
        is_familiar = level in _CONFIDENCE_PERCENTS or round(100 * level, 6) in _CONFIDENCE_PERCENTS
        if (is_familiar or level < 1 < last / 2) and not is_near:
            message = (
                f"The level {level:g} is taken as a close, and not as a confidence level; the last "
                f"close is {wording.close(last)}. The details give the VaR at both 95% and 99%."
            )
            warnings.warn(message, DataWarning, stacklevel=3)


def _advice(fitted: Fitted, request: Request) -> Iterator[str]:
    """Advice for a user who may have meant another model or side."""
    model, history = fitted.model, fitted.history
    if not model.has_paths:
        reach = ", one day ahead" if model.longest_horizon == 1 else ""
        yield (
            f"The {model.name} model forecasts shocks alone{reach}, so it gives no losses and no "
            f"range of the close. The {DEFAULT_MODEL} model does."
        )
    if history.side != "up" or request.side_is_chosen or (request.position or 0) < 0:
        return
    # A price and a yield look alike, and a rise is the risk in one of them.
    moves_little = np.abs(history.changes).mean() < _VOLATILITY_INDEX_MOVE
    if moves_little and not reverts_to_mean(np.log(history.levels)):
        yield (
            "Rises count as shocks here. If it is a fall that would hurt you, use --side down "
            "(shocks.side in a config)."
        )
