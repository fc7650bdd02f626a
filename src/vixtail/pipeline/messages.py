"""What the terminal shows when a run ends: each study's figures, warnings and documents."""

import textwrap
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from vixtail.errors import visible
from vixtail.pipeline.job import failure
from vixtail.results.formats import SKIPPED, read_json
from vixtail.results.manifest import FILES, current_logs, outdated_files
from vixtail.settings import Settings
from vixtail.studies.age import FRESH_DAYS, study_age_warning
from vixtail.text import counted, some_of
from vixtail.types import Record

OLD_COMPARISON = (
    "Warning: results/comparison.pdf is out of date, from an earlier run. Build it again without "
    "the studies that failed, or use vixtail run, which marks them as missing."
)
_FAILS = "FAILS"
_OLD_DATA = (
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
        common[_OLD_DATA.format(refresh=refresh)] = list(old)
    else:
        lines += old.values()
    lines += [f"Warning for {some_of(names, len(built))}: {t}" for t, names in common.items()]
    return "\n".join(lines)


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
    # What an archive would publish must not be among the warnings that are only counted.
    warnings.sort(key=lambda text: not text.startswith(FILES["replication"]))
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


def headline(summary: Record) -> list[str]:
    """The lines for a study's `summary.json`. One from version 1.0.0 has the figures alone."""
    return [
        f"{summary['data.start']} to {summary['data.end']}: {summary['shocks.count']} shocks, "
        f"{summary['cpp.rate']:.2f} a year; tail index {summary['cpp.alpha']:.2f}",
        f"Yearly impact (the sum of a year's shocks): mean {summary['cpp.mean']:.4g}, "
        f"VaR 95% {summary['cpp.var95']:.4g}, expected shortfall 95% {summary['cpp.cvar95']:.4g}",
        *_intervals(summary),
        *_backtest(summary),
    ]


def outlook_headline(outlook: Record) -> list[str]:
    """The lines for a study's `outlook.json`. One from version 1.0.0 has no sentences."""
    sentences = outlook.get("headline") or [
        f"The chance of a shock on the next day is {outlook['intensity']:.1%}."
    ]
    testing = outlook.get("record", {})
    backtest = [testing[key]["text"] for key in ("next_day", "tally") if testing.get(key)]
    # The warnings follow from the logs, and the tally names the failures.
    elsewhere = [*outlook.get("warnings", []), *([testing["caution"]] if backtest else [])]
    cautions = [text for text in outlook.get("cautions", []) if text not in elsewhere]
    text = " ".join([f"Outlook as of {outlook['date']}.", *sentences[:1], *cautions])
    lines = textwrap.wrap(text, 96, subsequent_indent="  ", break_on_hyphens=False)
    if backtest:
        text = " ".join(["Backtest:", *backtest])
        lines += [f"  {line}" for line in textwrap.wrap(text, 94, break_on_hyphens=False)]
    return lines


def _intervals(summary: Record) -> list[str]:
    if "interval.skipped" in summary:
        return [f"  No intervals. {summary['interval.skipped']}"]
    if "interval.confidence" not in summary:
        return []
    spans = (
        f"{name} {summary[f'interval.{key}.low']:.3g} to {summary[f'interval.{key}.high']:.3g}"
        for key, name in (("mean", "mean"), ("var95", "VaR"), ("cvar95", "expected shortfall"))
    )
    return [f"  {summary['interval.confidence']:.0%} intervals: {', '.join(spans)}"]


def _backtest(summary: Record) -> list[str]:
    if "years.skipped" in summary:
        return ["  Backtest: none, as the series is too short"]
    if "years.level" not in summary:
        return []
    lines = _backtest_of(summary, "poisson")
    var = summary["years.adaptive.var"]
    # A second figure is offered only where the backtest gives a reason to prefer it.
    has_failed = _verdict(summary, "years.poisson.") == _FAILS
    preferred = has_failed or summary.get("years.best") == "adaptive"
    if preferred and _verdict(summary, "years.adaptive.") != _FAILS and var is not None:
        term = f"{summary['years.days']} trading days" if "years.days" in summary else "year"
        lines.append(f"Adaptive model, for the next {term}: 95% VaR {var:.4g}")
        lines += _backtest_of(summary, "adaptive")
    return lines


def _backtest_of(summary: Record, model: str) -> list[str]:
    keys = f"years.{model}."
    breaches, windows, expected = (
        summary[keys + key] for key in ("breaches", "windows", "expected")
    )
    count = f"{breaches} of {counted(windows, 'year')} ({expected:.1f} expected)"
    shortfall = _verdict(summary, f"{keys}shortfall_")
    return [
        f"  Backtest: the model's VaR was exceeded in {count}: {_verdict(summary, keys)}",
        f"  Backtest of the expected shortfall: {shortfall}"
        + " as too low" * (shortfall == _FAILS),
    ]


def _verdict(summary: Record, keys: str) -> str:
    """A test's verdict in words. An earlier release's pass may have been too weak to fail."""
    verdict = summary.get(
        f"{keys}verdict", "fails" if summary.get(f"{keys}passes") is False else ""
    )
    undecided = "too close to call" if summary.get(f"{keys}borderline") else "too few years to tell"
    return {"passes": "passes", "fails": _FAILS}.get(verdict, undecided)


def failures(results: Path, since: float) -> list[str]:
    """The cause of each failure logged since the given time."""
    return [
        failure(log, cause)
        for log in sorted(results.rglob("logs/*.log"))
        if log.stat().st_mtime >= since
        for cause in _entries(log, "ERROR")
    ]


def failure_report(
    results: Path | None, causes: Mapping[str, str], studies: Mapping[str, Settings], total: int
) -> str:
    """The message that names every study that failed and its file, with each cause once.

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


def _entries(log: Path, level: str) -> list[str]:
    lines = log.read_text("utf-8", errors="replace").splitlines()
    return [line.removeprefix(f"{level}: ") for line in lines if line.startswith(f"{level}: ")]


def fallback_notice(study: str, fallback: str, cause: str) -> str:
    """The notice that a fallback study was built, and how to get the one asked for."""
    return (
        f"NOTE: this is the {fallback} study, in results/{fallback}/, not the {study} study.\n"
        f"{cause}\nThe next run tries for the {study} study again."
    )


def undecided_notice(study: str, fallback: str, assumed: str) -> str:
    """The notice of which study a command acts on while only a download could tell."""
    return (
        f"NOTE: this command downloads nothing, and acts on the {assumed} study. A build first "
        f"tries to download the data, and makes the {study} study with it or else the {fallback} "
        "study."
    )
