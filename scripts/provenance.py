"""Record the data, settings and library versions that a study was built from."""

from typing import Final

from vixtail.pipeline.job import Job, run
from vixtail.results.digests import digest
from vixtail.results.formats import without_folders


def main(job: Job) -> None:
    origin, data = job.record("origin"), job.record("data")
    facts: Final = ("start", "end", "sessions", "fingerprint", "fingerprint_matches")
    series = {"source": origin["series"], "column": origin["column"]}
    market = None
    if origin["market"]:
        market = {"source": origin["market"], "digest": digest(job.inputs["market"])}
    job.write(
        provenance={
            "format": 1,
            "study": job.study,
            "data": {"series": series | {key: data[key] for key in facts}, "market": market},
            "config": without_folders(job.params.settings),
            "versions": job.params.libraries,
        }
    )


run(main)
