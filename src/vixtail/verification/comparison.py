"""Two results folders, number by number."""

import heapq
import math
from dataclasses import asdict
from typing import Any

from vixtail.errors import InputError
from vixtail.results.formats import PROVENANCE
from vixtail.results.manifest import MANIFEST, Step, checksum
from vixtail.results.sources import TRACE
from vixtail.types import Record, is_number
from vixtail.verification.changes import changes
from vixtail.verification.folder import SUFFIXES, Folder, departures, numbers

#: Numbers that are closer than this, relatively or absolutely, differ only by rounding.
_RELATIVE, _ABSOLUTE = 1e-9, 1e-12
_LARGEST = 5
#: These say where the data came from and what the settings were, which `departures` reports.
_DESCRIPTIONS = (PROVENANCE, "data/origin.json")


def compare(here: Folder, there: Folder) -> Record:
    """The files whose values differ, in the order of their rules, and what may be the cause."""
    steps = here.manifest.in_order()
    steps |= {name: step for name, step in there.manifest.in_order().items() if name not in steps}
    if not steps:
        raise InputError(
            f"Neither folder has a {MANIFEST} that can be read, so the rules behind their files "
            "are not known. Build one of the two again."
        )
    makers = {file: name for name, step in steps.items() for file in step.outputs}
    ours, theirs = here.files(), there.files()
    # The records under trace/ only repeat the numbers of other files.
    results = (
        file for file in makers if file not in _DESCRIPTIONS and not file.startswith(f"{TRACE}/")
    )
    shared = [file for file in results if file in ours and file in theirs]
    unequal = [file for file in shared if checksum(here.path / file) != checksum(there.path / file)]
    differences = []
    for file in unequal:
        if file.endswith(SUFFIXES):
            found = value_differences(numbers(here.path / file), numbers(there.path / file))
            if found["differing"]:
                differences.append({"file": file, "rule": steps[makers[file]].rule, **found})
    first = makers[differences[0]["file"]] if differences else None
    pairs = {
        name: (step, there.manifest.steps[name])
        for name, step in here.manifest.in_order().items()
        if name in there.manifest.steps
    }
    return {
        "compared": sum(file.endswith(SUFFIXES) for file in shared),
        "first_rule": steps[first].rule if first else None,
        "first_rule_differs_in": _causes(*pairs[first]) if first in pairs else None,
        "changes": changes(here, there, [each["file"] for each in differences]),
        "differences": differences,
        "departures": departures(here.facts, there.facts),
        "other_settings": list(
            dict.fromkeys(a.rule for a, b in pairs.values() if a.settings != b.settings)
        ),
        "other_code": list(dict.fromkeys(a.rule for a, b in pairs.values() if _other_code(a, b))),
        "other_documents": [file for file in unequal if not file.endswith(SUFFIXES)],
        "only_here": [file for file in makers if file in ours - theirs],
        "only_there": [file for file in makers if file in theirs - ours],
    }


def _other_code(here: Step, there: Step) -> bool:
    """Whether the code differs. Its digest also covers the inputs' names, which a setting sets."""
    return here.code != there.code and here.inputs.keys() == there.inputs.keys()


def _causes(here: Step, there: Step) -> list[str]:
    ours, theirs = asdict(here), asdict(there)
    return [part for part in ("data", "settings", "code", "inputs") if ours[part] != theirs[part]]


def value_differences(here: Record, there: Record) -> Record:
    """How many values of two files differ by more than rounding, and the largest differences."""
    keys = here | there
    gaps = {key: _gap(a, b) for key in keys if (a := here.get(key)) != (b := there.get(key))}
    gaps = {key: gap for key, gap in gaps.items() if gap != 0}
    # A text that differs, or a value that one folder lacks, ranks as a difference of 100%.
    largest = heapq.nlargest(_LARGEST, gaps, key=lambda key: gaps[key] or 1)
    return {
        "values": len(keys),
        "differing": len(gaps),
        "largest": [
            {"key": key, "here": here.get(key), "there": there.get(key), "relative": gaps[key]}
            for key in largest
        ],
    }


def _gap(a: Any, b: Any) -> float | None:
    """The difference of two finite numbers as a share of the larger, or 0 if it is rounding."""
    if not (is_number(a) and is_number(b) and math.isfinite(a - b)):
        return None
    if math.isclose(a, b, rel_tol=_RELATIVE, abs_tol=_ABSOLUTE):
        return 0
    return float(abs(a - b) / max(abs(a), abs(b)))
