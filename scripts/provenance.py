"""What a study was built from."""

import platform
from copy import deepcopy
from importlib.metadata import version
from pathlib import Path
from typing import Final

from vixtail.pipeline.digests import digest
from vixtail.pipeline.job import Job, run
from vixtail.settings import Settings


def main(job: Job) -> None:
    origin, data = job.record("origin"), job.record("data")
    facts: Final = ("start", "end", "sessions", "fingerprint", "fingerprint_matches")
    series = {"source": origin["series"], "column": origin["column"]}
    market = None
    if origin["market"]:
        market = {"source": origin["market"], "digest": digest(job.inputs["market"])}
    versions = {name: version(name) for name in ("vixtail", "snakemake")} | job.params.libraries
    job.write(
        provenance={
            "format": 1,
            "study": job.study,
            "data": {"series": series | {key: data[key] for key in facts}, "market": market},
            "config": without_folders(job.params.settings),
            "versions": {"python": platform.python_version(), **versions},
        }
    )


def without_folders(settings: Settings) -> Settings:
    """The settings with each file's name alone, so that they hold no path of this machine."""
    settings = deepcopy(settings)
    if file := settings["series"]["file"]:
        settings["series"]["file"] = Path(file).name
    for asset in settings.get("tradable", {}).get("assets", []):
        asset["file"] = Path(asset["file"]).name
    return settings


run(main)
