"""The record of what a document prints: each number with its source, and each exhibit's rules."""

import re
from collections import Counter
from typing import Any, Literal, NotRequired, TypedDict

from vixtail.reporting.render import Draft, finish
from vixtail.reporting.tracing.places import Exhibit, Places
from vixtail.reporting.tracing.traced import Printed, Source
from vixtail.results.formats import PROVENANCE
from vixtail.results.sources import Sources, explained
from vixtail.types import Record, is_number

# A caption names the rules behind most of its numbers. `vixtail trace` lists them all.
_MOST_RULES = 5
# Where a section of verdicts rests on more files, it is not known which of them decided any one.
_MOST_EVIDENCE = 2
# A share that a template turns into per cent is still the stored value.
_RESCALED = re.compile(r"\((?:100|1) \* [^()]*\)|\([^()]* \* 100\)")

Kind = Literal["stored", "derived", "text", "date", "setting", "unknown"]


class PrintedNumber(TypedDict):
    """A number as a document prints it, and where it comes from. docs/outputs.md has the keys."""

    place: str
    printed: str
    value: Any
    kind: Kind
    file: str | None
    key: str | None
    rule: str | None
    formula: NotRequired[str]
    inputs: NotRequired[list[Record]]


class Recorder:
    """Finishes a document's draft, and records its numbers and exhibits.

    `lineage` has the rule of each file under `makers`, and the inputs of each under `figures`.
    """

    def __init__(self, draft: Draft, lineage: Record, sources: Sources, own_rule: str) -> None:
        self._draft, self._sources, self._own_rule = draft, sources, own_rule
        self._makers, self._figures = lineage["makers"], lineage["figures"]
        self._places = Places(draft.source)
        self._numbers = [(each.position, self._number(each)) for each in draft.source.numbers]
        # A number in a file of verdicts is recorded like any other, so only the rest count here.
        self._verdicts = [
            (position, source)
            for position, source in draft.reads
            if source.file in sources.rests_on
            and not (is_number(source.value) or isinstance(source.value, dict))
        ]

    def latex(self) -> str:
        """The document, in which each caption names the rules that computed its numbers."""
        exhibits = {each.start: each for each in self._places.exhibits}
        rules = {}
        for position, start, end in self._places.credits():
            files = (
                self._shown_in(exhibits[start]) if start in exhibits else self._printed(start, end)
            )
            rules[position] = _shortened(self._rules(files))
        return finish(self._draft.source, rules)

    def record(self) -> Record:
        """The content of `trace/<document>.json`."""
        exhibits = [
            {"place": each.place, "name": each.name, "files": files, "rules": self._rules(files)}
            for each in self._places.exhibits
            for files in [self._shown_in(each)]
        ]
        return {"exhibits": exhibits, "numbers": [number for _, number in self._numbers]}

    def _printed(self, start: int, end: int) -> list[str]:
        """The files behind the numbers in a part of the source, the most used first."""
        counts = Counter[str]()
        for position, number in self._numbers:
            if start <= position < end and number["kind"] in ("stored", "derived"):
                counts.update(self._sources.files_behind(dict(number)))
        return [file for file, _ in counts.most_common() if file != PROVENANCE]

    def _shown_in(self, exhibit: Exhibit) -> list[str]:
        """The files behind an exhibit's numbers, and behind its drawing or its verdicts."""
        files = self._printed(exhibit.start, exhibit.end)
        if exhibit.kind == "Figure":
            picture = f"figures/{exhibit.name}.pdf"
            return list(dict.fromkeys([*self._figures.get(picture, []), *files, picture]))
        for position, verdict in self._verdicts:
            if exhibit.start < position < exhibit.end:
                evidence = self._sources.evidence(verdict.file, verdict.key)
                files += [*(evidence if len(evidence) <= _MOST_EVIDENCE else []), verdict.file]
        return list(dict.fromkeys(files))

    def _rules(self, files: list[str]) -> list[str]:
        rules = dict.fromkeys(self._makers[file] for file in files if file in self._makers)
        return list(rules) or [self._own_rule]

    def _number(self, printed: Printed) -> PrintedNumber:
        number = PrintedNumber(
            place=self._places.at(printed.position),
            printed=printed.text,
            value=printed.value,
            kind="unknown",
            file=None,
            key=None,
            rule=None,
        )
        if printed.origin is None:
            return number
        inputs, formula = printed.origin
        first = inputs[0]
        if len(inputs) == 1 and _RESCALED.fullmatch(formula):
            number["value"], formula = first.value, ""
        if formula:
            number["kind"] = "derived"
            number.update(explained(printed.origin))  # type: ignore[typeddict-item]
        else:
            number["kind"] = _kind(first, printed.value)
        if all(each.file == first.file for each in inputs):
            number["file"], number["key"] = first.file, first.key
            if formula:
                number["key"] = number["formula"].replace(f"{first.file}:", "")
            number["rule"] = self._makers.get(first.file)
        return number


def _kind(source: Source, value: Any) -> Kind:
    if source.file == PROVENANCE:
        return "setting"
    if isinstance(value, str):
        return "date"
    # The audit keeps a published figure as text, so that it keeps its digits.
    is_words = isinstance(source.value, str) and not re.fullmatch(r"-?[\d.]+", source.value)
    return "text" if is_words else "stored"


def _shortened(rules: list[str]) -> list[str]:
    return rules if len(rules) <= _MOST_RULES else [*rules[: _MOST_RULES - 1], "and others"]
