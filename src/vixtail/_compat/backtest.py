"""The walk-forward backtest in the forms of earlier releases. New code calls `backtest.run`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from vixtail.backtest.calibration import likelihood_ratios
from vixtail.backtest.design import REFERENCE, WalkForward
from vixtail.backtest.engine import (
    Estimates,
    MapFolds,
    Targets,
    built_in_labels,
    entered_models,
    models_of_close,
    recent,
    walk,
)
from vixtail.backtest.outcomes import HOLDING_COLUMNS, column, evaluate_impact, pit
from vixtail.backtest.reports import holding_table, impact_scores
from vixtail.backtest.scoring import score
from vixtail.backtest.significance import FEWEST_FORECASTS, is_significant
from vixtail.backtest.table import (
    IMPACT_LEVEL,
    WINDOW_COLUMNS,
    from_days,
    from_windows,
    joined,
    to_days,
    to_holdings,
    to_windows,
)
from vixtail.backtest.years import walk_years
from vixtail.errors import InputError
from vixtail.forecasting.registry import model_class, model_classes
from vixtail.outlook.shape import Outlook, Testing, TrackRecord
from vixtail.outlook.wording import Loss, backtest_summary, direction, failed
from vixtail.result_types import YearsResult
from vixtail.text import listing
from vixtail.types import Booleans, Floats, Record

RIVALS = ("historical", "filtered-historical", "garch-evt")
COLUMNS = [*HOLDING_COLUMNS, "shortfall_95", "shock_chance"]
FEWEST_WINDOWS = FEWEST_FORECASTS
entrants, entrant_labels = entered_models, built_in_labels


class DailyForecasts(NamedTuple):
    """The daily forecasts and the refits of a `Walk`."""

    days: pd.DataFrame
    refits: pd.DataFrame


class WindowForecasts(NamedTuple):
    """The windows of a `Walk`, and the benchmarks' rows of its other tables."""

    windows: pd.DataFrame
    days: pd.DataFrame
    refits: pd.DataFrame


@dataclass(frozen=True)
class Walk:
    """A backtest with its forecasts in three tables. Those that were not asked for are empty."""

    days: pd.DataFrame
    refits: pd.DataFrame
    windows: pd.DataFrame
    holdings: pd.DataFrame
    estimates: Estimates


def walk_forward(
    levels: pd.Series,
    design: WalkForward,
    models: Sequence[str],
    questions: Targets | None = None,
    map_folds: MapFolds = map,
) -> Walk:
    """`engine.walk`, with its table of forecasts split in three."""
    found = walk(levels, design, models, questions, map_folds)
    return Walk(
        to_days(found.forecasts)[["date", "model", "probability", "shock"]],
        found.refits,
        to_windows(found.forecasts, (questions or Targets()).level)[WINDOW_COLUMNS],
        to_holdings(found.forecasts)[HOLDING_COLUMNS],
        found.estimates,
    )


def forecast_days(
    levels: pd.Series, design: WalkForward, models: Sequence[str], map_folds: MapFolds = map
) -> DailyForecasts:
    """Each model's chance of a shock on every test day. The reference model always takes part."""
    found = walk_forward(levels, design, [REFERENCE, *models], map_folds=map_folds)
    return DailyForecasts(found.days, found.refits)


def forecast_windows(
    levels: pd.Series,
    design: WalkForward,
    models: Sequence[str],
    family: str,
    horizons: Sequence[int],
    level: float,
    rng: np.random.Generator,
) -> WindowForecasts:
    """The impact over windows. The models of the close that are not named are the benchmarks."""
    if not horizons:
        raise InputError("Windows need whole numbers of at least 2 days, and none was given.")
    benchmarks = [name for name in models_of_close() if name not in models]
    able = [name for name in models if model_class(name).longest_horizon >= min(horizons)]
    asked = Targets(horizons, level=level, seed=int(rng.integers(2**63)))
    found = walk_forward(levels, design.with_law(family), [REFERENCE, *able, *benchmarks], asked)
    own = (t[t["model"].isin(benchmarks)] for t in (found.days, found.refits))
    return WindowForecasts(found.windows, *(table.reset_index(drop=True) for table in own))


@dataclass(frozen=True)
class Trials:
    """The `COLUMNS` of the table of forecasts, and each refit's note."""

    table: pd.DataFrame
    notes: list[str]


def run_trials(
    closes: pd.Series,
    design: WalkForward,
    model: str,
    horizons: Iterable[int],
    month: int,
    seed: int,
    estimates: Estimates,
) -> Trials:
    """The forecasts and notes of `recent`."""
    found = recent(closes, design, model, horizons, month, seed, estimates=estimates)
    return Trials(found.forecasts[COLUMNS], found.refits["note"].tolist())


def labels_without_market() -> dict[str, str]:
    """The display label of every model that needs nothing but the series, by name."""
    return {name: kind.label for name, kind in model_classes().items() if not kind.needs_covariate}


def score_days(days: pd.DataFrame) -> pd.DataFrame:
    """`impact_scores` of the rows of `daily_forecasts.csv`."""
    return _scored([from_days(days)], IMPACT_LEVEL, None)


def score_windows(windows: pd.DataFrame, level: float) -> pd.DataFrame:
    """`impact_scores` of the rows of `windows.csv`."""
    return _scored([from_windows(windows, level)], level, None)


def score_all(
    days: pd.DataFrame, windows: pd.DataFrame, level: float, rng: np.random.Generator
) -> pd.DataFrame:
    """The scores of both tables, with the model confidence set."""
    return _scored([from_days(days), from_windows(windows, level)], level, int(rng.integers(2**63)))


def _scored(tables: list[pd.DataFrame], level: float, seed: int | None) -> pd.DataFrame:
    forecasts = joined(tables)
    return impact_scores(forecasts, score(forecasts, {}, seed, level).scores, level)


def score_holdings(holdings: pd.DataFrame) -> pd.DataFrame:
    """`holding_table` of the rows of `holdings.csv`."""
    forecasts = joined([holdings])
    return holding_table(forecasts, score(forecasts, built_in_labels()).scores)


def yearly_record(
    closes: pd.Series, design: WalkForward, days: int, questions: Targets
) -> tuple[pd.DataFrame, YearsResult]:
    """`walk_years`, with the rows of `years.csv` in place of the backtest."""
    found, result = walk_years(closes, design, days, questions)
    return to_windows(found.forecasts, questions.level), result


def kupiec(breaches: Booleans, level: float) -> float:
    """The p-value of Kupiec's likelihood ratio."""
    return likelihood_ratios(breaches, level)["kupiec_lr_p"]


def christoffersen(breaches: Booleans, level: float) -> tuple[float, float]:
    """The p-values of Christoffersen's likelihood ratios: of independence, and the joint one."""
    found = likelihood_ratios(breaches, level)
    return found["independence_lr_p"], found["christoffersen_p"]


def judge_sample(
    totals: Floats, observed: float, threshold: float, level: float, rng: np.random.Generator
) -> Record:
    """`evaluate_impact` with the keys mean, var, cvar, crps, log_score and pit."""
    found = evaluate_impact(totals, observed, threshold, level, rng)
    found |= {"var": found[column("var", level)], "cvar": found[column("shortfall", level)]}
    return {key: found[key] for key in ("mean", "var", "cvar", "crps", "log_score", "pit")}


def randomised_pit(totals: Floats, observed: float, rng: np.random.Generator) -> float:
    """`pit` for one forecast of equally likely totals."""
    ordered = np.sort(totals)[None]
    return float(pit(ordered, np.ones(len(totals)), np.array([observed]), rng.random(1))[0])


def testing(trials: "Trials", given: Sequence[TrackRecord]) -> Testing:
    """`backtest_summary`, as earlier releases called it."""
    return backtest_summary(trials.table, trials.notes, given)


def longer_failures(outlook: Outlook, scores: pd.DataFrame) -> list[str]:
    """Names the unmarked losses that fail in `score_holdings`. Kept for earlier releases."""
    position = outlook["position"]
    if position is None:
        return []
    own = scores[scores["model"] == outlook["model"]]
    own = own[own["quantity"] == direction(position["value"])]
    tests: dict[Loss, tuple[str, str]] = {
        "var_95": ("VaR 95%", "kupiec_95_p"),
        "var_99": ("VaR 99%", "kupiec_99_p"),
        "shortfall_975": ("shortfall", "shortfall_p"),
    }
    names = [
        f"the {row['name']}'s {what}"
        for row in position["losses"]
        for key, (what, test) in tests.items()
        if not failed(row[key]["record"])
        and any(map(is_significant, own.loc[own["horizon"] == row["horizon"], test]))
    ]
    return [f"The study's full backtest rejects {listing(names)}."] if names else []
