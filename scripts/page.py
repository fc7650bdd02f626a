"""The study as one web page, which needs no other file and no connection."""

import pandas as pd
from scipy import stats

from vixtail.backtest.scoring import FEWEST_RANKED
from vixtail.backtest.significance import RULE, SIGNIFICANCE
from vixtail.backtest.summary import tally_of
from vixtail.errors import InputError, TooFewData
from vixtail.figures import page
from vixtail.forecasting.registry import DEFAULT_MODEL
from vixtail.jumps.families import Fit
from vixtail.outlook.layout import lay_out
from vixtail.paths import WORKFLOW
from vixtail.pipeline.job import Job, run
from vixtail.reporting.web import MOST_BYTES, render_page
from vixtail.results.formats import SKIPPED, plain, read_result
from vixtail.risk.law_table import law_table
from vixtail.types import Record

# Too long to read row by row, and of use only to the charts.
CHARTED = ("closes", "shock_list", "daily_forecasts", "benchmark_forecasts", "windows", "holdings")
# Enough for every forecast of about 35 years. The second is for numbers with many digits.
MOST_NUMBERS = (450_000, 150_000)
CONSTANTS = {
    "default_model": DEFAULT_MODEL,
    "significance": SIGNIFICANCE,
    "rule": RULE,
    "fewest_ranked": FEWEST_RANKED,
}


def main(job: Job) -> None:
    results: Record = {
        name: read_result(paths[0]) for name, paths in job.inputs.items() if name not in CHARTED
    }
    shocks = job.table("shock_list")
    charts = {
        "series": page.closes_chart(job.series("closes"), shocks.index, shocks["size"]),
        "fan": results["outlook"].get("fan"),
        "explorer": plain(explorer(job)),
    }
    outlook, market = results["outlook"], job.params.context["names"]["market"]
    results["layout"] = None if SKIPPED in outlook else lay_out(outlook, market)
    tables = forecasts(job)
    results["tested"] = tested(job.table("verdicts")) if tables else {}
    for most in MOST_NUMBERS:
        views = page.forecast_views(tables, most)
        context = results | job.params.context | CONSTANTS
        html = render_page(WORKFLOW / "report" / "page", context, charts | {"forecasts": views})
        if len(html.encode()) < MOST_BYTES:
            return job.write(page=html)
    raise InputError(f"The page would exceed {MOST_BYTES / 1e6:g} MB. Use a shorter series.")


def explorer(job: Job) -> Record:
    model = job.record("cpp")
    return {
        "rate": model["rate"],
        "days_per_year": job.record("data")["days_per_year"],
        "laws": {
            "fitted": law_table(Fit.from_record(model["law"]).law),
            "exponential": law_table(stats.expon(scale=job.record("shocks")["mean_size"])),
        },
    }


def tested(verdicts: pd.DataFrame) -> dict[object, Record]:
    """By quantity, horizon and model: the tally, and each test by its subset and name."""
    return {
        key: {
            "tally": tally_of(rows),
            "tests": {(row["subset"], row["test"]): row for row in rows.to_dict("records")},
        }
        for key, rows in verdicts.groupby(["quantity", "horizon", "model"])
    }


def forecasts(job: Job) -> list[page.Forecasts]:
    try:
        job.table("score_table")
    except TooFewData:
        return []  # The page gives the reason.
    return [
        page.shock_forecasts(
            pd.concat([job.table("daily_forecasts"), job.table("benchmark_forecasts")])
        ),
        page.impact_forecasts(job.table("windows")),
        page.holding_forecasts(job.table("holdings")),
    ]


run(main)
