"""The backtest of a yearly VaR, which belongs beside any headline figure of that kind."""

from dataclasses import replace

import numpy as np
import pandas as pd

from vixtail.backtest.design import REFERENCE, WalkForward
from vixtail.backtest.engine import Targets, walk
from vixtail.backtest.result import Backtest
from vixtail.backtest.scoring import compare
from vixtail.backtest.significance import MARGIN, POWER, is_significant
from vixtail.errors import FitError, TooFewData
from vixtail.forecasting.fitted import Fitted
from vixtail.forecasting.registry import DEFAULT_MODEL
from vixtail.result_types import Breaches, ComingYear, YearsResult

_YEARS = {5: 252, 6: 312, 7: 365}


def year_length(week: str) -> int:
    """The trading days in a year, for a week given as seven digits from Monday."""
    days = week.count("1")
    return _YEARS.get(days, 12 * round(4.3 * days))


def walk_years(
    closes: pd.Series,
    design: WalkForward,
    days: int,
    targets: Targets,
    known: pd.DataFrame | None = None,
) -> tuple[Backtest, YearsResult]:
    """The paper's model and the default one over windows of `days` days, and their verdicts.

    The default model also has the `var` and `cvar` of the year after the last close, or None if it
    cannot be fitted.
    """
    models, level = [REFERENCE, DEFAULT_MODEL], targets.level
    found = walk(closes, design, models, replace(targets, horizons=[days]), known=known)
    rows = found.forecasts.query("horizon == @days and quantity == 'impact'")
    if rows.empty:
        raise TooFewData(f"No whole year of {days} days is left to score. Use a longer series.")
    reference, default = (_breaches(found, model, days, level) for model in models)
    against = compare(rows, REFERENCE, level).set_index(["model", "loss"])
    gain, p_value = against.loc[(DEFAULT_MODEL, "crps"), ["gain", "dm_p"]].tolist()
    return found, {
        "days": days,
        "level": level,
        "margin": MARGIN,
        "needed_power": POWER,
        "start": rows["start"].min(),
        "end": rows["end"].max(),
        "best": DEFAULT_MODEL if default["crps"] < reference["crps"] else REFERENCE,
        "poisson": reference,
        "adaptive": {
            **default,
            **_coming_year(closes, design, days, targets),
            "crps_gain": gain,
            "crps_dm_p": p_value,
            "crps_differs": is_significant(p_value),
        },
    }


def _breaches(found: Backtest, model: str, days: int, level: float) -> Breaches:
    scorer = found.scorer(model)
    var, shortfall = scorer.var("impact", days, level), scorer.shortfall("impact", days, level)
    assert var
    assert shortfall
    return {
        "label": found.labels[model],
        "windows": var.n,
        "breaches": var.observed,
        "expected": var.expected,
        "kupiec_p": None if var.passed is None else var.p,
        "passes": var.passed,
        "shortfall_ratio": shortfall.ratio,
        "shortfall_p": None if shortfall.passed is None else shortfall.p,
        "shortfall_passes": shortfall.passed,
        "crps": float(found.forecasts.query("model == @model")["crps"].mean()),
        "verdict": var.outcome,
        "power": var.power,
        "borderline": var.borderline,
        "shortfall_verdict": shortfall.outcome,
        "shortfall_power": shortfall.power,
        "shortfall_borderline": shortfall.borderline,
    }


def _coming_year(closes: pd.Series, design: WalkForward, days: int, targets: Targets) -> ComingYear:
    try:
        fitted = Fitted.estimate(
            DEFAULT_MODEL, closes, design.options, design.covariates, bars=design.bars
        )
    except FitError as error:
        return {"var": None, "cvar": None, "threshold": None, "note": str(error)}
    impact = fitted.forecast(days, np.random.default_rng(targets.seed)).impact
    return {
        "var": impact.value_at_risk(targets.level),
        "cvar": impact.expected_shortfall(targets.level),
        "threshold": fitted.threshold,
        "note": "",
    }
