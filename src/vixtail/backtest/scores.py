"""Forecast tables in, one long table of scores out: model, horizon, metric, value, n."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from scipy import stats

from vixtail.backtest.calibration import christoffersen, du_escanciano, kupiec
from vixtail.backtest.comparison import confidence_set, diebold_mariano
from vixtail.backtest.design import REFERENCE
from vixtail.backtest.outcomes import quantile_loss
from vixtail.forecasting.model import log_losses

COLUMNS = ["model", "horizon", "metric", "value", "n"]
#: With fewer windows than this, losses are reported but nothing is tested.
FEWEST_WINDOWS = 8

_Row = tuple[str, int, str, float, int]


def score_days(days: pd.DataFrame) -> pd.DataFrame:
    """log_loss and brier, each with its _gain, _dm and _dm_p, and the shocks expected and seen."""
    rows = list(_loss_rows(_daily_losses(days), "date", 1, ["log_loss", "brier"]))
    for name, own in days.groupby("model", sort=False):
        counts = {"expected_shocks": own["probability"].sum(), "shocks": own["shock"].sum()}
        rows += _rows(name, 1, counts, len(own))
    return pd.DataFrame(rows, columns=COLUMNS)


def score_windows(windows: pd.DataFrame, level: float) -> pd.DataFrame:
    """crps, log_score and quantile_loss against the reference, and the tests of calibration."""
    rows: list[_Row] = []
    for horizon, table in _window_losses(windows, level).groupby("horizon"):
        rows += _loss_rows(table, "start", horizon, ["crps", "log_score", "quantile_loss"])
        for name, own in table.sort_values("start", kind="stable").groupby("model", sort=False):
            rows += _rows(name, horizon, _calibration(own, level), len(own))
    return pd.DataFrame(rows, columns=COLUMNS)


def score_all(
    days: pd.DataFrame, windows: pd.DataFrame, level: float, rng: np.random.Generator
) -> pd.DataFrame:
    """The scores of days and windows, and mcs_p: on log_loss for days and on crps for windows."""
    losses = {1: _by_model(_daily_losses(days), "date", "log_loss")}
    for horizon, table in windows.groupby("horizon"):
        losses[horizon] = _by_model(table, "start", "crps")
    rows = [
        *score_days(days).itertuples(index=False),
        *score_windows(windows, level).itertuples(index=False),
    ]
    for horizon, table in losses.items():
        if len(table) >= FEWEST_WINDOWS:
            p_values = confidence_set(table, rng)
            rows += [(name, horizon, "mcs_p", p, len(table)) for name, p in p_values.items()]
    scores = pd.DataFrame(rows, columns=COLUMNS)
    return scores.sort_values("horizon", kind="stable", ignore_index=True)


def cumulative_gains(days: pd.DataFrame) -> pd.DataFrame:
    """The log loss that each model (a column) has saved against the reference up to each date."""
    losses = _by_model(_daily_losses(days), "date", "log_loss")
    return losses.rsub(losses[REFERENCE], axis=0).cumsum()


def _daily_losses(days: pd.DataFrame) -> pd.DataFrame:
    probability, shock = days["probability"].to_numpy(), days["shock"].to_numpy(dtype=bool)
    return days.assign(log_loss=log_losses(probability, shock), brier=(probability - shock) ** 2)


def _window_losses(windows: pd.DataFrame, level: float) -> pd.DataFrame:
    return windows.assign(quantile_loss=quantile_loss(windows["var"], windows["observed"], level))


def _by_model(table: pd.DataFrame, time: str, metric: str) -> pd.DataFrame:
    return table.pivot(index=time, columns="model", values=metric)[table["model"].unique()]


def _loss_rows(table: pd.DataFrame, time: str, horizon: int, metrics: list[str]) -> Iterator[_Row]:
    for metric in metrics:
        losses = _by_model(table, time, metric)
        reference = losses[REFERENCE].to_numpy()
        for name, own in losses.items():
            values = {metric: own.mean()}
            if reference.mean() > 0:
                values[f"{metric}_gain"] = 1 - own.mean() / reference.mean()
            if name != REFERENCE and len(own) >= FEWEST_WINDOWS:
                statistic, p_value = diebold_mariano(reference, own.to_numpy())
                values |= {f"{metric}_dm": statistic, f"{metric}_dm_p": p_value}
            yield from _rows(name, horizon, values, len(own))


def _calibration(own: pd.DataFrame, level: float) -> dict[str, float]:
    breaches, pits = (own["observed"] > own["var"]).to_numpy(), own["pit"].to_numpy()
    values = {"breaches": breaches.sum(), "breach_rate": breaches.mean()}
    if 0 < own["cvar"].sum() < np.inf:
        excess = (own["observed"] - own["var"]).clip(lower=0) / (1 - level)
        values["shortfall_ratio"] = (own["var"] + excess).sum() / own["cvar"].sum()
    if len(own) >= FEWEST_WINDOWS:
        independence, joint = christoffersen(breaches, level)
        values |= {
            "kupiec_p": kupiec(breaches, level),
            "independence_p": independence,
            "christoffersen_p": joint,
            "shortfall_p": du_escanciano(pits, level),
            "pit_ks_p": stats.kstest(pits, "uniform").pvalue,
        }
    return values


def _rows(name: str, horizon: int, values: Mapping[str, float], n: int) -> list[_Row]:
    return [(name, horizon, metric, float(value), n) for metric, value in values.items()]
