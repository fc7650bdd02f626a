"""Functions of the pipeline and its documents that earlier releases offered and nothing calls."""

import re
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from vixtail.data import sources
from vixtail.paths import RESULTS
from vixtail.pipeline.job import Job
from vixtail.results import manifest
from vixtail.settings import Asset
from vixtail.types import Record

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_CITATION = re.compile(r"\\cite(?:\[[^]]*\])?\{([^}]*)\}")
_LIST = re.compile(r"(\\begin\{thebibliography\}.*?)(\\bibitem.*?)(\\end\{thebibliography\})", re.S)
_ENTRY = re.compile(r"(\\bibitem\{([^}]*)\}.*?)(?=\\bibitem|\Z)", re.S)


def draw(job: Job, **figures: "Callable[[], Figure]") -> None:
    """Write each named figure or, if a stage that it needs was skipped, the reason."""
    from vixtail.figures.style import to_pdfs

    job.write(**to_pdfs(**figures))


def read_holdings(
    job: Job, assets: Mapping[str, Asset], with_market: bool
) -> "tuple[dict[str, pd.Series], list[str]]":
    """The closes of the job's market and of each asset by name, and why any is missing."""
    import pandas as pd

    name = job.params.market if with_market else None
    return sources.read_holdings(assets, name, job.series("market") if name else pd.Series())


def outdated(config: Record, built: Mapping[str, Collection[str]]) -> dict[str, list[str]]:
    """The files that are out of date in each study in `built`, after a build with `config`."""
    return {study: manifest.outdated_files(RESULTS / study) for study in built}


def outdated_comparison(folder: Path, summary_is_outdated: bool = False) -> list[str]:
    """The comparison's files that are out of date, or all of them if the study's summary is."""
    if summary_is_outdated and manifest.is_compared(folder):
        return [name for name in manifest.COMPARISON_FILES if folder.with_name(name).exists()]
    return manifest.outdated_comparison(folder)


def keep_cited(source: str) -> str:
    """The LaTeX source with only the cited entries in its list, in order of first citation.

    A list with no cited entry goes altogether. A key with no entry is left for LaTeX to refuse.
    """
    cited = dict.fromkeys(
        key.strip() for keys in _CITATION.findall(source) for key in keys.split(",")
    )

    def shortened(found: re.Match[str]) -> str:
        opening, listed, closing = found.groups()
        entries = {key: entry for entry, key in _ENTRY.findall(listed)}
        kept = "".join(entries[key] for key in cited if key in entries)
        return opening + kept + closing if kept else ""

    return _LIST.sub(shortened, source)
