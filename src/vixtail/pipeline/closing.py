"""The last lines of a run of any number of studies, with what they share said once."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from vixtail.errors import visible
from vixtail.pipeline.age import FRESH_DAYS, study_age_warning
from vixtail.pipeline.messages import closing_summary, logged_warnings
from vixtail.settings import Settings

_OLD = (
    f"The last close is more than {FRESH_DAYS} trading days old, so the forecast is not of the "
    "coming days. Add later closes to a file; for a download, {refresh}."
)


def closing_report(
    results: Path,
    built: Mapping[str, Sequence[str]],
    studies: Mapping[str, Settings],
    refresh: str,
) -> str:
    """The summary of each study's `built` documents. `refresh` says how to download later data."""
    warnings = {study: logged_warnings(results / study) for study in built}
    counts = Counter(text for texts in warnings.values() for text in texts)
    common = {
        text: [study for study in built if text in warnings[study]]
        for text, count in counts.items()
        if count > 1
    }
    lines = [closing_summary(results / s, built[s], said_elsewhere=common) for s in built]
    old = {s: text for s in built if (text := study_age_warning(results / s, studies[s], refresh))}
    if len(old) > 1:
        common[_OLD.format(refresh=refresh)] = list(old)
    else:
        lines += old.values()
    if common:
        # Imported here since it brings pandas, which the Snakefile does not need.
        from vixtail.outlook.overview import some_of

        lines += [f"Warning for {some_of(names, len(built))}: {t}" for t, names in common.items()]
    return "\n".join(lines)


def failure_report(
    results: Path | None, causes: Mapping[str, str], studies: Mapping[str, Settings], total: int
) -> str:
    """Names every study that failed and its file, with each cause once.

    `results` is None if no build was started.
    """
    affected: dict[str, list[str]] = {}
    for study, cause in causes.items():
        file = studies[study]["series"]["file"]
        name = f"{study} ({visible(Path(file).name)})" if file else study
        affected.setdefault(cause, []).append(name)
    lines = [f"{len(causes)} of {total} studies failed."]
    if results is None:
        lines[0] += " Nothing was built, so any comparison or report is from an earlier run."
    elif left := [s for s in causes if any((results / s).glob("*.pdf"))]:
        folders = ", ".join(visible(results / study) for study in left)
        lines[0] += f" The documents in {folders} may be from an earlier run."
    lines += [
        f"vixtail: {'studies' if len(names) > 1 else 'study'} {', '.join(names)}: {cause}"
        for cause, names in affected.items()
    ]
    return "\n".join(lines)
