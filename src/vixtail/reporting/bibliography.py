"""Lists of references from `.bib` files, for a LaTeX that has no BibTeX."""

import logging
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from pybtex import errors
from pybtex.database import Entry, Person
from pybtex.database.input.bibtex import Parser
from pybtex.exceptions import PybtexError

from vixtail.errors import InputError
from vixtail.paths import WORKFLOW

#: The works that our own documents cite.
REFERENCES = WORKFLOW / "report" / "shared" / "references.bib"
_CITATION = re.compile(r"\\cite(?:\[[^]]*\])?\{([^}]*)\}")
_BIBLIOGRAPHY = re.compile(r"\\bibliography\{([^}]*)\}")
_SMALL_PRINT = r"\footnotesize\setlength{\itemsep}{0pt}\interlinepenalty=10000"
_CONTAINERS = ("journal", "journaltitle", "booktitle")
_PUBLISHERS = ("publisher", "institution", "school", "organization", "howpublished")
_THESES = {"phdthesis": "PhD thesis", "mastersthesis": "Master's thesis"}
_REPORTS = {"techreport": "Technical report"}


def read_entries(files: Iterable[Path]) -> dict[str, Entry]:
    """The entries of `.bib` files by their keys in lower case. The first of two equal keys wins."""
    entries: dict[str, Entry] = {}
    macros = Parser().macros
    for file in files:
        parser = Parser(macros=macros)
        # BibTeX has no comment sign, but authors expect LaTeX's.
        text = re.sub(r"(?m)^[ \t]*%.*", "", decoded(file.read_bytes()))
        with errors.capture() as faults:
            parser.parse_string(text)
        for fault in faults:
            if line := _line_of_syntax_error(fault):
                raise InputError(f"{file.name}, line {line}: {fault.args[0]}. Mend that entry.")
            logging.getLogger(__name__).warning("%s: %s.", file.name, fault)
        macros = parser.macros
        entries = {key.lower(): entry for key, entry in parser.data.entries.items()} | entries
    return entries


def _line_of_syntax_error(fault: PybtexError) -> int | None:
    return None if type(fault).__name__ == "UndefinedMacro" else getattr(fault, "lineno", None)


def decoded(content: bytes) -> str:
    """The text of a LaTeX or BibTeX file, of which an old one may be in Latin-1."""
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("latin-1")


def with_references(source: str) -> str:
    r"""One of our documents with the cited works, as first cited, in place of `\bibliography`.

    A document that cites nothing has no list. A key with no entry is left for LaTeX to refuse.
    """
    cited = [key.strip() for keys in _CITATION.findall(source) for key in keys.split(",")]

    def listed(found: re.Match[str]) -> str:
        entries = read_entries(REFERENCES.with_stem(name) for name in found[1].split(","))
        return reference_list(entries, cited, opening=_SMALL_PRINT)

    return _BIBLIOGRAPHY.sub(listed, source)


def with_authors_named(text: str) -> str:
    r"""A passage of our documents with authors and years in place of each `\cite`."""

    def named(found: re.Match[str]) -> str:
        entries = read_entries([REFERENCES])
        works = (entries[key.strip().lower()] for key in found[1].split(","))
        return f"({'; '.join(_short_name(work) for work in works)})"

    return _CITATION.sub(named, text)


def reference_list(
    entries: Mapping[str, Entry], cited: Sequence[str], by_author: bool = False, opening: str = ""
) -> str:
    """The `thebibliography` environment of the cited keys, of which `*` stands for all."""
    keys = dict.fromkeys(key for key in cited if key.lower() in entries)
    if "*" in cited:
        named = set(map(str.lower, keys))
        keys |= {entry.key: None for key, entry in entries.items() if key not in named}
    items = [(key, _reference(entries[key.lower()], entries)) for key in keys]
    if by_author:
        items.sort(key=lambda item: re.sub(r"\\[a-zA-Z]+(?=[ {])|[^\w ]", "", item[1]).casefold())
    lines = [rf"\begin{{thebibliography}}{{{'9' * len(str(len(items)))}}}{opening}"]
    lines += [rf"\bibitem{{{key}}} {text}" for key, text in items]
    return "\n".join([*lines, r"\end{thebibliography}"]) if items else ""


def _reference(entry: Entry, entries: Mapping[str, Entry]) -> str:
    """Authors (year). Title. Where it appeared. The fields are LaTeX, and are kept as they are."""
    parent = entries.get(entry.fields.get("crossref", "").lower())
    fields = {
        name.lower(): value
        for each in filter(None, [parent, entry])
        for name, value in each.fields.items()
    }

    def joined(*parts: str | None, by: str = ", ") -> str:
        return by.join(filter(None, parts))

    year = fields.get("year") or fields.get("date", "")[:4]
    title = fields.get("title")
    container = next((fields[n] for n in _CONTAINERS if fields.get(n, title) != title), None)
    volume = joined(fields.get("volume"), fields.get("number") and f"({fields['number']})", by="")
    pages = re.sub(r"\s*[-–]+\s*", "--", fields.get("pages", ""))
    if container:
        issue = pages if volume or pages else fields.get("month")
        place = joined(joined(rf"\emph{{{container}}}", volume, by=" "), issue)
    else:
        kind = fields.get("type") or (_THESES | _REPORTS).get(entry.type)
        edition = fields.get("edition") and f"{fields['edition']} edition"
        place = joined(edition, joined(kind, fields.get("number"), by=" "), pages)
    sentences = [
        joined(_people(entry), year and f"({year})", by=" "),
        title if container else title and rf"\emph{{{title}}}",
        joined(place, *map(fields.get, _PUBLISHERS)),
        fields.get("note"),
    ]
    text = " ".join(s if s.rstrip("}")[-1:] in ".?!" else f"{s}." for s in sentences if s)
    link = fields.get("url") or (fields.get("doi") and _doi_link(fields["doi"]))
    return joined(text, link and rf"\url{{{link}}}", by=" ")


def _doi_link(doi: str) -> str:
    return doi if "://" in doi else f"https://doi.org/{doi}"


def _people(entry: Entry) -> str:
    authors, editors = entry.persons.get("author"), entry.persons.get("editor", [])
    names = _in_words([_surname_first(person) for person in authors or editors])
    return names if authors or not editors else f"{names}, editor{'s' * (len(editors) > 1)}"


def _surname_first(person: Person) -> str:
    given = "~".join(person.first_names + person.middle_names)
    return ", ".join(filter(None, [_surname(person), *person.lineage_names, given]))


def _surname(person: Person) -> str:
    return " ".join(person.prelast_names + person.last_names)


def _in_words(names: Sequence[str]) -> str:
    *others, last = names or [""]
    if not others:
        return last
    return f"{', '.join(others)} {'et al.' if last == 'others' else f'and {last}'}"


def _short_name(entry: Entry) -> str:
    names = _in_words([_surname(person) for person in entry.persons.get("author", [])])
    parts = [names or entry.fields.get("howpublished"), entry.fields.get("year")]
    return ", ".join(filter(None, parts))
