"""A verdict on each claim of the paper, and our further findings, which have none."""

from vixtail.errors import InputError
from vixtail.paths import WORKFLOW
from vixtail.pipeline.job import Job, run
from vixtail.replication.audit import (
    RELATIVE_TOLERANCE,
    STANDARD_ERRORS,
    audit,
    departures,
    further_findings,
    start_with_count,
    tally,
    topic_of,
)
from vixtail.results.formats import unflatten
from vixtail.studies.config import load_yaml

COLUMNS = ("id", "location", "published", "computed", "verdict")


def main(job: Job) -> None:
    if not job.params.applies:
        raise InputError(f"The study {job.study} is not on the paper's data, so it has no audit.")
    claims = load_yaml(WORKFLOW / "report" / "claims.yaml")
    results = unflatten(job.record("summary"))
    settings = job.params.recipe["settings"] | {"data": results["data"]}
    changed = departures(claims["recipe"], settings)
    if changed:
        job.log.warning(
            "The audit's verdicts are not on the paper: this study changes %s.", ", ".join(changed)
        )

    rows = audit(claims["paper"], results)
    topics = {row["id"]: topic_of(row["id"], claims["topics"]) for row in rows}
    published = {row["id"]: row["published"] for row in rows}
    starts = {name: row["start"] for name, row in results["regime"].items() if row["start"]}
    job.write(
        claims=[{key: value for key, value in row.items() if key in COLUMNS} for row in rows],
        details=[{**row, "topic": topics[row["id"]]} for row in rows],
        findings=further_findings(claims["further"], results),
        totals={
            "claims": len(rows),
            **tally(rows),
            "topics": [
                {"topic": topic, **tally([row for row in rows if topics[row["id"]] == topic])}
                for topic in claims["topics"]
            ],
            "relative_tolerance": RELATIVE_TOLERANCE,
            "standard_errors": STANDARD_ERRORS,
            "departures": changed,
            "start_with_published_count": start_with_count(
                job.series("shocks"), starts, int(published["holdout.actual_count"])
            ),
        },
    )


run(main)
