"""What a reader of the documents would see change between two builds, as a short table."""

import math
import re
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any

from vixtail.errors import InputError
from vixtail.reporting.formats import num, pct, sig
from vixtail.reporting.text import as_unicode
from vixtail.text import aligned, counted, filled, listing
from vixtail.types import Record, is_number
from vixtail.verification.folder import Folder, numbers
from vixtail.verification.trace import Study

_SUMMARY, _CLAIMS = "summary.json", "audit/claims.csv"
#: Keys of `summary.json`, with their names and significant digits.
_HEADLINE = {
    "cpp.var95": ("95% VaR of a year's impact", 3),
    "interval.var95.low": ("  lower end of its 95% interval", 3),
    "interval.var95.high": ("  upper end of its 95% interval", 3),
    "cpp.cvar95": ("95% expected shortfall of a year's impact", 3),
    "cpp.mean": ("Mean impact of a year", 3),
    "cpp.rate": ("Shocks a year", 4),
    "cpp.alpha": ("Tail index", 3),
    "shocks.threshold": ("Threshold of a shock", 4),
    "shocks.count": ("Number of shocks", 0),
    "data.sessions": ("Number of closes", 0),
    "years.poisson.breaches": ("Years of the backtest above the VaR", 0),
    "years.poisson.windows": ("Years in the backtest", 0),
}
#: By file, the verdicts that have a name in words. `{}` stands for what `*` matches.
_VERDICTS = {
    _SUMMARY: {
        "cpp.law.label": "Distribution of the sizes",
        "years.poisson.verdict": "Backtest of the yearly VaR",
        "years.poisson.shortfall_verdict": "Backtest of the yearly expected shortfall",
        "years.adaptive.verdict": "Backtest of the adaptive model's yearly VaR",
        "years.poisson.passes": "The yearly VaR is not rejected",
        "years.poisson.shortfall_passes": "The yearly expected shortfall is not rejected",
        "years.best": "Best forecast of a year's impact",
        "backtest.best": "Best forecast of the next day's shock",
        "backtest.significant": "That forecast beats a constant rate significantly",
        "volatility.best": "Best model of the variance",
    },
    "verdicts/report.json": {
        "sizes.rejected.sizes.*": "A test of fit rejects the {} distribution",
        "excess.best": "Best distribution above the threshold",
        "risk.pareto_variance": "Variance of the Pareto distribution",
        "risk.far_var_exceeded": "An observed year exceeded the highest VaR",
        "risk.headline_intervals_narrow": "The intervals for the risk are too narrow",
        "regimes.differ.*": "The regimes differ significantly in the {} of shocks",
        "holdout": "Holdout impact against its forecast range",
        "assumptions.clustered": "Shocks cluster",
        "volatility.asymmetric": "Volatility is significantly asymmetric",
    },
    "outlook.json": {"verdict.grade": "Outlook for the next day"},
}
_NOT_PRINTED = {"value": None, "printed": "not printed"}
_IS_VERDICT = re.compile(r"(^|[._])(verdicts?|passes)(\.|$)")
# Beyond so many, further numbers and verdicts are counted, and listed only in the details.
_MOST_ROWS = 6


def changes(after: Folder, before: Folder, files: Sequence[str]) -> Record:
    """The `headline` figures, `verdicts` and other printed `numbers` that differ.

    `files` are the results whose values differ. `recorded` says how many of the two folders have a
    record of their printed numbers; with one, the other's values are read from its result files.
    """
    values = cache(numbers)
    old, new = (values(folder.path / _SUMMARY) for folder in (before, after))
    headline = [
        {"name": name, "file": _SUMMARY, "key": key}
        | {"before": _figure(old.get(key), digits), "after": _figure(new.get(key), digits)}
        for key, (name, digits) in _HEADLINE.items()
        if old and new
    ]
    verdicts: list[Record] = []
    for file in sorted(files, key=lambda file: [*_VERDICTS, file].index(file)):
        if file.endswith(".json") or file == _CLAIMS:
            # The summary comes first, and repeats the keys of other files under a prefix.
            repeated = {
                each["key"].partition(".")[2] for each in verdicts if each["file"] == _SUMMARY
            }
            flipped = _flipped(file, values(before.path / file), values(after.path / file))
            verdicts += [each for each in flipped if each["key"] not in repeated]
    records = [_printed(folder.path) for folder in (before, after)]
    documents = [{document for document, _, _ in record} for record in records]
    rows: dict[tuple[str, str, str], Record] = {}
    for key, number in (records[0] | records[1]).items():
        document, file, name = key
        if file not in files or any(built and document not in built for built in documents):
            continue
        sides = [
            record.get(key, _NOT_PRINTED)
            if record
            else _like(number, values(folder.path / file), name)
            for record, folder in zip(records, (before, after), strict=True)
        ]
        # What the other folder lacks may be a key of another release, and no change.
        if None not in sides and all(sides[0][k] != sides[1][k] for k in ("value", "printed")):
            rows[key] = {k: number[k] for k in ("document", "place", "file", "key")}
            rows[key] |= {"before": sides[0]["printed"], "after": sides[1]["printed"]}
    return {
        "headline": [each for each in headline if each["before"] != each["after"]],
        "verdicts": verdicts,
        "numbers": list(rows.values()),
        "recorded": sum(map(bool, records)),
    }


def change_lines(found: Record, after: str, details: bool) -> Iterator[str]:
    """The table of what changed. `found` is the comparison with the folder that came before."""
    changed = found["changes"]
    causes = [
        [f"{each['kind'].title()} {each['name']}", *(_word(each[k]) for k in ("there", "here"))]
        for each in found["departures"]
        if each["kind"] != "version" and not re.search("fingerprint|digest", each["name"])
    ]
    named = [each for each in changed["verdicts"] if each["name"]]
    unnamed = [each for each in changed["verdicts"] if not each["name"]]
    groups = {
        "Headline figures": [_row(each) for each in changed["headline"]],
        "Verdicts that flipped": [*map(_row, named), *map(_row, _shown(unnamed, details))],
        "Other printed numbers": list(map(_row, _shown(changed["numbers"], details))),
        "What the builds were given": causes if details else causes[:_MOST_ROWS],
    }
    yield from [f"Before: {found['folder']}", f"After:  {after}", ""]
    table = [
        row
        for title, rows in groups.items()
        if rows
        for row in [["", "", ""], [title, "Before", "After"], *([f"  {a}", *b] for a, *b in rows)]
    ]
    if table:
        yield from [*aligned(table[1:]).split("\n"), ""]
    yield from filled(_remarks(changed, unnamed, details)).split("\n")


def _remarks(changed: Record, unnamed: Sequence[Record], details: bool) -> Iterator[str]:
    if not changed["headline"]:
        yield "No headline figure changed in the digits that are printed."
    if not changed["verdicts"]:
        yield "No verdict flipped."
    elif unnamed and not _shown(unnamed, details):
        files = listing(list(dict.fromkeys(each["file"] for each in unnamed)), 4)
        yield f"{counted(len(unnamed), 'further verdict')} flipped, in {files}."
    if not changed["recorded"]:
        yield "Neither folder has a record of its printed numbers, so only these were looked at."
    elif counts := Counter(each["document"] for each in changed["numbers"]):
        where = listing([f"{count:,} in the {document}" for document, count in counts.items()])
        yield f"Printed numbers that changed: {where}."
    else:
        yield "No printed number changed."


def _shown(rows: Sequence[Record], details: bool) -> Sequence[Record]:
    return rows if details or len(rows) <= _MOST_ROWS else []


def _row(change: Record) -> list[str]:
    name = change.get("name") or f"{change['file']}, {change['key']}"
    if "place" in change:
        name = f"{change['document'].title()}, {change['place']}: {name}"
    return [name, change["before"], change["after"]]


def _flipped(file: str, before: Record, after: Record) -> Iterator[Record]:
    names = _VERDICTS.get(file, {})
    for key in (key for key in after if key in before and before[key] != after[key]):
        pair = before[key], after[key]
        # `passes` is kept from earlier releases, and says less than the `verdict` beside it.
        newer = key.replace("passes", "verdict")
        if (newer != key and newer in before and newer in after) or "not judged" in pair:
            continue
        pattern = next((pattern for pattern in names if fnmatchcase(key, pattern)), None)
        is_truth = any(isinstance(value, bool) for value in pair)
        is_word = all(isinstance(value, str) and len(value.split()) <= 5 for value in pair)
        if file.startswith("verdicts/"):
            is_verdict = is_truth
        else:  # the summary only repeats other files
            is_verdict = bool(_IS_VERDICT.search(key)) and file != _SUMMARY
            is_verdict &= is_truth or is_word
        if pattern or is_verdict:
            name = pattern and names[pattern].format(key.rpartition(".")[2])
            old, new = ("no verdict" if value is None else _word(value) for value in pair)
            yield {"name": name, "file": file, "key": key, "before": old, "after": new}


def _printed(folder: Path) -> dict[tuple[str, str, str], Record]:
    """The first printing of each computed number in each document, if the folder has a record."""
    try:
        printed = Study(folder).numbers
    except InputError:
        return {}
    first: dict[tuple[str, str, str], Record] = {}
    for each in printed:
        if each["kind"] in ("stored", "derived") and each["file"]:
            first.setdefault((each["document"], each["file"], each["key"]), each)
    return first


def _like(like: Record, values: Record, key: str) -> Any:
    """A file's value in the digits that the other build printed it with, or None if it has none."""
    if not is_number(value := values.get(key)):
        return None
    plain = re.fullmatch(r"([−+]?)[\d,]+(?:\.(\d+))?(%?)", like["printed"])
    if not plain or not is_number(like["value"]):
        return {"value": value, "printed": _figure(value, 3)}
    shown = pct if plain[3] else num
    printed, own = (as_unicode(shown(v, len(plain[2] or ""))) for v in (value, like["value"]))
    return {"value": value, "printed": like["printed"] if printed == own else printed}


def _figure(value: Any, digits: int) -> str:
    if not is_number(value):
        return "none"
    return as_unicode(sig(value, digits) if digits and math.isfinite(value) else num(value, 0))


def _word(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return {None: "none", True: "yes", False: "no"}[value]
    return textwrap.shorten(str(value), 24, placeholder="...")
