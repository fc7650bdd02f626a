"""Every check of a folder, as the object that `vixtail verify --json` prints and in words."""

import json
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from vixtail.results.manifest import DOCUMENTS, FILES, outdated_comparison
from vixtail.types import Record
from vixtail.verification import expected
from vixtail.verification.changes import change_lines
from vixtail.verification.comparison import compare
from vixtail.verification.folder import Folder
from vixtail.verification.recompute import recompute, recomputed_lines

_SHOWN = 20
_PARTS = {"data": "data", "settings": "settings", "code": "code or libraries", "inputs": "inputs"}


def verify(
    path: Path,
    other: Path | None = None,
    rule: str | None = None,
    warn: Callable[[str], None] = print,
) -> Record:
    """Check the study's folder at `path`, and compare it with the `other`. Neither is changed.

    The `rule` is recomputed, or every rule if it is "". `warn` is as for `recompute`.
    """
    folder = Folder(path)
    files, recorded, against = _files(folder), expected.check(folder), None
    failed = [folder.problems, recorded and recorded["differences"]]
    if other is not None:
        second = Folder(other)
        against = _files(second) | compare(folder, second)
        failed += [second.problems, against["differences"], not against["compared"]]
    recomputed = None if rule is None else recompute(folder, rule, warn)
    failed.append(recomputed and not recomputed["ok"])
    checks = {"recorded": recorded, "against": against, "recomputed": recomputed}
    return {"ok": not any(failed), **files, **checks}


def _files(folder: Folder) -> Record:
    listed = folder.manifest.checksums().keys() | {each["file"] for each in folder.problems}
    has_steps = bool(folder.manifest.steps)
    return {
        "folder": str(folder.path),
        "study": folder.study,
        "results": len(folder.manifest.checksums()),
        "problems": folder.problems,
        "not_built": [FILES[name] for name in DOCUMENTS if has_steps and FILES[name] not in listed],
        "unlisted": sorted(folder.files() - listed) if has_steps else [],
        "outdated_comparison": outdated_comparison(folder.path.resolve()),
    }


def lines(findings: Record, details: bool = False) -> Iterator[str]:
    """The findings as lines for the terminal. The last line says whether every check passed.

    A comparison opens with what changed in the documents, and is short unless it has `details`.
    """
    against, recorded = findings["against"], findings["recorded"]
    is_short = bool(against) and not details
    if against:
        yield from [*change_lines(against, findings["folder"], details), ""]
    if findings["problems"] or not is_short:
        yield from _file_lines(findings)
    if recorded and not (is_short and _is_explained(recorded)):
        yield from _recorded(recorded)
    elif findings["study"] == "sample" and not (recorded or is_short):
        yield "  The recorded numbers were not compared, since they are for the default settings."
    if findings["recomputed"]:
        yield from recomputed_lines(findings["recomputed"], _difference)
    if is_short:
        yield from _file_lines(against) if against["problems"] else []
        yield _first_difference(against)
        yield from ["Add --details for every change."] if against["differences"] else []
    elif against:
        yield from ["", *_file_lines(against), ""]
        yield from _comparison(against, findings["folder"])
    yield from ["", _conclusion(findings)]


def _is_explained(recorded: Record) -> bool:
    """Whether the recorded numbers match, or are those of other settings than the folder's."""
    kinds = (each["kind"] for each in recorded["departures"])
    return not recorded["differences"] or "setting" in kinds


def _conclusion(findings: Record) -> str:
    if findings["ok"]:
        return "Every check passed."
    against, recorded, recomputed = (findings[key] for key in ("against", "recorded", "recomputed"))
    faults = [
        findings["problems"],
        not against or against["problems"] or not against["differences"],
        recorded and not _is_explained(recorded),
        recomputed and not recomputed["ok"],
    ]
    if not any(faults):
        return "Both folders are intact, and their results differ."
    return "The verification failed."


def _first_difference(found: Record) -> str:
    if found["first_rule"]:
        return f"The results first differ at the rule {found['first_rule']}.{_cause(found)}"
    if found["compared"]:
        return f"The numbers agree in all {found['compared']} files that both folders have."
    return "The folders have no result in common."


def _file_lines(found: Record) -> Iterator[str]:
    yield found["folder"] + (f" (study {found['study']})" if found["study"] else "")
    yield from (f"  {problem['message']}" for problem in found["problems"])
    if not found["problems"]:
        yield f"  All {found['results']} results match their checksums and are up to date."
    elif found["results"]:
        yield "  Build the study again to replace these. Delete any that it no longer makes."
    yield from _listed("Not built", found["not_built"])
    yield from _listed("Not made by the workflow, and not checked", found["unlisted"])
    yield from _listed("Out of date, beside this folder", found["outdated_comparison"])


def _recorded(found: Record) -> Iterator[str]:
    differences, compared = found["differences"], found["compared"]
    if differences:
        yield f"  Of {compared:,} recorded numbers, {len(differences):,} did not match:"
    elif compared:
        yield f"  All {compared:,} recorded numbers match within their tolerances."
    for each in sorted(differences, key=lambda each: each["file"] != "summary.json")[:_SHOWN]:
        value, expected = _pair(each["found"], each["expected"])
        within = f" (tolerance {each['tolerance']:g})" if each["tolerance"] else ""
        yield f"    {each['file']}, {each['key']}: {value}, but {expected} was recorded{within}"
    if len(differences) > _SHOWN:
        yield f"    and {len(differences) - _SHOWN:,} more, which --json lists"
    if differences and found["departures"]:
        yield "  This build differs from the recorded one in:"
        yield from _departures(found["departures"])
    for reason in dict.fromkeys(found["left_out"].values()):
        files = [file for file, why in found["left_out"].items() if why == reason]
        yield from _listed(f"Not compared with the recorded numbers ({reason})", files, most=3)


def _comparison(found: Record, folder: str) -> Iterator[str]:
    yield f"{folder} against {found['folder']}"
    differences, first = found["differences"], found["first_rule"]
    yield f"  {_first_difference(found)}"
    for each in differences:
        if each["rule"] == first or each["file"] == "summary.json":
            counts = f"{each['differing']:,} of {each['values']:,} values differ"
            yield f"  In {each['file']}, {counts}. The largest differences:"
            yield from map(_difference, each["largest"])
    later = [rule for rule in dict.fromkeys(each["rule"] for each in differences) if rule != first]
    yield from _listed("Other rules whose numbers differ", later)
    if found["departures"]:
        yield "  The builds differ in:"
        yield from _departures(found["departures"])
    yield from _listed("Rules that were given other settings", found["other_settings"])
    yield from _listed("Rules whose code, templates or libraries differ", found["other_code"])
    if not first:
        yield from _listed("Documents and figures that differ", found["other_documents"])
    yield from _listed(f"Only in {folder}", found["only_here"])
    yield from _listed(f"Only in {found['folder']}", found["only_there"])


def _cause(found: Record) -> str:
    if (parts := found["first_rule_differs_in"]) is None:
        return ""
    if parts:
        return f" It was given different {' and '.join(_PARTS[part] for part in parts)}."
    return (
        " It had the same inputs, settings and code, so either a file was edited or the two "
        "machines round differently."
    )


def _difference(each: Record) -> str:
    here, there = _pair(each["here"], each["there"])
    share = f" ({100 * each['relative']:.3g}% apart)" if each["relative"] else ""
    return f"    {each['key']}: {here} against {there}{share}"


def _departures(departures: Sequence[Record]) -> Iterator[str]:
    for each in departures:
        here, there = _pair(each["here"], each["there"])
        yield f"    {each['kind']} {each['name']}: {here} against {there}"


def _pair(first: Any, second: Any) -> tuple[str, str]:
    """Two values, with enough digits to tell them apart."""
    short = _shown(first, 6), _shown(second, 6)
    return short if short[0] != short[1] else (_shown(first, 12), _shown(second, 12))


def _shown(value: Any, digits: int) -> str:
    if isinstance(value, float):
        return f"{value:.{digits}g}"
    text = "none" if value is None else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 12 * digits else f"{text[: 12 * digits]}..."


def _listed(title: str, names: Sequence[str], most: int = 8) -> Iterator[str]:
    if names:
        more = f" and {len(names) - most} more" if len(names) > most else ""
        yield f"  {title}: {', '.join(names[:most])}{more}."
