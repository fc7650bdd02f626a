"""Walk forward through a series, and write down each forecast beside what then happened."""

import math
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from vixtail.backtest.design import REFERENCE, Design, Fold
from vixtail.backtest.holdings import HOLDING_COLUMNS, judge_days, judge_window
from vixtail.backtest.outcomes import judge_sample
from vixtail.backtest.refit import Refit
from vixtail.errors import InputError
from vixtail.forecasting.fitted import PATHS
from vixtail.forecasting.forecast import Forecast
from vixtail.forecasting.registry import DEFAULT_MODEL, model_class, model_classes
from vixtail.risk.distribution import check_level
from vixtail.types import Record

WINDOW_COLUMNS = [
    *("model", "horizon", "start", "end", "observed"),
    *("mean", "var", "cvar", "crps", "log_score", "pit"),
]
#: The models of the close against which `adaptive` is judged.
RIVALS = ("historical", "filtered-historical", "garch-evt")
# Windows shorter than a month are many, and those longer than a quarter are costly.
_FULL_PATH_DAYS, _FEWER_PATHS = range(11, 127), 5000

#: The estimates of each refit, by its first date and then by model.
Estimates = Mapping[str, Mapping[str, Record | None]]
#: `map`, or one like it that spreads the refits over processes. They share nothing.
MapFolds = Callable[..., Iterable[Any]]


class DailyForecasts(NamedTuple):
    """The chance of a shock on each test day under each model, and the fits behind it."""

    #: date, model, probability, shock (0 or 1).
    days: pd.DataFrame
    #: date, model, training_days, threshold, shocks, converged, note.
    refits: pd.DataFrame


class WindowForecasts(NamedTuple):
    """The total impact over each window under each entrant that can forecast it."""

    #: `WINDOW_COLUMNS`; see `outcomes.judge_sample`.
    windows: pd.DataFrame
    #: The daily forecasts of the benchmarks, with the columns of `DailyForecasts.days`.
    days: pd.DataFrame
    #: The fits of the benchmarks, with the columns of `DailyForecasts.refits`.
    refits: pd.DataFrame


@dataclass(frozen=True)
class Walk:
    """The tables of a walk forward. Those that were not asked for are empty."""

    days: pd.DataFrame
    refits: pd.DataFrame
    windows: pd.DataFrame
    #: `HOLDING_COLUMNS`, for the models of the close; see `holdings`.
    holdings: pd.DataFrame
    estimates: Estimates


@dataclass(frozen=True)
class Questions:
    """What each model is asked at every refit, besides the chance of a shock on each day.

    Raises
    ------
    InputError
        If a length is too short or not whole, or the level is not between 0 and 1.

    Examples
    --------
    >>> Questions(horizons=[21], holding_horizons=[1, 10]).level
    0.95
    """

    #: The lengths in days of the windows whose total impact is forecast.
    horizons: Sequence[int] = ()
    #: Further lengths, from one day, over which only what is held is forecast.
    holding_horizons: Sequence[int] = ()
    #: Of the impact's VaR and CVaR.
    level: float = 0.95
    seed: int = 0
    #: From an earlier walk over the same folds, so that no search is run twice.
    estimates: Estimates = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_level(self.level)
        for lengths, least in (self.horizons, 2), (self.holding_horizons, 1):
            if any(days < least or days % 1 for days in lengths):
                raise InputError(
                    f"Windows need whole numbers of at least {least} days, not {list(lengths)}."
                )


def entrant_labels() -> dict[str, str]:
    """The display label of every model, by name."""
    return {name: kind.label for name, kind in model_classes().items()}


def entrants(models: Sequence[str], design: Design) -> list[str]:
    """The reference, the named models and the default one, less any that lacks its covariate."""
    names = dict.fromkeys([REFERENCE, *models, DEFAULT_MODEL])
    lacking = design.covariates is None
    return [name for name in names if not (lacking and model_class(name).needs_covariate)]


def walk_forward(
    levels: pd.Series,
    design: Design,
    models: Sequence[str],
    questions: Questions | None = None,
    map_folds: MapFolds = map,
) -> Walk:
    """Refit the models as `design` says, and put the `questions` to each.

    Windows are consecutive. Each belongs to the refit in force on its first day, and keeps that
    refit's threshold.

    Parameters
    ----------
    levels
        Positive closes by date, in order and with none missing, as `vixtail.read` gives them.
    design
        When to refit, and on what.
    models
        Names that `vixtail.fit` takes.
    questions
        By default, only the chance of a shock on each day.
    map_folds
        `map`, or one like it that spreads the refits over processes.

    Returns
    -------
    Walk
        The tables `days`, `refits`, `windows` and `holdings`, with a row for each forecast or fit.

    Raises
    ------
    TooFewData
        Without 10 shocks in training and 60 days to score.

    Examples
    --------
    >>> from arch.data import vix
    >>> from vixtail.shocks import ShockRule
    >>> closes = vix.load()["vix"].dropna()
    >>> design = Design(ShockRule(0.95), clip=0, training_years=3)
    >>> walk_forward(closes, design, ["poisson"]).days.columns.tolist()
    ['date', 'model', 'probability', 'shock']
    """
    names = [model_class(name).name for name in dict.fromkeys(models)]
    folds = list(design.folds(levels))
    walk_fold = partial(_walk_fold, names, questions or Questions(), folds[0].start)
    parts = list(map_folds(walk_fold, folds))

    def joined(table: str) -> pd.DataFrame:
        tables = [getattr(part, table) for part in parts]
        return pd.concat([each for each in tables if len(each)] or tables[:1], ignore_index=True)

    estimates = {date: found for part in parts for date, found in part.estimates.items()}
    return Walk(joined("days"), joined("refits"), joined("windows"), joined("holdings"), estimates)


def forecast_days(
    levels: pd.Series, design: Design, models: Sequence[str], map_folds: MapFolds = map
) -> DailyForecasts:
    """Each model's chance of a shock on every test day. The reference model always takes part."""
    walk = walk_forward(levels, design, [REFERENCE, *models], map_folds=map_folds)
    return DailyForecasts(walk.days, walk.refits)


def forecast_windows(
    levels: pd.Series,
    design: Design,
    models: Sequence[str],
    family: str,
    horizons: Sequence[int],
    level: float,
    rng: np.random.Generator,
) -> WindowForecasts:
    """The law of the total impact over consecutive windows of each horizon, in days.

    The models of the close always take part. Those not among `models` are the benchmarks, whose
    daily forecasts are returned too.
    """
    if not horizons:
        raise InputError("Windows need whole numbers of at least 2 days, and none was given.")
    benchmarks = [n for n, kind in model_classes().items() if kind.has_paths and n not in models]
    able = [name for name in models if model_class(name).longest_horizon >= min(horizons)]
    questions = Questions(horizons, level=level, seed=int(rng.integers(2**63)))
    walk = walk_forward(levels, design.with_law(family), [REFERENCE, *able, *benchmarks], questions)
    own = [t[t["model"].isin(benchmarks)].reset_index(drop=True) for t in (walk.days, walk.refits)]
    return WindowForecasts(walk.windows, *own)


def _walk_fold(names: Sequence[str], questions: Questions, first: int, fold: Fold) -> Walk:
    known = questions.estimates.get(fold.key, {})
    refits = [Refit.of(name, fold, known.get(name)) for name in names]
    with_paths = [refit for refit in refits if model_class(refit.name).has_paths]
    windows, holdings = [], []
    for horizon in sorted({*map(int, questions.horizons), *map(int, questions.holding_horizons)}):
        asked = refits if horizon in questions.horizons else with_paths
        for refit, start, forecast, rng in _forecasts(asked, first, horizon, questions.seed):
            key = {"model": refit.name, "horizon": horizon, "start": fold.dates[start]}
            key["end"] = fold.dates[start + horizon - 1]
            if horizon in questions.horizons:
                windows.append(key | _judge_impact(forecast, fold, start, questions.level, rng))
            if model_class(refit.name).has_paths:
                closes = fold.observed.levels[start : start + horizon + 1]
                holdings += [key | row for row in judge_window(forecast, closes)]
    tables = [judge_days(refit) for refit in with_paths if 1 in questions.holding_horizons]
    if holdings or not tables:
        tables.append(pd.DataFrame(holdings, columns=HOLDING_COLUMNS))
    return Walk(
        pd.concat(map(_day_rows, refits)),
        pd.DataFrame(refit.row() for refit in refits),
        pd.DataFrame(windows, columns=WINDOW_COLUMNS),
        pd.concat(tables),
        {fold.key: {refit.name: refit.estimates() for refit in refits}},
    )


def _forecasts(
    refits: Sequence[Refit], first: int, horizon: int, seed: int
) -> Iterator[tuple[Refit, int, Forecast, np.random.Generator]]:
    """Of each window of over a day that starts in the fold."""
    if horizon == 1 or not refits:
        return
    fold = refits[0].fold
    paths = PATHS if horizon in _FULL_PATH_DAYS else _FEWER_PATHS
    for start in range(first, min(fold.stop, len(fold.dates) - horizon + 1), horizon):
        # Historical simulation needs one whole window in the past.
        if start < max(fold.start, horizon):
            continue
        for refit in refits:
            if model_class(refit.name).longest_horizon >= horizon:
                # A stream for each forecast, so that none depends on later days or other entrants.
                rng = np.random.default_rng([seed, zlib.crc32(refit.name.encode()), horizon, start])
                yield refit, start, refit.forecast(start, horizon, rng, paths), rng


def _judge_impact(
    forecast: Forecast, fold: Fold, start: int, level: float, rng: np.random.Generator
) -> Record:
    observed = float(fold.observed.impacts[start : start + forecast.days].sum())
    return {
        "observed": observed,
        **judge_sample(forecast.impact.values, observed, fold.training.threshold, level, rng),
        **({} if forecast.impact.has_finite_mean else {"mean": math.inf, "cvar": math.inf}),
    }


def _day_rows(refit: Refit) -> pd.DataFrame:
    fold = refit.fold
    return pd.DataFrame(
        {
            "date": fold.dates[fold.start : fold.stop],
            "model": refit.name,
            "probability": refit.probabilities(),
            "shock": fold.observed.shocks[fold.start : fold.stop].astype(int),
        }
    )
