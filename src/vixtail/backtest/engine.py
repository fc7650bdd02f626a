"""The one walk-forward loop, which writes down each forecast beside what was then observed."""

import math
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from vixtail.backtest.design import REFERENCE, Fold, WalkForward, stormy_days
from vixtail.backtest.outcomes import (
    ExactImpact,
    column,
    evaluate_days,
    evaluate_impact,
    evaluate_window,
)
from vixtail.backtest.refit import Refit
from vixtail.backtest.result import Backtest
from vixtail.backtest.scoring import benchmark_losses
from vixtail.backtest.table import IMPACT_LEVEL, joined
from vixtail.errors import InputError
from vixtail.forecasting.fitted import PATHS, Fitted
from vixtail.forecasting.forecast import Forecast, PathForecast
from vixtail.forecasting.model import Model
from vixtail.forecasting.path_models.base import SHORT_HORIZON, PathModel
from vixtail.forecasting.registry import DEFAULT_MODEL, ModelSpec, model_class, model_classes
from vixtail.forecasting.shock_models.constant import ConstantRate
from vixtail.risk.distribution import check_level
from vixtail.types import Floats, Record

# Windows shorter than a month are many, and those longer than a quarter are costly.
_FULL_PATH_DAYS, _FEWER_PATHS = range(11, 127), 5000
# A model of shocks alone is tested only at 95%. These paths put as many beyond that VaR as the
# usual number put beyond the 99% VaR of a position.
_SHOCK_PATHS = PATHS // 5
# The 95% and 99% quantiles of 499 draws are exceeded by a 500th with exactly 5% and 1%.
_QUICK_PATHS = 499
# Sets the random numbers that break ties apart from those of the paths. They ignore the seed, so
# that a forecast which is not simulated has the same verdicts for every seed.
_TIES = 1
_KEPT_BYTES = 30 * 2**20

#: The estimates of each refit, by its first date and then by model.
Estimates = Mapping[str, Mapping[str, Record | None]]
#: `map`, or one like it that spreads the refits over processes. They share nothing.
MapFolds = Callable[..., Iterable[Any]]


@dataclass(frozen=True)
class Targets:
    """What each model must forecast at every refit, besides the chance of a shock on each day.

    Raises
    ------
    InputError
        If a length is too short or not whole, or the level is not between 0 and 1.
    """

    #: The lengths in days of the windows over which the impact and positions are forecast.
    horizons: Sequence[int] = ()
    #: Further lengths, from one day, over which only positions are forecast.
    holding_horizons: Sequence[int] = ()
    #: The level of the impact's VaR and expected shortfall.
    level: float = IMPACT_LEVEL
    seed: int = 0
    #: The estimates of an earlier walk over the same folds, so that no search is run twice.
    estimates: Estimates = field(default_factory=dict)
    #: The paths of each forecast: by default 10,000 from two weeks to half a year, or else 5,000.
    #: A model of shocks alone has 2,000.
    paths: int | None = None
    #: Windows begin only at multiples of so many days, which leaves gaps between short ones.
    spacing: int = 1

    def __post_init__(self) -> None:
        check_level(self.level)
        for lengths, least in (self.horizons, 2), (self.holding_horizons, 1):
            if any(days < least or days % 1 for days in lengths):
                raise InputError(
                    f"Windows need whole numbers of at least {least} days, not {list(lengths)}."
                )


class Window(NamedTuple):
    """The `days` days from position `start`, and the refit in force on the first of them."""

    refit: Refit
    start: int
    days: int

    @property
    def fold(self) -> Fold:
        """The training and test days of this window's refit."""
        return self.refit.fold

    @property
    def fitted(self) -> Fitted:
        """The model as it stood at the close before the window."""
        return self.refit.before(self.start)

    @property
    def changes(self) -> Floats:
        """The observed Δlog of each day."""
        return self.fold.observed.changes[self.start : self.start + self.days]


def windows(
    refits: Sequence[Refit], days: int, first: int | None = None, spacing: int = 1
) -> Iterator[Window]:
    """Whole windows that do not overlap, counted from position `first` or the first refit."""
    first = refits[0].fold.start if first is None else first
    step = _step(days, spacing)
    for refit in refits:
        fold = refit.fold
        for start in range(first, min(fold.stop, len(fold.dates) - days + 1), step):
            # Historical simulation needs one whole window in the past.
            if start >= max(fold.start, days):
                yield Window(refit, start, days)


def walk(
    closes: pd.Series,
    design: WalkForward,
    models: Sequence[ModelSpec],
    targets: Targets | None = None,
    map_folds: MapFolds = map,
    known: pd.DataFrame | None = None,
) -> Backtest:
    """Refit the models as `design` says, and have each forecast the `targets`.

    Each forecast has a random stream of its own, so it depends neither on later days nor, without
    a `spacing`, on what else is asked. `known` has forecasts of an earlier walk with the same
    design and seed, which are taken over and not made again.
    """
    kinds, targets = distinct_models(models), targets or Targets()
    asked = {kind.name: _asked(kind, targets) for kind in kinds}
    tables = []
    if known is not None:
        groups = known.groupby(["model", "horizon", known["quantity"] != "impact"])
        for (name, days, of_close), rows in groups:
            if _Part(days, of_close) in asked.get(name, ()):
                asked[name].remove(_Part(days, of_close))
                tables.append(rows)
    folds = list(design.folds(closes))
    walk_fold = partial(_walk_fold, kinds, asked, targets, folds[0].start)
    refits, estimates = [], {}
    for fold, (made, fits, found) in zip(folds, map_folds(walk_fold, folds), strict=True):
        tables += made
        refits += fits
        estimates[fold.key] = found
    forecasts = joined(tables, list(asked))
    stormy = stormy_days(folds[0].observed.changes)
    positions = folds[0].dates.searchsorted(forecasts["start"])
    forecasts["stormy"] = stormy[positions]
    for quantity, losses in benchmark_losses(folds).items():
        own = ((forecasts["quantity"] == quantity) & (forecasts["horizon"] == 1)).to_numpy()
        forecasts.loc[own, "benchmark_loss"] = losses[positions[own] - folds[0].start]
    return Backtest(forecasts, pd.DataFrame(refits), design.rule.side, targets.seed, estimates)


def recent(
    closes: pd.Series,
    design: WalkForward,
    model: ModelSpec,
    horizons: Iterable[int],
    month: int,
    seed: int,
    *,
    years: int = 8,
    refits: int = 4,
    estimates: Estimates | None = None,
    map_folds: MapFolds = map,
) -> Backtest:
    """A backtest of recent years, thinned to about a second for `vixtail forecast`.

    It forecasts each day of the last `years` years or up to one more. Longer windows begin once in
    `month` days, and have few paths.
    """
    span = (closes.index[-1] - closes.index[0]).days / 365.25
    training = design.training_years + max(0, math.floor(span - design.training_years - years))
    longer = sorted(set(horizons) - {1})
    targets = Targets(
        longer, [1], seed=seed, estimates=estimates or {}, paths=_QUICK_PATHS, spacing=month
    )
    thinned = replace(design, training_years=training, most_refits=refits)
    return walk(closes, thinned, [model], targets, map_folds)


def built_in_labels() -> dict[str, str]:
    """The label of every built-in model, by name."""
    return {name: kind.label for name, kind in model_classes().items()}


def models_of_close() -> list[str]:
    """Every built-in model that forecasts the close itself, the default one first."""
    names = [name for name, kind in model_classes().items() if kind.has_paths]
    return list(dict.fromkeys([DEFAULT_MODEL, *names]))


def entered_models(models: Sequence[str], design: WalkForward) -> list[str]:
    """The reference, the named models and the default one, less any that lacks its covariate."""
    names = dict.fromkeys([REFERENCE, *models, DEFAULT_MODEL])
    lacking = design.covariates is None
    return [name for name in names if not (lacking and model_class(name).needs_covariate)]


def distinct_models(models: Iterable[ModelSpec]) -> list[type[Model]]:
    """The class of each model, once and in order. Results go by name, so no two may share one."""
    kinds: dict[str, type[Model]] = {}
    for kind in map(model_class, models):
        if kinds.setdefault(kind.name, kind) is not kind:
            raise InputError(f"Two different models have the name {kind.name!r}. Rename one.")
    return list(kinds.values())


class _Part(NamedTuple):
    """One model's forecasts at a horizon: those of the impact, or all those of the close."""

    days: int
    of_close: bool


def _asked(kind: type[Model], targets: Targets) -> set[_Part]:
    parts = {_Part(int(days), False) for days in (1, *targets.horizons)}
    if kind.has_paths:
        lengths = *targets.horizons, *targets.holding_horizons
        parts |= {_Part(int(days), True) for days in lengths}
    return {part for part in parts if part.days <= kind.longest_horizon}


def _walk_fold(
    kinds: Sequence[type[Model]],
    asked: Mapping[str, set[_Part]],
    targets: Targets,
    first: int,
    fold: Fold,
) -> tuple[list[pd.DataFrame], list[Record], dict[str, Record | None]]:
    # Freeing one large block teaches glibc to keep freed memory. Otherwise the paths of every
    # forecast come fresh from the system, which takes a quarter of their time.
    np.empty(_KEPT_BYTES, np.uint8)
    stored = targets.estimates.get(fold.key, {})
    refits = [Refit.of(kind, fold, stored.get(kind.name)) for kind in kinds]
    tables = []
    for refit in refits:
        parts = asked[refit.name]
        lengths = sorted({part.days for part in parts} - {1})
        rows = [
            row
            for window, forecast in _forecasts(refit, lengths, first, targets)
            for row in _evaluate_window(window, forecast, parts, targets)
        ]
        for table in _evaluate_next_days(refit, parts):
            starts = fold.dates.searchsorted(table["start"])
            tables.append(table.assign(fallback=refit.falls_back(starts)))
        tables.append(pd.DataFrame(rows))
    estimates = {refit.name: refit.estimates() for refit in refits}
    return tables, [refit.row() for refit in refits], estimates


def _evaluate_next_days(refit: Refit, parts: set[_Part]) -> Iterator[pd.DataFrame]:
    """The rows of a fold's one-day forecasts, which need no simulation and are made at once."""
    fold = refit.fold
    if _Part(1, of_close=False) in parts:
        days = slice(fold.start, fold.stop)
        key = {"model": refit.name, "horizon": 1, "quantity": "impact"}
        dates = dict.fromkeys(["start", "end"], fold.dates[days])
        shocks = {"observed": fold.observed.impacts[days], "shock_chance": refit.probabilities()}
        yield pd.DataFrame(key | dates | shocks)
    if _Part(1, of_close=True) in parts:
        yield evaluate_days(refit, _stream(0, refit, 1, fold.start, _TIES))


def _forecasts(
    refit: Refit, lengths: Sequence[int], first: int, targets: Targets
) -> Iterator[tuple[Window, Forecast]]:
    """Each window of a fold, with its forecast.

    With a `spacing`, the windows that begin on one day share the paths of the longest.
    """
    spacing, model = targets.spacing, refit.segments[0].fitted.model

    @lru_cache(maxsize=1)
    def forecast(start: int, days: int) -> Forecast:
        usual = PATHS if days in _FULL_PATH_DAYS else _FEWER_PATHS
        paths = targets.paths or (usual if model.has_paths else _SHOCK_PATHS)
        rng = _stream(targets.seed, refit, days, start)
        # The Poisson model's paths are not used, since its distribution is known exactly.
        return refit.forecast(start, days, rng, 1 if isinstance(model, ConstantRate) else paths)

    # Historical simulation has other paths for each length, and so has a fit that falls back.
    shares = (
        spacing > 1
        and isinstance(model, PathModel)
        and model.follows_present
        and not refit.note
        and not (max(lengths, default=0) > SHORT_HORIZON and model.long_run_fault)
    )
    found = [window for days in lengths for window in windows([refit], days, first, spacing)]
    for window in sorted(found, key=lambda window: window.start):
        _, start, days = window
        # One that outlasts the series counts too, so that a later close changes no forecast.
        due = [n for n in lengths if n <= start and not (start - first) % _step(n, spacing)]
        whole = forecast(start, max(due) if shares else days)
        if isinstance(whole, PathForecast) and whole.days > days:
            whole = whole.shortened(days)
        yield window, whole


def _evaluate_window(
    window: Window, forecast: Forecast, parts: set[_Part], targets: Targets
) -> list[Record]:
    (refit, start, days), fold, level = window, window.fold, targets.level
    rng, rows = _stream(0, refit, days, start, _TIES), []
    ties = rng.integers(2**63)
    model = refit.model_on(start)
    if _Part(days, of_close=False) in parts:
        impact, observed = forecast.impact, fold.observed.impacts[start : start + days].sum()
        if isinstance(model, ConstantRate):
            row = _exact_impact(model, fold.options.law, days, level).evaluate(observed, rng)
        else:
            row = evaluate_impact(impact.values, observed, fold.training.threshold, level, rng)
        if not impact.has_finite_mean:
            row |= {"mean": math.inf, column("shortfall", level): math.inf}
        rows.append(row | {"quantity": "impact", "shock_chance": forecast.shock_chance})
    if _Part(days, of_close=True) in parts:
        rows += evaluate_window(forecast, fold.observed.levels[start : start + days + 1], int(ties))
    key = {"model": refit.name, "horizon": days, "fallback": forecast.model != refit.name}
    key |= {"start": fold.dates[start], "end": fold.dates[start + days - 1]}
    # The Poisson model and historical simulation draw no random numbers.
    key["paths"] = len(forecast.weights) if model.follows_present else math.nan
    return [key | row for row in rows]


@lru_cache(maxsize=8)
def _exact_impact(model: ConstantRate, law: str, days: int, level: float) -> ExactImpact:
    """The Poisson model's forecast, which is the same for every window until the next refit."""
    # Imported here since scipy.stats is slow to load, and the default model needs none.
    from vixtail.risk.compound import Compound

    totals = Compound(model.stationary_process(), model.jump_law(law)[0]).aggregate(days)
    return ExactImpact(totals, model.past.threshold, level)


def _stream(seed: int, refit: Refit, *place: int) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(refit.name.encode()), *place])


def _step(days: int, spacing: int) -> int:
    return spacing * math.ceil(days / spacing)
