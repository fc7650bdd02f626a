"""The product's own backtest of the default model on four well-known series, at every horizon."""

import os
import warnings
from pathlib import Path

import pandas as pd

import vixtail
from benchmarks.accuracy.markdown import markdown
from vixtail.backtest.significance import FAILS, PASSES
from vixtail.data.cleaning import clean
from vixtail.errors import DataWarning

HORIZONS = (1, 10, 21, 63, 252)
#: The file and the side that hurts.
SERIES = {
    "VIX": ("VIX_History.csv", "up"),
    "VVIX": ("VVIX_History.csv", "up"),
    "SVXY": ("SVXY.csv", "down"),
    "S&P 500": ("SPX_History.csv", "down"),
}


def main() -> None:
    warnings.simplefilter("ignore", DataWarning)
    print(markdown(pd.DataFrame({name: _column(name) for name in SERIES})))


def _column(name: str) -> dict[str, str]:
    """The VIX has the settings of the `latest` study, and the others those of a file."""
    folder, (file, side) = Path(os.environ["VIXTAIL_DATA_DIR"]), SERIES[name]
    closes, market = vixtail.read(folder / file), vixtail.read(folder / SERIES["S&P 500"][0])
    options = {} if name == "S&P 500" else {"covariates": market.to_frame("market")}
    if name == "VIX":
        closes = clean(closes, "nyse", fill_weekdays=False, clip=0, end=None).closes
        options |= {"calendar": "nyse", "clip": 0.0005}
    result = vixtail.backtest.run(closes, "adaptive", side, days=HORIZONS, **options)
    others = vixtail.backtest.run(closes, ["poisson", "garch-evt"], side, days=1, **options)
    scores = pd.concat([result.scores, others.scores]).query("horizon == 1 and subset == 'all'")
    losses = scores.query("quantity == 'impact'").set_index("model")["loss"]
    cells = {
        f"Log loss of the chance of a shock, below `poisson`'s: `{model}`": (
            f"{1 - losses[model] / losses['poisson']:.1%}"
        )
        for model in ("adaptive", "garch-evt")
    }
    verdicts = result.verdicts.set_index(["quantity", "horizon", "subset", "test"]).sort_index()
    position = "short" if side == "up" else "long"
    rows = {
        "Position, 1 day, 99% VaR": (position, 1, "all", "var_99"),
        "Position, 1 stormy day": (position, 1, "stormy", "var_95"),
        **{f"Position, {h} day{'s' * (h > 1)}": (position, h, "all", "var_95") for h in HORIZONS},
        **{f"Impact, {h} days": ("impact", h, "all", "var_95") for h in HORIZONS[2:]},
    }
    for label, key in rows.items():
        test = verdicts.loc[key]
        cell = f"{test['observed']:,.0f} of {test['n']:,}"
        mark = {FAILS: "**{}**", PASSES: "{} ✓"}.get(test["verdict"], "{}")
        cells[label] = mark.format(cell) + " (close)" * bool(test["borderline"])
    shortfalls = result.verdicts.query(
        "quantity == @position and test == 'shortfall' and subset == 'all'"
    )
    for words, rows_meant in {
        "passes": shortfalls["verdict"] == PASSES,
        "fails": shortfalls["verdict"] == FAILS,
        "is too close to call": shortfalls["borderline"],
    }.items():
        days = ", ".join(shortfalls.loc[rows_meant, "horizon"].astype(str))
        cells[f"Horizons at which the position's expected shortfall {words}"] = days or "none"
    return cells


if __name__ == "__main__":
    main()
