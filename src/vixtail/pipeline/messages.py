"""What the terminal shows when a run ends."""

from collections.abc import Sequence
from pathlib import Path

from vixtail.pipeline.headline import headline
from vixtail.pipeline.paths import RESULTS
from vixtail.pipeline.results import SKIPPED, read_json, read_rows


def fallback_notice(study: str, fallback: str, cause: str) -> str:
    """Says that one study stands in for another, and how to get the one asked for."""
    return (
        f"NOTE: this is the {fallback} study, in results/{fallback}/, not the {study} study.\n"
        f"{cause}\nThe next run tries for the {study} study again."
    )


def closing_summary(folder: Path, documents: Sequence[str]) -> str:
    """The headline figures of the study in `folder`, its warnings, and its documents."""
    lines = [f"Study {folder.name}"]
    if "report" in documents:
        lines += [f"  {line}" for line in headline(read_json(folder / "summary.json"))]
    if "outlook" in documents and SKIPPED not in (now := read_json(folder / "outlook.json")):
        lines.append(
            f"  Chance of a shock on the day after {now['date']}: {now['intensity']:.1%}, "
            f"against {now['average_intensity']:.1%} on average"
        )
    # A log from before the series was read is of another series.
    logs = sorted(folder.glob("logs/*.log"))
    logs = [log for log in logs if not _older(log, folder / "logs" / "download.log")]
    warnings = list(dict.fromkeys(entry for log in logs for entry in _entries(log, "WARNING")))
    lines += [f"  Warning: {warning}" for warning in warnings[:4]]
    if len(warnings) > 4:
        lines.append(f"  {len(warnings) - 4} more warnings are in {folder / 'logs'}")
    lines += [f"  {folder / name}.pdf" for name in documents]
    if outdated := _outdated(folder):
        lines.append(f"  Out of date, from an earlier run: {', '.join(outdated)}")
    return "\n".join(lines)


def _outdated(folder: Path) -> list[str]:
    """The documents that were not rebuilt when the shocks, on which all rest, last changed."""
    paths = [*sorted(folder.glob("*.pdf")), folder / "summary.json"]
    compared = folder.with_name("comparison.csv")
    if compared.exists() and folder.name in [row["study"] for row in read_rows(compared)]:
        paths += [compared, compared.with_suffix(".pdf")]
    return [path.name for path in paths if _older(path, folder / "shocks" / "shocks.json")]


def _older(path: Path, other: Path) -> bool:
    return path.exists() and other.exists() and path.stat().st_mtime < other.stat().st_mtime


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
