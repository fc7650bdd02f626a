"""What a study's backtest found, as `findings.json` gives it to the supplement."""

import pandas as pd

from vixtail.backtest.design import REFERENCE
from vixtail.backtest.result import Backtest
from vixtail.backtest.scoring import FEWEST_RANKED
from vixtail.backtest.significance import FEWEST_FORECASTS, Verdict
from vixtail.backtest.storms import STORM_DAYS, STORM_FACTOR, USUAL_DAYS
from vixtail.backtest.table import fallback_use
from vixtail.backtest.text import POSITIONS
from vixtail.forecasting.registry import DEFAULT_MODEL
from vixtail.types import Record

_FIGURE = ["horizon", "quantity", "subset"]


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
        worse = group.loc[group["worse"].eq(True), "model"].tolist()
        rows.append(
            best[[*_FIGURE, "n", "model", "label"]].to_dict()
            | {"ranked": bool(group["worse"].notna().any())}
            | {"default_is_worse": DEFAULT_MODEL in worse, "reference_is_worse": REFERENCE in worse}
        )
    return rows


def _tests(verdicts: pd.DataFrame) -> Record:
    """How many tests gave a verdict, and those that failed, by the figure that they test."""
    failed, figures = verdicts[verdicts["passed"].eq(False)], []
    for key, own in failed.groupby(_FIGURE, sort=False):
        tests = [
            row | {"too_many": Verdict(*(row[name] for name in Verdict._fields)).too_many}
            for row in own[["test", *Verdict._fields]].to_dict("records")
        ]
        figures.append(dict(zip(_FIGURE, key, strict=True)) | {"tests": tests})
    made = int(verdicts["passed"].notna().sum())
    return {"made": made, "failed": len(failed), "figures": figures}
