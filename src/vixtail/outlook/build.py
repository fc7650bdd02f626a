"""A series in, its whole outlook out. The pipeline and `vixtail forecast` both call this."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from vixtail.backtest.design import Design
from vixtail.backtest.forecasts import Estimates
from vixtail.errors import FitError, TooFewData
from vixtail.forecasting.fitted import Fitted
from vixtail.forecasting.registry import DEFAULT_MODEL, model_class
from vixtail.forecasting.smoothing import reverts_to_mean
from vixtail.outlook import wording
from vixtail.outlook.levels import round_levels
from vixtail.outlook.records import Records
from vixtail.outlook.shape import Outlook, Request, Testing, Usual
from vixtail.outlook.tables import Tables, named_horizons
from vixtail.outlook.trials import COLUMNS, IMPACT_LEVEL, Trials, run_trials

_RECENT_YEARS = 5
_POSITION = 1e6
# A volatility index moves by more than this on an average day, and hardly any price does.
_PRICE_MOVE = 0.04


class Built(NamedTuple):
    """An outlook, and the past forecasts behind its records."""

    outlook: Outlook
    trials: pd.DataFrame


def build_outlook(
    closes: pd.Series,
    design: Design,
    request: Request,
    seed: int,
    estimates: Estimates | None = None,
) -> Built:
    """Fit the requested model to all the closes, forecast, and try the same on past days.

    Parameters
    ----------
    closes
        Positive closes by trading day, oldest first.
    design
        What a shock is, the calendar, any covariates, and the years before the first trial.
    request
        The model, levels, position and horizons.
    seed
        Of the simulated paths.
    estimates
        Those of a backtest with the same design. They save time and change nothing.

    Raises
    ------
    TooFewData
        If the series has too few shocks for the model.
    """
    fitted, note = _fit(closes, design, request.model)
    model, history = fitted.model, fitted.history
    named = named_horizons(history.schedule.week)
    month = named["month"]

    def seen(horizons: list[int]) -> list[int]:
        return sorted({int(days) for days in horizons if days <= model.longest_horizon})

    horizons = seen(list(named.values()))
    # The opening sentence quotes the next day and the week, so their records are always shown.
    chance_days = seen([*horizons[:2], *(request.chance_days or horizons)])
    year = 365 if named["week"] == 7 else 12 * month
    risk_days = seen([months // 12 * year + months % 12 * month for months in request.risk_months])
    if model.name == "historical":
        risk_days = [days for days in risk_days if days <= len(history)]
    tried = [*horizons, *chance_days, *risk_days]
    try:
        trials = run_trials(closes, design, model.name, tried, month, seed, estimates or {})
        untested = ""
    except TooFewData as error:
        trials = Trials(pd.DataFrame(columns=COLUMNS), [])
        untested = f"No figure has a backtest record. {error}"
    records = Records(trials.table)
    usual = _recent_years(closes.index[-len(history) - 1 :])
    tables = Tables(fitted, seed, records, history.impacts[-usual["days"] :])

    chances = [tables.shock_chance(days) for days in chance_days]
    opening = [row for row in chances if row["horizon"] in horizons[:2]]
    now, average = opening[0]["conditional"], opening[0]["unconditional"] or 0.0
    reasons, last, decimals = wording.reasons(fitted), float(closes.iloc[-1]), _decimals(closes)
    outlook = Outlook(
        headline=[
            wording.how_risky(opening, usual, history.side, history.threshold),
            wording.why(reasons, fitted),
        ],
        cautions=[],
        model=model.name,
        label=model.label,
        description=model.description,
        converged=True,
        note=note,
        law=_law_label(fitted),
        date=f"{closes.index[-1]:%F}",
        close=last,
        decimals=decimals,
        week=history.schedule.week,
        calendar=history.schedule.calendar,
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
        position=None,
        record=Testing(start=None, end=None, refits=0, tested=0, failed=0, text=untested),
    )
    if model.has_paths:
        levels = request.levels or round_levels(tables.forecast(month), last, history.side)
        position = request.position or (-_POSITION if history.side == "up" else _POSITION)
        outlook["fan"] = tables.fan()
        outlook["ranges"] = [tables.range(days, decimals) for days in horizons]
        ordered = sorted(set(map(float, levels)), key=lambda x: (x < last, abs(x - last)))
        outlook["levels"] = [tables.level(level, horizons[1:]) for level in ordered]
        outlook["position"] = tables.position(float(position), horizons)
    if not untested:
        outlook["record"] = wording.testing(trials, records.given)
    outlook["cautions"] = _cautions(outlook, fitted)
    return Built(outlook, trials.table)


def _fit(closes: pd.Series, design: Design, name: str) -> tuple[Fitted, str]:
    """The model or, as in the backtest, its stand-in with the reason."""
    kind = model_class(name)
    covariates = design.covariates if kind.takes_covariates else None
    try:
        return Fitted.estimate(name, closes, design.options, covariates), ""
    except FitError as error:
        fitted = Fitted.estimate(kind.stand_in, closes, design.options)
        return fitted, f"{error} These figures are from the {kind.stand_in} model in its place."


def _law_label(fitted: Fitted) -> str:
    if fitted.model.has_paths:
        return "simulated"
    # Imported here since scipy.stats is slow to load, and the default model needs none.
    from vixtail.jumps.families import FAMILIES

    return FAMILIES[fitted.options.law].label


def _recent_years(dates: pd.DatetimeIndex) -> Usual:
    recent = dates[1:][dates[1:] > dates[-1] - pd.DateOffset(years=_RECENT_YEARS)]
    months = round((dates[-1] - recent[0]).days / 30.44)
    span = f"{round(months / 12)} years" if months >= 22 else f"{months} months"
    return Usual(start=f"{recent[0]:%F}", days=len(recent), span=f"the last {span}")


def _decimals(closes: pd.Series) -> int:
    """Enough to show two digits of a recent day's move."""
    recent = closes.to_numpy()[-250:]
    move = np.abs(np.diff(np.log(recent))).mean() * recent[-1] or recent[-1] / 100
    return max(0, 1 - math.floor(math.log10(move)))


def _cautions(outlook: Outlook, fitted: Fitted) -> list[str]:
    """What a reader must know before acting on the figures."""
    model, history, record = fitted.model, fitted.history, outlook["record"]
    cautions = [outlook["note"]] if outlook["note"] else []
    if record["start"] is None:
        cautions.append(record["text"])
    elif record["failed"]:
        cautions.append(wording.failures(outlook))
    if not model.has_paths:
        reach = ", one day ahead" if model.longest_horizon == 1 else ""
        cautions.append(
            f"The {model.name} model forecasts shocks alone{reach}, so it gives no range, levels "
            f"or position. The {DEFAULT_MODEL} model does."
        )
    is_calm = np.abs(history.changes).mean() < _PRICE_MOVE
    if history.side == "up" and is_calm and not reverts_to_mean(np.log(history.levels)):
        cautions.append(
            "This looks like a price, yet rises count as its shocks: --side down is probably "
            "meant (shocks.side in a config)."
        )
    return cautions
