"""The numbers that the `paper` and `sample` studies should give, and their tolerances."""

import json
import math
import re
from collections.abc import Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from vixtail.paths import WORKFLOW
from vixtail.results.formats import read_rows, to_json
from vixtail.types import Record
from vixtail.verification.folder import SUFFIXES, Folder, departures, is_within, numbers

STUDIES = ("paper", "sample")
_SUMMARY = "summary.json"
_RECORDED = (
    _SUMMARY,
    "outlook.json",
    "applications/*",
    "derivatives/*",
    "hedging/*",
    "portfolio/*",
)
#: A longer table by date is left out, since the other files of its rule summarise it.
_MOST_DATES = 20
#: Files that have no rows if their data cannot be had, which does not stop a build.
_OPTIONAL = {"data/market.csv": "the market's closes", "data/implied.csv": "the implied volatility"}

# Optimisers stop at slightly different points on other processors; the rest is arithmetic.
_FITTED = re.compile(r"arima|e?garch|volatility|hawkes|backtest|years|excess")
_NOT_RESULTS = re.compile(r"(^|\.)(note|estimates|label|error)$|_error$|(?<!^data\.)fingerprint")
_FORMATTED = re.compile(r"\d(\.\d|,\d|%| /| of )|^[-+×]?\d+$")
_P_VALUE = re.compile(r"([._](p|dm)|p_value)$")
# The tests build the sample with fewer resamples, so what depends on those is not recorded for it.
_RESAMPLED = re.compile(
    r":interval\.|model_risk|radius\.json|^applications/.*(_low|_high|samples|refits)"
)
_FREE_SETTINGS = re.compile(r"samples$|^(latex|document)\.|^manuscript$")


def expected_file(study: str) -> Path:
    """The file of a study's recorded numbers, in a checkout or in an installed package."""
    return WORKFLOW / "workflow" / "expected" / f"{study}.json"


def drifted(found: Record, expected: Mapping[str, Record]) -> list[Record]:
    """The values that are outside the `tolerance` around their expected `value`."""
    return [
        {"key": key, "found": found.get(key), "expected": want["value"], "tolerance": tolerance}
        for key, want in expected.items()
        if not is_within(found.get(key), _value(want), tolerance := want["tolerance"])
    ]


def check(folder: Folder) -> Record | None:
    """Compare the folder with its study's recorded numbers. None if there are none for it.

    `paper` is always compared. `sample` is for trying settings out, so it is compared only while
    it has the recorded ones.
    """
    if folder.study is None or folder.study not in STUDIES:
        return None
    recorded = json.loads(expected_file(folder.study).read_bytes())
    causes = [
        each
        for each in departures(folder.facts, recorded["facts"])
        if not (each["kind"] == "data" and each["name"].endswith("source"))
    ]
    settings = [each["name"] for each in causes if each["kind"] == "setting"]
    if folder.study == "sample" and not (
        folder.facts and all(map(_FREE_SETTINGS.search, settings))
    ):
        return None
    compared, differences, left_out = 0, [], {}
    for file, expected in recorded["numbers"].items():
        if reason := _why_left_out(folder, file, recorded["optional"]):
            left_out[file] = reason
        else:
            compared += len(expected)
            differences += [
                {"file": file} | d for d in drifted(numbers(folder.path / file), expected)
            ]
    return {
        "compared": compared,
        "differences": differences,
        "left_out": left_out,
        "departures": causes,
    }


def record(folder: Folder) -> str:
    """The text of the study's `expected_file`, with a line for each number."""
    tables = []
    for file in sorted(filter(_is_recorded, folder.manifest.checksums())):
        if file.endswith(".csv") and _dates_in(folder.path / file) > _MOST_DATES:
            continue
        lines = [
            f"   {json.dumps(key)}: {json.dumps(_entry(file, key, value))}"
            for key, value in numbers(folder.path / file).items()
            if _is_result(key, value)
            and not (folder.study == "sample" and _RESAMPLED.search(f"{file}:{key}"))
        ]
        if lines:
            tables.append(f"  {json.dumps(file)}: {{\n" + ",\n".join(lines) + "\n  }")
    optional = [file for file in _OPTIONAL if _has_rows(folder.path / file)]
    head = to_json({"facts": folder.facts, "optional": optional}).removesuffix("\n}\n")
    return f'{head},\n "numbers": {{\n' + ",\n".join(tables) + "\n }\n}\n"


def _is_recorded(file: str) -> bool:
    return file.endswith(SUFFIXES) and any(fnmatchcase(file, each) for each in _RECORDED)


def _dates_in(table: Path) -> int:
    return sum(next(iter(row)) == "date" for row in read_rows(table))


def _is_result(key: str, value: Any) -> bool:
    """Sentences and formatted figures quote rounded numbers, which can have no tolerance."""
    if isinstance(value, str) and (value.count(" ") > 2 or _FORMATTED.search(value)):
        return False
    return value is not None and not _NOT_RESULTS.search(key)


def _entry(file: str, key: str, value: Any) -> Record:
    if not isinstance(value, float):
        # A day that lies on the VaR can fall on either side of it.
        is_count = type(value) is int and file != _SUMMARY and "breaches" in key
        return {"value": value, "tolerance": int(is_count)}
    if math.isinf(value):
        return {"value": str(value), "tolerance": 0}
    is_fitted = file != _SUMMARY or _FITTED.match(key)
    relative, floor = (1e-2, 1e-3) if is_fitted else (2e-4, 1e-9)
    if key.endswith(("loglik", "likelihood", "aic", "bic")):
        relative, floor = 0, 0.05
    elif key.endswith("log_loss"):
        relative, floor = 1e-3, 0
    elif _P_VALUE.search(key) and (file != _SUMMARY or key.startswith(("backtest", "years"))):
        floor = 0.05
    tolerance = relative * abs(value) + floor
    return {"value": float(f"{value:.8g}"), "tolerance": float(f"{tolerance:.2g}")}


def _value(entry: Record) -> Any:
    return float(entry["value"]) if entry["value"] in ("inf", "-inf") else entry["value"]


def _why_left_out(folder: Folder, file: str, optional: list[str]) -> str | None:
    if not (folder.path / file).is_file():
        return "not built"
    for step in (step for step in folder.manifest.steps.values() if file in step.outputs):
        if any(None in digests for digests in step.data.values()):
            return "built without the file of an asset"
        for source in optional:
            if source in step.inputs and not _has_rows(folder.path / source):
                return f"built without {_OPTIONAL[source]}"
    return None


def _has_rows(path: Path) -> bool:
    return path.is_file() and path.read_bytes().count(b"\n") > 1
