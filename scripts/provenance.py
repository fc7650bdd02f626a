"""What a study was built from."""

import platform
from importlib.metadata import version
from pathlib import Path

from vixtail.pipeline.config import merged
from vixtail.pipeline.digests import digest
from vixtail.pipeline.job import Job, run


def main(job: Job) -> None:
    origin, data, settings = job.record("origin"), job.record("data"), job.params.settings
    if file := settings["series"]["file"]:
        settings = merged(settings, {"series": {"file": Path(file).name}})
    if assets := settings.get("tradable", {}).get("assets"):
        assets = [asset | {"file": Path(asset["file"]).name} for asset in assets]
        settings = merged(settings, {"tradable": {"assets": assets}})
    facts = ("start", "end", "sessions", "fingerprint", "fingerprint_matches")
    series = {"source": origin["series"], "column": origin["column"]}
    market = origin["market"] and {
        "source": origin["market"],
        "digest": digest(job.inputs["market"]),
    }
    versions = {name: version(name) for name in ("vixtail", "snakemake")} | job.params.libraries
    job.write(
        provenance={
            "format": 1,
            "study": job.study,
            "data": {"series": series | {key: data[key] for key in facts}, "market": market},
            "config": settings,
            "versions": {"python": platform.python_version(), **versions},
        }
    )


run(main)
