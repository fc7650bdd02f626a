"""From a study's settings and result files to its walk forward and its fitted models."""

import pandas as pd

from vixtail.backtest.design import Design
from vixtail.backtest.refit import Refit
from vixtail.backtest.standings import training_years
from vixtail.forecasting.fitted import Fitted
from vixtail.forecasting.registry import DEFAULT_MODEL
from vixtail.pipeline.job import Job
from vixtail.pipeline.params import WalkSettings
from vixtail.shocks import ShockRule


def design_of(
    settings: WalkSettings,
    closes: pd.Series,
    covariates: pd.DataFrame | None,
    bars: pd.DataFrame | None = None,
) -> Design:
    """The walk forward over these closes, for the rules and for `vixtail forecast` alike."""
    return Design(
        ShockRule(**settings["shocks"]),
        settings["clip"],
        training_years(settings["training_years"], closes.index),
        settings["calendar"],
        covariates,
        law=settings["law"],
        bars=bars,
    )


def study_design(job: Job, closes: pd.Series) -> Design:
    """The walk forward of a study. Its market, if it has one, is the covariate."""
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


def log_failures(job: Job, refits: pd.DataFrame) -> None:
    """Warn of each refit in whose place a simpler model stood."""
    for fit in refits[~refits["converged"]].itertuples():
        job.log.warning("The %s refit of %s: %s", fit.model, fit.date.date(), fit.note)
