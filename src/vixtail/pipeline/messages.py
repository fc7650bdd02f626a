"""What the terminal shows when a run ends."""

from collections.abc import Collection, Sequence
from pathlib import Path

from vixtail.errors import visible
from vixtail.pipeline.documents import FILES, current_logs, outdated_files
from vixtail.pipeline.headline import headline, outlook_headline
from vixtail.pipeline.paths import RESULTS
from vixtail.pipeline.results import SKIPPED, read_json

OLD_COMPARISON = (
    "Warning: results/comparison.pdf is out of date, from an earlier run. Build it again without "
    "the studies that failed, or use vixtail run, which marks them as missing."
)


def fallback_notice(study: str, fallback: str, cause: str) -> str:
    """Says that a fallback study was built, and how to get the one asked for."""
    return (
        f"NOTE: this is the {fallback} study, in results/{fallback}/, not the {study} study.\n"
        f"{cause}\nThe next run tries for the {study} study again."
    )


def undecided_notice(study: str, fallback: str, assumed: str) -> str:
    """Says which study a command stands for while only a download could tell."""
    return (
        f"NOTE: this command downloads nothing, and acts on the {assumed} study. A build first "
        f"tries to download the data, and makes the {study} study with it or else the {fallback} "
        "study."
    )


def closing_summary(
    folder: Path,
    documents: Sequence[str],
    outdated: Sequence[str] | None = None,
    said_elsewhere: Collection[str] = (),
) -> str:
    """The headline figures of the study in `folder`, its warnings, and its documents.

    `outdated` names the files that are out of date. Without it, the folder's manifest decides.
    """
    lines = [f"Study {folder.name}"]
    if "report" in documents:
        lines += [f"  {line}" for line in headline(read_json(folder / "summary.json"))]
    if "outlook" in documents and SKIPPED not in (outlook := read_json(folder / "outlook.json")):
        lines += [f"  {line}" for line in outlook_headline(outlook)]
    warnings = [text for text in logged_warnings(folder) if text not in said_elsewhere]
    lines += [f"  Warning: {warning}" for warning in warnings[:4]]
    if len(warnings) > 4:
        lines.append(f"  {len(warnings) - 4} more warnings are in {visible(folder / 'logs')}")
    lines += [f"  {visible(folder / FILES[name])}" for name in documents]
    if outdated is None:
        outdated = outdated_files(folder)
    if outdated:
        lines.append(f"  Out of date, from an earlier run: {', '.join(outdated)}")
    return "\n".join(lines)


def logged_warnings(folder: Path) -> list[str]:
    """The warnings behind the study's current results, each once."""
    entries = (entry for log in current_logs(folder) for entry in _entries(log, "WARNING"))
    return list(dict.fromkeys(entries))


def failure(log: Path, cause: str) -> str:
    """A failed job in one line, named after its log."""
    study = log.parents[1]
    where = "" if study == RESULTS else f" in the study {study.name}"
    return f"vixtail: rule {log.stem} failed{where}. {cause}"


def failures(results: Path, since: float) -> list[str]:
    """The cause of each failure logged since the given time."""
    return [
        failure(log, cause)
        for log in sorted(results.rglob("logs/*.log"))
        if log.stat().st_mtime >= since
        for cause in _entries(log, "ERROR")
    ]


def _entries(log: Path, level: str) -> list[str]:
    lines = log.read_text("utf-8", errors="replace").splitlines()
    return [line.removeprefix(f"{level}: ") for line in lines if line.startswith(f"{level}: ")]
