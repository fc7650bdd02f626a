"""From a study's settings and result files to its walk-forward backtest and its fitted models."""

from collections.abc import Iterable

import pandas as pd

from vixtail.backtest.design import WalkForward, design_of
from vixtail.backtest.engine import Targets, walk
from vixtail.backtest.refit import Refit
from vixtail.backtest.result import Backtest
from vixtail.backtest.table import from_days, from_windows, joined
from vixtail.forecasting.fitted import Fitted
from vixtail.forecasting.registry import DEFAULT_MODEL, ModelSpec
from vixtail.parallel import ordered_map
from vixtail.pipeline.job import Job


def study_design(job: Job, closes: pd.Series) -> WalkForward:
    """The design of a study's backtest. Its market, if it has one, is the covariate."""
    market = job.table("market").rename(columns={"close": "market"})
    prices = job.table("closes")
    bars = prices[["high", "low", "close"]] if "high" in prices else None
    return design_of(job.params.design, closes, market if len(market) else None, bars)


def present_model(job: Job, closes: pd.Series) -> Fitted:
    """The default forecaster, fitted to every day."""
    design = study_design(job, closes)
    return Fitted.estimate(
        DEFAULT_MODEL, closes, design.options, design.covariates, bars=design.bars
    )


def stored_refits(job: Job, closes: pd.Series) -> list[Refit]:
    """The default forecaster at each refit, restored from the input `estimates`."""
    stored = job.record("estimates")
    refits = [
        Refit.of(DEFAULT_MODEL, fold, stored[fold.key][DEFAULT_MODEL])
        for fold in study_design(job, closes).folds(closes)
    ]
    log_failures(job, pd.DataFrame(refit.row() for refit in refits))
    return refits


def stored_forecasts(job: Job, *names: str) -> pd.DataFrame:
    """The table of forecasts from the named inputs, or from all those of `BACKTEST_TABLES`."""
    tables = []
    for name in names or ("daily_forecasts", "benchmark_forecasts", "windows", "holdings"):
        table = job.table(name)
        if table.index.name == "date":
            table = from_days(table.reset_index())
        elif "quantity" not in table:
            table = from_windows(table)
        tables.append(table.astype(dict.fromkeys(["start", "end"], "datetime64[s]")))
    return joined(tables)


def stored_backtest(job: Job) -> Backtest:
    """The study's full backtest, from the inputs of `BACKTEST_TABLES`."""
    fits = [job.table(name).reset_index() for name in ("refits", "benchmark_refits")]
    refits = pd.concat([each for each in fits if len(each)], ignore_index=True).fillna({"note": ""})
    side = job.params.design["shocks"]["side"]
    return Backtest(stored_forecasts(job), refits, side, job.params.seed)


def study_backtest(
    job: Job, closes: pd.Series, model: ModelSpec, horizons: Iterable[int]
) -> Backtest:
    """One model's part of the study's backtest, with any of the `horizons` that it lacks added."""
    longer, estimates = sorted(set(horizons) - {1}), job.record("estimates")
    targets = Targets(longer, [1], seed=job.params.seed, estimates=estimates)
    design, known = study_design(job, closes), stored_forecasts(job)
    with ordered_map(job.threads) as map_folds:
        return walk(closes, design, [model], targets, map_folds, known)


def log_failures(job: Job, refits: pd.DataFrame) -> None:
    """Warn of each refit that gave way to its fallback model."""
    for fit in refits[~refits["converged"]].itertuples():
        job.log.warning("The %s refit of %s: %s", fit.model, fit.date.date(), fit.note)
