"""A verdict on each claim of the paper, and our further findings, which have none."""

from vixtail.errors import InputError
from vixtail.paths import WORKFLOW
from vixtail.pipeline.job import Job, run
from vixtail.pipeline.traced_inputs import TracedInputs
from vixtail.replication.audit import audit_study, further_findings
from vixtail.results.formats import unflatten
from vixtail.studies.config import load_yaml

COLUMNS = ("id", "location", "published", "computed", "verdict")


def main(job: Job) -> None:
    if not job.params.applies:
        raise InputError(f"The study {job.study} is not on the paper's data, so it has no audit.")
    claims = load_yaml(WORKFLOW / "report" / "claims.yaml")
    results = unflatten(job.record("summary"))
    rows, totals = audit_study(claims, results, job.params.recipe["settings"], job.series("shocks"))
    if not totals["applies"]:
        job.log.warning(
            "This study departs from the paper's recipe in %s, so it does not judge the paper.",
            ", ".join(totals["departures"]),
        )
    job.write(
        claims=[{key: value for key, value in row.items() if key in COLUMNS} for row in rows],
        details=rows,
        findings=further_findings(claims["further"], results),
        totals=totals,
    )
    # Most claims are compared with one value of the summary, which another rule computed.
    inputs = TracedInputs(job)
    summary = inputs.result(job.inputs["summary"][0])
    copied = {c["id"]: {"computed": summary.get(c["computed"])} for c in claims["paper"]}
    inputs.write_sources("audit/details.csv", copied)


run(main)
