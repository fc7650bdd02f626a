"""What `vixtail trace` found, as text for the terminal and as the objects of `--json`."""

import json
import shlex
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from vixtail.paths import WORKFLOW
from vixtail.results.formats import PROVENANCE, flatten
from vixtail.results.sources import TRACE
from vixtail.text import WIDTH, aligned, counted, listing
from vixtail.types import Record
from vixtail.verification.trace import Found, Study, files_of

_MOST_OTHERS = 12
_LABEL_WIDTH = 13


def lines(study: Study, found: Found) -> Iterator[str]:
    """The source of what was found, and the chain of rules behind it."""
    if found.file:
        yield from _file(study, found.file, found)
    elif found.exhibits:
        for exhibit in found.exhibits:
            yield from _exhibit(study, exhibit)
        if found.numbers:
            yield from [*number_table(found.numbers), ""]
    elif found.is_section:
        yield from number_table(found.numbers)
        return
    else:
        first, *others = _by_source(found.numbers)
        yield from _number(study, first)
        yield from _others(others)
        found = Found(first, [])
    yield from _chain(study, _files(found))


def number_table(numbers: Sequence[Record]) -> Iterator[str]:
    """One line for each number, under the heading of its document and place."""
    for (document, place), group in groupby(numbers, lambda n: (n["document"], n["place"])):
        rows = [[each["printed"], each["rule"] or "", _address(each)] for each in group]
        yield f"Numbers in the {document}, {place}:"
        yield from textwrap.indent(aligned(rows, leading=0, trailing=2), "  ").split("\n")


def objects(study: Study, found: Found) -> list[Record]:
    """Each number that was found, and each file of an exhibit, with the rules behind it."""
    shown = [
        (each["document"], each["place"], file)
        for each in found.exhibits
        for file in each["files"] or [f"{TRACE}/{each['document']}.json"]
        if found.file in (None, file)
    ]
    if found.file and not (shown or found.numbers):
        shown = [(None, None, found.file)]
    blank = {"printed": None, "value": None, "kind": "file", "key": None}
    files = [
        {"document": document, "place": place, **blank, "file": file}
        | {"rule": study.steps[study.makers[file]].rule if file in study.makers else None}
        for document, place, file in shown
    ]
    return [each | _provenance(study, files_of(each)) for each in [*found.numbers, *files]]


def faults(study: Study, found: Found) -> list[str]:
    """What is wrong with the records and files that an answer rests on."""
    documents = dict.fromkeys(each["document"] for each in [*found.numbers, *found.exhibits])
    own = [name for d in documents for name in (f"{TRACE}/{d}.json", f"{d}.pdf")]
    return list(filter(None, map(study.fault, dict.fromkeys([*_files(found), *own]))))


def _files(found: Found) -> list[str]:
    if found.file:
        return [found.file]
    files = [file for each in found.exhibits for file in each["files"]]
    return files or [file for each in found.numbers for file in files_of(each)]


def _provenance(study: Study, files: list[str]) -> Record:
    name = study.makers.get(files[0]) if files else None
    return {
        "script": name and study.steps[name].script,
        "settings": name and study.steps[name].given(),
        "recompute": name and study.command(name),
        "chain": study.chain(files),
    }


def _by_source(numbers: Iterable[Record]) -> list[list[Record]]:
    groups: dict[str, list[Record]] = {}
    for each in numbers:
        source = repr([each["file"], each["key"], each.get("formula")])
        groups.setdefault(source, []).append(each)
    # The documents keep their order, and within one the value printed most often comes first.
    documents = [same[0]["document"] for same in groups.values()]
    return sorted(
        groups.values(), key=lambda same: (documents.index(same[0]["document"]), -len(same))
    )


def _number(study: Study, same: Sequence[Record]) -> Iterator[str]:
    """A number that is printed in one or more places from the same source."""
    number = same[0]
    printed = list(dict.fromkeys(filter(None, (each["printed"] for each in same))))
    yield listing(printed) if printed else number["copied_to"]["key"]
    yield from _item("Printed in", _places(same) if printed else "no document")
    if number["kind"] == "unknown":
        yield from _item("Source", "not known, since the renderer could not follow it")
        yield ""
        return
    yield from _item("Value", _shown(number["value"]))
    if number["kind"] != "derived":
        within = "the text in " if number["kind"] == "text" else ""
        yield from _item("Source", within + _location(study, number["file"], number["key"]))
    if "formula" in number:
        formula, inputs = number["formula"], []
        letters = {f"{i['file']}:{i['key'] or 'rows'}": i for i in number["inputs"]}
        for index, (name, each) in enumerate(letters.items()):
            letters[name] = each | {"letter": f"x{index + 1}"}
            value = "" if each["value"] is None else f"{_shown(each['value'])}, from "
            inputs.append(f"x{index + 1} = {value}{_location(study, each['file'], each['key'])}")
        for name in sorted(letters, key=len, reverse=True):
            formula = formula.replace(name, letters[name]["letter"])
        yield from _item("Derived as", formula, *inputs)
    if number["kind"] == "setting":
        yield from _item("Rule", "none, since it is a setting of the study")
    else:
        yield from _makers(study, files_of(number))
    yield ""


def _others(sources: Sequence[Sequence[Record]]) -> Iterator[str]:
    """The other values that are printed with the same digits, one to a line."""
    if not sources:
        return
    count = counted(len(sources), "other value")
    yield f"The same digits also stand for {count}. To trace one, give its file and key:"
    rows = [[_places(same), _address(same[0])] for same in sources[:_MOST_OTHERS]]
    yield from textwrap.indent(aligned(rows, leading=2), "  ").split("\n")
    if len(sources) > _MOST_OTHERS:
        yield f"  and {len(sources) - _MOST_OTHERS} more, which --json lists"
    yield ""


def _address(number: Record) -> str:
    if number["file"]:
        return f"{number['file']}:{number['key']}"
    return str(number.get("formula", "no known source"))


def _exhibit(study: Study, exhibit: Record) -> Iterator[str]:
    yield f"{exhibit['place']} of the {exhibit['document']} ({exhibit['name']})"
    files = exhibit["files"]
    yield from _item("Files", ", ".join(files) or "none, since it shows no result")
    yield from _makers(study, files or [f"{TRACE}/{exhibit['document']}.json"])
    yield ""


def _file(study: Study, file: str, found: Found) -> Iterator[str]:
    yield file
    yield from _item("Made from", ", ".join(study.inputs(file)) or "no other result")
    if found.exhibits:
        yield from _item("Shown in", _places(found.exhibits))
    count = counted(len(found.numbers), "number")
    printed = f"{count}, in {_places(found.numbers)}" if found.numbers else "no number"
    yield from _item("Printed", printed)
    yield from _makers(study, [file])
    yield ""


def _makers(study: Study, files: Iterable[str]) -> Iterator[str]:
    """The rules that made the files, and how to run them again."""
    names = list(
        dict.fromkeys(study.makers[f] for f in files if f in study.makers and f != PROVENANCE)
    )
    if not names:
        return
    yield from _item("Rules" if names[1:] else "Rule", ", ".join(names))
    # A command is never wrapped, so that it can be copied.
    yield from _item("Recompute", *map(study.command, names), width=10_000)
    step = study.steps[names[0]]
    if len(names) == 1 and step.script and not step.rules_file:
        is_shared = sum(each.script == step.script for each in study.steps.values()) > 1
        script = WORKFLOW / step.script
        # An installed package keeps its scripts with it.
        shown = step.script if Path(step.script).resolve() == script.resolve() else str(script)
        words = [shown, str(study.folder.path), *(names if is_shared else [])]
        yield from _item("By hand", f"python -m pdb {shlex.join(words)}", width=10_000)


def _chain(study: Study, files: Iterable[str]) -> Iterator[str]:
    if not (names := study.chain(file for file in files if file != PROVENANCE)):
        return
    yield "The rules behind it, back to the data, with their scripts and settings:"
    for name in names:
        step = study.steps[name]
        yield f"  {name} ({step.script or step.rules_file})"
        given = flatten(step.given())
        settings = [f"{key}={_shown(value)}" for key, value in given.items() if value is not None]
        yield from _packed(settings, 6)
    data = study.folder.facts.get("data", {})
    if data.get("series.source"):
        closes = (
            f"{data['series.sessions']:,} closes, {data['series.start']} to {data['series.end']}"
        )
        yield f"  The data: {data['series.source']} ({closes})"


def _packed(settings: Sequence[str], indent: int) -> Iterator[str]:
    """Settings on as few lines as hold them. One that is too long for a line is cut short."""
    line, room = "", WIDTH - indent
    for each in settings:
        if line and len(f"{line}  {each}") > room:
            yield " " * indent + line
            line = ""
        line = f"{line}  {each if len(each) <= room else each[: room - 3] + '...'}".lstrip()
    if line:
        yield " " * indent + line


def _places(printed: Iterable[Record]) -> str:
    places: dict[str, dict[str, None]] = {}
    for each in printed:
        places.setdefault(each["document"], {})[each["place"]] = None
    return "; ".join(f"the {document}: {', '.join(own)}" for document, own in places.items())


def _location(study: Study, file: str, key: str) -> str:
    if cell := study.cell(file, key):
        row, column = cell
        return f"{file}, line {row + 1}, column {column} (key {key})"
    return f"{file}, key {key}" if key else f"the rows of {file}"


def _item(label: str, *texts: str, width: int = WIDTH) -> Iterator[str]:
    indent = " " * (_LABEL_WIDTH + 2)
    for index, text in enumerate(texts):
        first = indent if index else f"  {label:{_LABEL_WIDTH}}"
        yield from textwrap.wrap(
            text,
            width,
            initial_indent=first,
            subsequent_indent=indent,
            break_long_words=False,
            break_on_hyphens=False,
        )


def _shown(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
