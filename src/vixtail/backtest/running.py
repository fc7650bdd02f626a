"""`backtest.run`, which checks a user's arguments and runs the walk-forward backtest."""

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from vixtail.backtest.design import Fold, WalkForward
from vixtail.backtest.design import training_years as shortened_training
from vixtail.backtest.engine import MapFolds, Targets, distinct_models, models_of_close, walk
from vixtail.backtest.result import Backtest
from vixtail.errors import DataWarning, InputError, TooFewData
from vixtail.forecasting.model import Model
from vixtail.forecasting.options import Options
from vixtail.forecasting.registry import ModelSpec
from vixtail.forecasting.series import check_regular, closes_and_bars, daily_covariates, event_days
from vixtail.shocks import ShockRule
from vixtail.types import Seed, Side

DAYS = (1, 10)
_TRAINING_YEARS = 5
_BAR_WIDTH = 30


def run(
    closes: pd.Series | pd.DataFrame,
    models: ModelSpec | Iterable[ModelSpec] | None = None,
    side: Side = "up",
    quantile: float = 0.95,
    calendar: str | None = None,
    *,
    days: int | Iterable[int] = DAYS,
    covariates: pd.DataFrame | None = None,
    events: Iterable[Any] | None = None,
    law: str = "pareto",
    clip: float = 0.0,
    training_years: float | None = None,
    rng: Seed = 0,
) -> Backtest:
    """Refit each model every year on the days before, and test the forecasts that follow.

    Where a fit fails, the model's fallback model forecasts until the next fit. On a terminal, a
    progress bar is shown. :doc:`/backtest` gives the method and its sources.

    Parameters
    ----------
    closes
        Daily closes by date, or a frame of high, low and close.
    models
        Names of built-in models, or subclasses of `vixtail.Forecaster`. By default, every built-in
        model of the close.
    side, quantile, calendar, covariates, events, law, clip
        As in `vixtail.fit`. The summary is of the position that shocks on that `side` hurt.
    days
        The horizons, in trading days. The windows of one horizon do not overlap.
    training_years
        The years before the first forecast. By default 5, or fewer if the series is short.
    rng
        A seed or a NumPy generator, for the simulated paths.

    Returns
    -------
    Backtest

    Raises
    ------
    InputError
        If the series or an argument cannot be used, or your own model goes wrong.
    TooFewData
        Without 10 shocks to fit, and then 60 days and a window of each horizon to test.

    Examples
    --------
    >>> from arch.data import vix
    >>> from vixtail import backtest
    >>> result = backtest.run(vix.load()["vix"], models=["adaptive", "historical"], days=[1])
    >>> short = result.scores.query("quantity == 'short' and subset == 'all'")
    >>> short["model"].tolist(), short["n"].tolist()
    (['adaptive', 'historical'], [756, 756])
    """
    options = Options(side, quantile, calendar, event_days(events), law, clip)
    (closes, bars), covariates = closes_and_bars(closes), daily_covariates(covariates)
    check_regular(closes, calendar=calendar)
    if training_years is None:
        training_years = shortened_training(_TRAINING_YEARS, closes.index)
    rule = ShockRule(quantile, side)
    design = WalkForward(
        rule, clip, training_years, options.calendar, covariates, options.events, law, bars
    )
    kinds = chosen_models(models)
    if (covariates is not None or options.events) and not any(k.takes_covariates for k in kinds):
        warnings.warn("None of these models uses covariates or events.", DataWarning, stacklevel=2)
    return run_design(closes, design, kinds, days, _seed(rng))


def chosen_models(models: ModelSpec | Iterable[ModelSpec] | None) -> list[type[Model]]:
    """The models that a user has named, or those of the close."""
    kinds = distinct_models(models_of_close() if models is None else _listed(models))
    if not kinds:
        raise InputError("Name at least one model to backtest.")
    return kinds


def run_design(
    closes: pd.Series,
    design: WalkForward,
    kinds: Sequence[type[Model]],
    days: int | Iterable[int],
    seed: int,
    map_folds: MapFolds = map,
) -> Backtest:
    """Run the backtest on a series that is already checked, with a given design."""
    horizons = checked_horizons(days)
    first = next(design.folds(closes)).start
    if horizons[-1] > (test_days := len(closes) - 1 - first):
        raise TooFewData(
            f"Only {test_days:,} days are left after training, too few for a window of "
            f"{horizons[-1]:,}. Use fewer days or a longer series."
        )
    for kind in kinds:
        if kind.longest_horizon < horizons[0]:
            raise InputError(f"The {kind.name} model sees only one day ahead. Add 1 to the days.")
        if kind.needs_covariate and design.covariates is None:
            raise InputError(f"The {kind.name} model needs a market's closes as its covariate.")
    longer, next_day = [each for each in horizons if each > 1], [1] if 1 in horizons else []
    found = walk(closes, design, kinds, Targets(longer, next_day, seed=seed), _shown(map_folds))
    forecasts = found.forecasts[found.forecasts["horizon"].isin(horizons)]
    if missing := set(horizons) - set(forecasts["horizon"]):
        cause = f"No model could forecast {max(missing):,} days ahead on this series."
        if forecasts.empty:
            raise TooFewData(f"{cause} Use fewer days or a longer series.")
        warnings.warn(cause, DataWarning, stacklevel=3)
    return replace(found, forecasts=forecasts.reset_index(drop=True))


def _listed(given: Any) -> list[Any]:
    return list(given) if pd.api.types.is_list_like(given) else [given]


def checked_horizons(days: int | Iterable[int]) -> list[int]:
    """The horizons that a user has given, in order and each once."""
    given = _listed(days)
    if not given or not all(isinstance(n, Real) and n % 1 == 0 and not n < 1 for n in given):
        raise InputError(f"The days must be whole numbers from 1, such as [1, 10], not {days!r}.")
    return sorted(set(map(int, given)))


def _seed(rng: Seed) -> int:
    if isinstance(rng, int | np.integer) and rng >= 0:
        return int(rng)
    if rng is None or isinstance(rng, np.random.Generator):
        return int(np.random.default_rng(rng).integers(2**63))
    raise InputError(f"rng must be a whole number from 0 or a NumPy generator, not {rng!r}.")


def _shown(map_folds: MapFolds) -> MapFolds:
    """Wrap a map over the folds with a progress bar if standard error is a terminal."""

    def mapped(function: Callable[[Fold], Any], folds: Sequence[Fold]) -> Iterator[Any]:
        def draw(done: int) -> int:
            bar = "#" * (_BAR_WIDTH * done // len(folds))
            line = f"\rBacktest [{bar:.<{_BAR_WIDTH}}] {done} of {len(folds)} fits"
            print(line, end="", file=sys.stderr, flush=True)
            return len(line)

        width = draw(0)
        try:
            for done, result in enumerate(map_folds(function, folds), 1):
                width = draw(done)
                yield result
        finally:
            print(f"\r{' ' * width}\r", end="", file=sys.stderr, flush=True)

    return mapped if sys.stderr and sys.stderr.isatty() else map_folds
