"""Finding a printed number, an exhibit or a file in a study's records, and the rules behind it."""

import difflib
import math
import re
import shlex
import unicodedata
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from vixtail.errors import InputError
from vixtail.results.formats import read_json, read_rows, row_names
from vixtail.results.manifest import MANIFEST, Step
from vixtail.results.sources import SOURCES, TRACE, Sources
from vixtail.text import listing
from vixtail.types import Record
from vixtail.verification.folder import Folder

_ORDER = ("report", "supplement", "outlook")
_SUMMARY = "summary.json"
_NEAREST = 5
_EXHIBIT = re.compile(r"(?P<kind>fig(?:ure)?|tab(?:le)?)(?:[ .:]+|(?=s?\d))(?P<which>.+)")
_DAMAGE = (AttributeError, KeyError, RecursionError, TypeError, ValueError)


class Found(NamedTuple):
    """What a question to `Study.find` led to."""

    numbers: list[Record]
    exhibits: list[Record]
    #: The result file that was asked for, if one was.
    file: str | None = None
    #: Whether the numbers are all those of a section or a document.
    is_section: bool = False


class Study:
    """The records of what a study's documents print, with the manifest that explains them.

    Raises `InputError` if the folder has no such record, or a damaged one.
    """

    def __init__(self, path: Path) -> None:
        self.folder = Folder(path, "vixtail trace")
        self.steps = self.folder.manifest.in_order()
        #: The step that makes each file.
        self.makers = {file: name for name, step in self.steps.items() for file in step.outputs}
        held = [file for file in self.makers if (path / file).is_file()]
        records = {Path(f).stem: path / f for f in held if Path(f).parent == Path(TRACE)}
        if not records:
            raise InputError(self._why_no_record())
        # An author's own manuscript is the paper, so it comes before our documents.
        order = sorted(records, key=lambda name: _ORDER.index(name) if name in _ORDER else -1)
        try:
            self._sources = Sources.read(path / f for f in held if f.startswith(f"{SOURCES}/"))
            self._records = {document: read_json(records[document]) for document in order}
            #: Every printed number, in the order of the documents.
            self.numbers = [
                self._number(document, each)
                for document, record in self._records.items()
                for each in record["numbers"]
            ]
            self._exhibits = [
                self._exhibit(document, each)
                for document, record in self._records.items()
                for each in record["exhibits"]
            ]
        except _DAMAGE:
            raise InputError(
                f"A file in {path / TRACE} is damaged. Copy the folder or build the study again."
            ) from None

    def exhibits(self) -> list[Record]:
        """Each figure and table: its document, place, name, files, rules and scripts."""
        return self._exhibits

    def find(self, what: str) -> Found:
        """What a printed number, an exhibit, a section, a file or a key of the summary stands for.

        Raises `InputError`, with the nearest choices, if it is none of those.
        """
        asked = " ".join(what.replace("\xa0", " ").split())
        if file := self._file(asked):
            return self._from_file(file)
        document, _, rest = asked.lower().partition(" ")
        if document.rstrip(",:") in self._records and rest:
            documents, words = [document.rstrip(",:")], rest
        else:
            documents, words = list(self._records), asked.lower()
        numbers = [each for each in self.numbers if each["document"] in documents]
        exhibits = [each for each in self._exhibits if each["document"] in documents]
        if shown := [each for each in exhibits if _names(words, each)]:
            # A manuscript's table has the numbers of the one that it reuses.
            reused = [self._reused(e["name"]) for e in shown if e["place"].startswith("Table")]
            places = {(each["document"], each["place"]) for each in [*shown, *reused] if each}
            return Found([n for n in self.numbers if (n["document"], n["place"]) in places], shown)
        stored = [each for each in numbers if asked == f"{each['file']}:{each['key']}"]
        if found := stored or _printed_as(words, numbers):
            return Found(found, [])
        if found := _in_place(words, numbers):
            return Found(found, [], is_section=True)
        if f"figures/{words}.pdf" in self.makers:  # a figure without a number
            return self._from_file(f"figures/{words}.pdf")
        if asked in self._sources.copies.get(_SUMMARY, {}):
            return Found(self._from_summary(asked), [])
        raise InputError(self._not_found(asked, words, numbers, exhibits))

    def chain(self, files: Iterable[str]) -> list[str]:
        """The steps behind these files, from the last to run back to the data."""
        behind: set[str] = set()
        waiting = list(files)
        while waiting:
            file = waiting.pop()
            if file in self.makers and (self.makers[file] not in behind or file.endswith(".pdf")):
                behind.add(self.makers[file])
                waiting += self.inputs(file)
        return [name for name in reversed(self.steps) if name in behind]

    def inputs(self, file: str) -> list[str]:
        """The files that a result was made from. For a figure, only those that it is drawn from."""
        step = self.steps[self.makers[file]]
        drawn_from = (step.params or {}).get("drawn_from", {})
        for output, paths in step.output_names.items():
            if file in paths and output in drawn_from:
                return [path for name in drawn_from[output] for path in step.input_names[name]]
        return list(step.inputs)

    def step_of(self, file: str | None) -> Step | None:
        """The step that made a file."""
        return self.steps[self.makers[file]] if file in self.makers else None

    def command(self, step: str) -> str:
        """The command that recomputes a step."""
        return shlex.join(["vixtail", "verify", str(self.folder.path), "--recompute", step])

    def cell(self, file: str, key: str) -> tuple[int, str] | None:
        """The row, counted from 1 below the header, and the column of a key in a CSV file."""
        if file not in self.makers or not file.endswith(".csv") or self.fault(file):
            return None
        rows = read_rows(self.folder.path / file)
        for row, name in enumerate(row_names(rows)[0], 1):
            if key.startswith(f"{name}.") and key[len(name) + 1 :] in rows[0]:
                return row, key[len(name) + 1 :]
        return None

    def fault(self, file: str) -> str | None:
        """Why a file cannot be trusted, as a sentence, or None if it can."""
        return self._faults.get(file)

    @cached_property
    def _faults(self) -> dict[str, str]:
        return {each["file"]: each["message"] for each in self.folder.problems}

    def _why_no_record(self) -> str:
        path = self.folder.path
        if not self.steps and (path / MANIFEST).exists():
            return f"{path / MANIFEST} cannot be used. Copy the folder or build the study again."
        if not self.steps or all(step.params is None for step in self.steps.values()):
            return (
                f"{path} has no record of its printed numbers, since an earlier release built it "
                "or its manifest was removed. It must be rebuilt to be traced."
            )
        return f"{path} has no record of printed numbers in {TRACE}/. Build its report first."

    def _rule(self, file: str | None) -> str | None:
        step = self.step_of(file)
        return step.rule if step else None

    def _number(self, document: str | None, recorded: Record) -> Record:
        """A recorded number, followed from any copy to the file and rule that computed it."""
        file, key = self._sources.original(recorded["file"], recorded["key"])
        number = {
            "document": document,
            "place": recorded["place"],
            "printed": recorded["printed"] and str(recorded["printed"]),
            "value": recorded["value"],
            "kind": recorded.get(
                "kind", "date" if isinstance(recorded["value"], str) else "stored"
            ),
            "file": file,
            "key": key,
            "rule": self._rule(file),
        }
        if (file, key) != (recorded["file"], recorded["key"]):
            number["copied_to"] = {"file": recorded["file"], "key": recorded["key"]}
        derived = (
            recorded if "formula" in recorded else self._sources.formulas.get(file, {}).get(key)
        )
        if derived:
            number["formula"] = derived["formula"]
            number["inputs"] = [
                {
                    "file": i["file"],
                    "key": i["key"],
                    "value": i["value"],
                    "rule": self._rule(i["file"]),
                }
                for i in derived["inputs"]
            ]
        return number

    def _exhibit(self, document: str, recorded: Record) -> Record:
        files = list(recorded["files"])
        if document not in _ORDER:  # a manuscript, which reuses the tables and figures
            files = files or self._reused(recorded["name"]).get("files", [])
            pictures = [f for f in files if f in self.makers and not f.endswith((".csv", ".json"))]
            scripts = {step.script for step in self.steps.values()}
            files = [*(f for p in pictures for f in self.inputs(p) if f not in scripts), *files]
        files = list(dict.fromkeys(files))
        # A table of formulas has no file, and is made by its template alone.
        steps = list(filter(None, map(self.step_of, files or [f"{TRACE}/{document}.json"])))
        return {
            "document": document,
            "place": recorded["place"],
            "name": recorded["name"],
            "files": files,
            "rules": list(dict.fromkeys(step.rule for step in steps)),
            "scripts": list(dict.fromkeys(step.script for step in steps if step.script)),
        }

    def _reused(self, name: str) -> Record:
        """The table of that name in one of our documents, or nothing if there is none."""
        tables = (
            each | {"document": document}
            for document in _ORDER
            for each in self._records.get(document, {}).get("exhibits", [])
            if each["name"] == name and each["place"].startswith("Table")
        )
        return next(tables, {})

    def _file(self, asked: str) -> str | None:
        """The result with that path, from within the folder or from outside, or with that name."""
        path = Path(asked).as_posix()
        if found := [file for file in self.makers if f"/{path}".endswith(f"/{file}")]:
            return max(found, key=len)
        found = [file for file in self.makers if file.endswith(f"/{path}")]
        if len(found) > 1:
            raise InputError(f"Several results are called {asked}. Choose from {listing(found)}.")
        return next(iter(found), None)

    def _from_file(self, file: str) -> Found:
        copies = {tuple(original) for original in self._sources.copies.get(file, {}).values()}
        numbers = [
            each
            for each in self.numbers
            if file in files_of(each)
            or (each["file"], each["key"]) in copies
            or file in (f"{each['document']}.pdf", f"{each['document']}.tex")
        ]
        return Found(numbers, [each for each in self._exhibits if file in each["files"]], file)

    def _from_summary(self, key: str) -> list[Record]:
        source = self._sources.original(_SUMMARY, key)
        if printed := [each for each in self.numbers if (each["file"], each["key"]) == source]:
            return printed
        if fault := self.fault(_SUMMARY):
            raise InputError(f"{fault} Build the study again.")
        value = read_json(self.folder.path / _SUMMARY)[key]
        unprinted = {"place": None, "printed": None, "value": value, "file": _SUMMARY, "key": key}
        return [self._number(None, unprinted)]

    def _not_found(
        self, asked: str, words: str, numbers: list[Record], exhibits: list[Record]
    ) -> str:
        if typed := _read(words):
            return _nearest(asked, typed, numbers)
        if exhibit := _EXHIBIT.fullmatch(words):
            kind = "Figure" if exhibit["kind"].startswith("fig") else "Table"
            return f"There is no {asked}. {_choices(exhibits, kind)}"
        if "/" in asked or Path(asked).suffix in (".csv", ".json", ".pdf"):
            close = difflib.get_close_matches(asked, self.makers, _NEAREST, cutoff=0)
            return f"The study has no result {asked}. The nearest are {listing(close)}."
        if asked in self.steps:
            files = [file for file in self.steps[asked].outputs if not file.startswith(TRACE)]
            return f"{asked} is a rule. Name one of its results: {listing(files)}."
        names = [*(each["name"] for each in exhibits), *self._sources.copies.get(_SUMMARY, {})]
        close = difflib.get_close_matches(words, dict.fromkeys(names), 3)
        guess = f" The nearest names are {listing(close)}." if close else ""
        return (
            f"{asked} is not a printed number, an exhibit or a result file.{guess} Give a number "
            'such as 5.06, an exhibit such as "Figure 1", or a file such as jumps/fits.csv.'
        )


def files_of(number: Record) -> list[str]:
    """The file that holds a number, and those of the values that it was derived from."""
    files = [number["file"], *(each["file"] for each in number.get("inputs", []))]
    return list(dict.fromkeys(filter(None, files)))


def _names(words: str, exhibit: Record) -> bool:
    """Whether words such as "figure 11", "tab:laws" or "laws" name the exhibit."""
    kind, _, number = exhibit["place"].lower().partition(" ")
    name = exhibit["name"].lower()
    asked = _EXHIBIT.fullmatch(words)
    is_meant = asked and kind.startswith(asked["kind"]) and asked["which"] in (number, name)
    return bool(is_meant or (name and words == name))


def _in_place(words: str, numbers: list[Record]) -> list[Record]:
    """The numbers of a document, or of a place such as "abstract" or "section 2" and its parts."""
    return [
        each
        for each in numbers
        if words == each["document"] or f"{each['place'].lower()}.".startswith(f"{words}.")
    ]


class _Typed(NamedTuple):
    digits: str
    value: float
    is_percent: bool


def _read(numeral: str) -> _Typed | None:
    """A number as it is printed or typed, such as "−654.5", "4,001", "41 %" or "p<0.001"."""
    text = re.sub(r"[−–]", "-", numeral)
    text = re.sub(r"^(-?)10(?=[⁻¹²³⁴-⁹])", r"\g<1>1×10", text)
    text = unicodedata.normalize("NFKC", text).replace("−", "-").lower()
    text = re.sub(r"[\s\\$+]|^p(?=\s*[=<])|(?<=\d)(st|nd|rd|th)$", "", text).lstrip("=<>×x")
    text = re.sub(r"[×x*]10\^?", "e", re.sub("percent$", "%", text)).replace("∞", "inf")
    # A comma before anything but three digits is a decimal mark.
    digits = re.sub(r"(?<!^0),(?=\d{3}(?!\d))", "", text.removesuffix("%")).replace(",", ".")
    try:
        value = float(digits)
    except ValueError:
        return None
    return None if math.isnan(value) else _Typed(digits, value, text.endswith("%"))


def _printed_as(words: str, numbers: list[Record]) -> list[Record]:
    """The numbers that are printed with these digits or, failing that, with this value."""
    if not (typed := _read(words)):
        dates = (each for each in numbers if each["kind"] == "date")
        return [each for each in dates if words in (each["printed"].lower(), each["value"])]
    equal = [
        (printed.digits == typed.digits, each)
        for each in numbers
        if (printed := _read(each["printed"]))
        and printed.value == typed.value
        and printed.is_percent >= typed.is_percent
    ]
    return [each for is_same, each in equal if is_same] or [each for _, each in equal]


def _nearest(asked: str, typed: _Typed, numbers: list[Record]) -> str:
    def distance(number: Record) -> float:
        """The relative gap, whatever the sign, and whether or not a share is in per cent."""
        printed = _read(number["printed"])
        sizes = [abs(printed.value)] if printed else []
        if isinstance(number["value"], int | float):
            sizes.append(abs(number["value"]) * (100 if typed.is_percent else 1))
        size = abs(typed.value)
        gaps = [abs(each - size) / (max(each, size) or 1) for each in sizes]
        return min((gap for gap in gaps if not math.isnan(gap)), default=math.inf)

    places: dict[str, str] = {}
    for each in sorted(numbers, key=distance):
        places.setdefault(each["printed"], f"{each['document']}, {each['place']}")
    nearest = [f"  {printed} ({place})" for printed, place in list(places.items())[:_NEAREST]]
    note = (
        "Constants in the text, such as the 95% of a VaR, and the figures' axes are not recorded."
    )
    return "\n".join([f"No document prints {asked} as a result. The nearest are:", *nearest, note])


def _choices(exhibits: list[Record], kind: str) -> str:
    numbers: dict[str, list[str]] = {}
    for each in exhibits:
        if each["place"].startswith(kind):
            numbers.setdefault(each["document"], []).append(each["place"].partition(" ")[2])
    ranges = [
        f"the {document} has {kind}" + (f"s {own[0]} to {own[-1]}" if own[1:] else f" {own[0]}")
        for document, own in numbers.items()
    ]
    if not ranges:
        return f"No {kind.lower()} is recorded."
    names = dict.fromkeys(each["name"] for each in exhibits if each["place"].startswith(kind))
    return f"T{listing(ranges)[1:]}. Their names are {listing(list(names))}."
