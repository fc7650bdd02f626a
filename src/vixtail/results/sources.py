"""Result files read as traced values, and the notes on which of their values are only copies.

A rule that gathers or judges other rules' results writes such notes to `trace/sources/`. A number
that it copied then leads to the rule that computed it, and a verdict to the files it rests on.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from vixtail.reporting.tracing import traced
from vixtail.reporting.tracing.traced import Entries, Entry, Origin, Source
from vixtail.results.formats import leaves, read_json, read_result, row_names
from vixtail.types import Record

#: The folder, within a study's, of the records of printed numbers and of the notes on sources.
TRACE = "trace"
SOURCES = f"{TRACE}/sources"
# A longer table has a row a day. No document prints its cells, and tracing them would take long.
_MOST_ROWS = 1000


@dataclass
class Sources:
    """What the values of some result files were taken from."""

    #: By file and key, the file and key of which a value is a copy.
    copies: dict[str, dict[str, list[str]]] = field(default_factory=dict)
    #: By file and key, the `formula` and `inputs` of a number that was derived from others.
    formulas: dict[str, dict[str, Record]] = field(default_factory=dict)
    #: By file and top-level key, the files whose numbers decided those verdicts.
    rests_on: dict[str, dict[str, list[str]]] = field(default_factory=dict)

    @classmethod
    def read(cls, paths: Iterable[Path]) -> Self:
        """The notes in these files together."""
        sources = cls()
        for notes in map(read_json, paths):
            sources.copies |= notes["copies"]
            sources.formulas |= notes["formulas"]
            sources.rests_on |= notes["rests_on"]
        return sources

    def note(self, file: str, content: Any) -> None:
        """Note which of the values that are written to a file are copied or derived from others."""
        copies, formulas = self.copies.setdefault(file, {}), self.formulas.setdefault(file, {})
        for key, value in leaves(content):
            if source := traced.source_of(value):
                copies[key] = [source.file, source.key]
            elif isinstance(value, traced.Number):
                formulas[key] = explained(value.origin)

    def original(self, file: str, key: str) -> tuple[str, str]:
        """The file and key that a value was copied from, or else its own."""
        file, key = self.copies.get(file, {}).get(key) or (file, key)
        return file, key

    def files_behind(self, number: Record) -> list[str]:
        """The file that holds a printed number, and those of the values it was derived from."""
        stored = self.formulas.get(number["file"], {}).get(number["key"], {})
        inputs = number.get("inputs") or [*stored.get("inputs", []), number]
        return [each["file"] for each in inputs]

    def evidence(self, file: str, key: str) -> list[str]:
        """The files on which a verdict rests, or none if the value is no verdict."""
        return self.rests_on.get(file, {}).get(key.partition(".")[0], [])


class Tracer:
    """Reads result files as traced values, and collects in `reads` what is looked up in them."""

    def __init__(self, sources: Sources) -> None:
        self.sources = sources
        self.reads: list[tuple[Entry, str]] = []

    def read(self, path: Path, file: str) -> Any:
        """What `read_result` gives for a path, which is `file` within its study's folder."""
        result = read_result(path)
        if isinstance(result, dict):
            return self.trace(result, file)
        if len(result) > _MOST_ROWS:
            return _entries(result, file, "")
        names, _ = row_names(result)
        rows = [self.trace(row, file, name, "") for name, row in zip(names, result, strict=True)]
        return _entries(rows, file, "")

    def trace(self, value: Any, file: str, key: str = "", parent: str | None = None) -> Any:
        """The value that a file holds at a key, traced. `parent` is the list that it is in."""
        prefix = key and f"{key}."
        if isinstance(value, dict):
            entry = Entry({name: self.trace(v, file, prefix + name) for name, v in value.items()})
            entry.file, entry.key, entry.parent, entry.reads = file, key, parent, self.reads
            return entry
        if isinstance(value, list):
            items = [self.trace(item, file, f"{prefix}{i}", key) for i, item in enumerate(value)]
            return _entries(items, file, key)
        return traced.stored(Source(*self.sources.original(file, key), value))


def explained(origin: Origin) -> Record:
    """The `formula` of a derived number, and the file, key and value of each of its `inputs`."""
    inputs = [source._asdict() for source in origin.inputs]
    return {"formula": traced.unbracketed(origin.formula), "inputs": inputs}


def _entries(items: list[Any], file: str, key: str) -> Entries:
    entries = Entries(items)
    entries.file, entries.key = file, key
    return entries
