"""The record of a yearly VaR, which belongs beside any headline figure of that kind."""

from dataclasses import replace

import numpy as np
import pandas as pd

from vixtail.backtest.calibration import kupiec
from vixtail.backtest.design import REFERENCE, Design
from vixtail.backtest.forecasts import Questions, entrant_labels, walk_forward
from vixtail.backtest.scores import FEWEST_WINDOWS
from vixtail.errors import FitError, TooFewData
from vixtail.forecasting.fitted import Fitted
from vixtail.forecasting.registry import DEFAULT_MODEL
from vixtail.result_types import Breaches, ComingYear, YearsResult

#: A figure fails its test below this p-value.
SIGNIFICANCE = 0.05


def yearly_record(
    closes: pd.Series, design: Design, days: int, questions: Questions
) -> tuple[pd.DataFrame, YearsResult]:
    """The windows of `days` days, and the record of the paper's model and of the default one.

    `passes` is None where there are too few windows to test. The default model's record also has
    the `var` and `cvar` of the year after the last close, or None if it cannot be fitted.
    """
    models, level = [REFERENCE, DEFAULT_MODEL], questions.level
    windows = walk_forward(closes, design, models, replace(questions, horizons=[days])).windows
    if windows.empty:
        raise TooFewData(f"No whole year of {days} days is left to score. Use a longer series.")
    reference, default = (_breaches(windows, name, level) for name in models)
    return windows, {
        "days": days,
        "level": level,
        "start": windows["start"].min(),
        "end": windows["end"].max(),
        "poisson": reference,
        "adaptive": {**default, **_coming_year(closes, design, days, questions)},
    }


def _breaches(windows: pd.DataFrame, model: str, level: float) -> Breaches:
    own = windows[windows["model"] == model]
    breaches = (own["observed"] > own["var"]).to_numpy()
    p_value = kupiec(breaches, level) if len(own) >= FEWEST_WINDOWS else None
    return {
        "label": entrant_labels()[model],
        "windows": len(own),
        "breaches": int(breaches.sum()),
        "expected": round(len(own) * (1 - level), 9),
        "kupiec_p": p_value,
        "passes": None if p_value is None else p_value >= SIGNIFICANCE,
    }


def _coming_year(closes: pd.Series, design: Design, days: int, questions: Questions) -> ComingYear:
    try:
        fitted = Fitted.estimate(DEFAULT_MODEL, closes, design.options, design.covariates)
    except FitError as error:
        return {"var": None, "cvar": None, "threshold": None, "note": str(error)}
    impact = fitted.forecast(days, np.random.default_rng(questions.seed)).impact
    return {
        "var": impact.value_at_risk(questions.level),
        "cvar": impact.expected_shortfall(questions.level),
        "threshold": fitted.threshold,
        "note": "",
    }
