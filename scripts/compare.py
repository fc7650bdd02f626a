"""The headline figures of several studies side by side."""

from vixtail.pipeline.job import Job, run
from vixtail.pipeline.results import read_json
from vixtail.types import Record

KEYS = (
    *("data.start", "data.end", "data.days_per_year", "shocks.side", "shocks.quantile"),
    *("shocks.count", "shocks.threshold", "cpp.rate", "cpp.alpha", "cpp.mean", "cpp.var95"),
    "cpp.cvar95",
)
# What must stand beside the VaR. A short series has none of it.
EVIDENCE = {
    "var95_low": "interval.var95.low",
    "var95_high": "interval.var95.high",
    "breaches": "years.poisson.breaches",
    "years": "years.poisson.windows",
    "passes": "years.poisson.passes",
}


def main(job: Job) -> None:
    rows = []
    for path, name in zip(job.inputs["summaries"], job.params.series_names, strict=True):
        summary = read_json(path)
        row: Record = {"study": path.parent.name, "name": name}
        row |= {key.partition(".")[2]: summary[key] for key in KEYS}
        row["best_forecaster"] = summary.get("backtest.label")
        rows.append(row | {column: summary.get(key) for column, key in EVIDENCE.items()})
    job.write(table=rows)


run(main)
