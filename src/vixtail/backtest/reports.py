"""A backtest's scores and findings, in the form of a study's result files."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from vixtail.backtest.design import REFERENCE, STORM_DAYS, STORM_FACTOR, USUAL_DAYS
from vixtail.backtest.engine import built_in_labels
from vixtail.backtest.outcomes import column
from vixtail.backtest.result import Backtest
from vixtail.backtest.scoring import FEWEST_RANKED, LOSSES, TESTS, compare, losses
from vixtail.backtest.significance import FEWEST_FORECASTS, MARGIN, POWER, Verdict, is_significant
from vixtail.backtest.summary import tally_of
from vixtail.backtest.table import IMPACT_LEVEL, fallback_use, from_days
from vixtail.forecasting.registry import DEFAULT_MODEL, model_class
from vixtail.result_types import DailyWinner
from vixtail.types import POSITIONS, Record

COLUMNS = ["model", "horizon", "metric", "value", "n"]
#: The metrics that are verdicts, with 1 for true and 0 for false.
DAILY_VERDICTS = ["beats_reference", "shock_passed"]
WINDOW_VERDICTS = [
    *("worse", "var_95_passed", "shortfall_passed", "independence_passed", "uniformity_passed")
]
_KEYS = ["model", "horizon", "quantity"]
_STORMY = ["n", "breaches_95", "var_95_passed", "breaches_99", "var_99_passed"]
_STORMY_VERDICTS = ["var_95_verdict", "var_99_verdict"]
_NAMES = {
    "var_95_p": "kupiec_95_p",
    "var_99_p": "kupiec_99_p",
    "christoffersen_p": "christoffersen_99_p",
    "uniformity_p": "pit_ks_p",
}
HOLDING_SCORE_COLUMNS = [
    *("model", "label", "horizon", "quantity", "n"),
    *("breaches_95", "expected_95", "kupiec_95_p", "breaches_99", "expected_99", "kupiec_99_p"),
    *("christoffersen_99_p", "shortfall_ratio", "shortfall_p", "pit_ks_p", "fz_loss", "fz_dm_p"),
    *("zone", "green_years", "yellow_years", "red_years", "tail_loss", "best", "worse"),
    *("var_95_passed", "var_99_passed", "shortfall_passed", "independence_p"),
    *("independence_passed", "uniformity_passed", *(f"stormy_{name}" for name in _STORMY)),
    *(f"{test}_verdict" for test in TESTS if test != "shock"),
    *(f"stormy_{name}" for name in _STORMY_VERDICTS),
]
_FIGURE = ["horizon", "quantity", "subset"]


def impact_scores(
    forecasts: pd.DataFrame, scores: pd.DataFrame, level: float = IMPACT_LEVEL
) -> pd.DataFrame:
    """The scores of the impact on all days and the gains over the reference, a metric a row."""
    keys = ["model", "horizon", "n"]
    table = scores[(scores["quantity"] == "impact") & (scores["subset"] == "all")]
    names = {column("breaches", level): "breaches", column("expected", level): "expected_breaches"}
    names |= {f"{column('var', level)}_p": "kupiec_p", "uniformity_p": "pit_ks_p"}
    table = table.reindex(columns=table.columns.union(list(names))).rename(columns=names)
    table["breach_rate"] = table["breaches"] / table["n"]
    metrics, gains = [], compare(forecasts[forecasts["quantity"] == "impact"], REFERENCE, level)
    table = table.set_index(keys[:2]).assign(beats_reference=np.nan)
    for loss in LOSSES:
        own = gains[gains["loss"] == loss].set_index(keys[:2]).reindex(table.index)
        added = {f"{loss}_{name}": own[name] for name in ("gain", "dm", "dm_p")}
        table = table.assign(**added)
        metrics += [loss, *added]
        if loss in ("log_loss", "crps"):
            table["beats_reference"] = table["beats_reference"].fillna(own["better"].astype(float))
    metrics += [
        *("expected_shocks", "shocks", "shock_p", "breaches", "expected_breaches", "breach_rate"),
        *("shortfall_ratio", "kupiec_p", "independence_p", "christoffersen_p", "shortfall_p"),
        *("pit_ks_p", "mcs_p", *DAILY_VERDICTS, *WINDOW_VERDICTS),
    ]
    long = table.reset_index().melt(keys, metrics, "metric").astype({"value": float}).dropna()
    return long[COLUMNS].sort_values("horizon", kind="stable", ignore_index=True)


def cumulative_gains(days: pd.DataFrame) -> pd.DataFrame:
    """The log loss that each model (a column) has saved against the reference up to each date."""
    table = losses(from_days(days))["log_loss"].rename_axis("date")
    return table.rsub(table[REFERENCE], axis=0).cumsum()


def holding_table(forecasts: pd.DataFrame, scores: pd.DataFrame) -> pd.DataFrame:
    """The scores of positions, peaks and troughs, with columns for the stormy days."""
    scores = scores[scores["quantity"] != "impact"].set_index(_KEYS)
    stormy = scores.loc[scores["subset"] == "stormy", _STORMY + _STORMY_VERDICTS].add_prefix(
        "stormy_"
    )
    table = scores[scores["subset"] == "all"].join(stormy).rename(columns=_NAMES)
    against = compare(forecasts[forecasts["quantity"] != "impact"], DEFAULT_MODEL)
    p_values = against[against["loss"] == "fz_loss"].set_index(_KEYS)["dm_p"]
    table = table.assign(fz_dm_p=p_values.reindex(table.index)).reset_index()
    counts = ["stormy_n", "stormy_breaches_95", "stormy_breaches_99", "breaches_95", "breaches_99"]
    table[counts] = table[counts].fillna(0).astype(int)
    return table[HOLDING_SCORE_COLUMNS]


def score_table(
    scores: pd.DataFrame, labels: Mapping[str, str] | None = None, full: pd.DataFrame | None = None
) -> pd.DataFrame:
    """A row for each model and horizon, in their given order, and a column for each metric.

    The verdicts are words, which `scores` cannot hold. They are taken from `full`, the table that
    `scoring.score` gives.
    """
    keys = ["model", "horizon", "n"]
    wide = scores.pivot(index=keys, columns="metric", values="value")
    table = scores[keys].drop_duplicates().join(wide[scores["metric"].unique()], on=keys)
    table.insert(1, "label", table["model"].map(labels or built_in_labels()))
    for name in DAILY_VERDICTS + (WINDOW_VERDICTS if "mcs_p" in table else []):
        table[name] = table[name].map({1: True, 0: False}) if name in table else None
    if full is None:
        return table
    own = full.query("quantity == 'impact' and subset == 'all'").set_index(keys[:2])
    return table.join(own.filter(like="_verdict").dropna(axis=1, how="all"), on=keys[:2])


def daily_winner(table: pd.DataFrame) -> DailyWinner:
    """The model with the lowest log loss. Its p-value allows for being the best of several."""
    best = table.loc[table["log_loss"].idxmin()]
    rivals = len(table) - 1
    p_value = None if best["model"] == REFERENCE else best["log_loss_dm_p"]
    adjusted = None if p_value is None else min(1.0, rivals * p_value)
    return {
        "best": best["model"],
        "label": best["label"],
        "gain": best["log_loss_gain"],
        "p": p_value,
        "bonferroni_p": adjusted,
        "significant": is_significant(adjusted),
        "rivals": rivals,
        "better": int((table["log_loss_gain"] > 0).sum()),
    }


def best_for_any_horizon(table: pd.DataFrame, models: Sequence[str]) -> str:
    """The model with the lowest daily log loss among those that can look beyond tomorrow."""
    able = [name for name in models if math.isinf(model_class(name).longest_horizon)]
    # One that lacked its covariate has no score.
    return table.set_index("model")["log_loss"].reindex(able).idxmin()


def findings(found: Backtest, position_days: list[int]) -> Record:
    """The best model for each figure, and the tests that the two main models fail."""
    scores, verdicts, labels = found.scores, found.verdicts, found.labels

    def of_positions(table: pd.DataFrame) -> pd.DataFrame:
        held = table["quantity"].isin(POSITIONS["both"])
        return table[held & table["horizon"].isin(position_days)]

    impact, own = verdicts.query("quantity == 'impact'"), verdicts.query("model == @DEFAULT_MODEL")
    return {
        "default": DEFAULT_MODEL,
        "position": POSITIONS[found.side][0],
        "storms": {"days": STORM_DAYS, "factor": STORM_FACTOR, "usual_days": USUAL_DAYS},
        "fewest_forecasts": FEWEST_FORECASTS,
        "margin": MARGIN,
        "needed_power": POWER,
        "fewest_ranked": FEWEST_RANKED,
        "fallbacks": [
            {"label": labels[model], **use._asdict()}
            for model, use in fallback_use(found.forecasts, found.refits).items()
        ],
        "impact_standings": _standings(scores.query("quantity == 'impact'")),
        "position_standings": _standings(of_positions(scores)),
        "impact_tests": {
            model: _tests(impact[impact["model"] == model]) for model in (REFERENCE, DEFAULT_MODEL)
        },
        "position_tests": _tests(own[own["quantity"].isin(POSITIONS["both"])]),
        "extreme_tests": _tests(own.query("quantity in ('peak', 'trough')")),
    }


def _standings(scores: pd.DataFrame) -> list[Record]:
    rows = []
    for _, group in scores.groupby(_FIGURE, sort=False):
        best = group[group["best"]].iloc[0]
        is_close = group["mcs_borderline"].eq(True)
        worse = group.loc[group["worse"].eq(True) & ~is_close, "model"].tolist()
        rows.append(
            best[[*_FIGURE, "n", "model", "label"]].to_dict()
            | {"ranked": bool(group["worse"].notna().any())}
            | {"borderline": group.loc[is_close, "model"].tolist()}
            | {"default_is_worse": DEFAULT_MODEL in worse, "reference_is_worse": REFERENCE in worse}
        )
    return rows


def _tests(verdicts: pd.DataFrame) -> Record:
    """The tally of the tests, and those that reject, by the figure that they test."""
    failed, figures = verdicts[verdicts["passed"].eq(False)], []
    for key, own in failed.groupby(_FIGURE, sort=False):
        tests = [
            row | {"too_many": Verdict.of(row).too_many}
            for row in own[["test", *Verdict._fields, "verdict"]].to_dict("records")
        ]
        figures.append(dict(zip(_FIGURE, key, strict=True)) | {"tests": tests})
    made = int(verdicts["passed"].notna().sum())
    return {
        "made": made,
        "failed": len(failed),
        "figures": figures,
        "tally": tally_of(verdicts).record(),
    }
