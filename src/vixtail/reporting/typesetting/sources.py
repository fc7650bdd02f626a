"""The files behind a document: those that its source names, and those that LaTeX read."""

import csv
import hashlib
import io
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

from vixtail.errors import InputError
from vixtail.paths import WORKFLOW

GRAPHICS = (".pdf", ".png", ".jpg", ".jpeg")
TEXTS = (".tex", ".sty", ".cls")
_COMMENT = re.compile(r"(?<!\\)((?:\\\\)*)%.*")
#: What may be a name: a macro's argument, an item of a list, or the file of a plain `\input`.
_WORD = re.compile(r"(?<=[{\[,=])[^{}\[\],=#\\]{1,200}|(?<=\\input )[^\s{}\\]+")
#: Standard commands with their argument, which is never the name of a table.
_NOT_A_TABLE = re.compile(
    r"\\(includegraphics|input|include|label|ref|cite[pt]?)\*?(\[[^\]]*\])*\{[^{}]*\}"
)
_EXHIBIT = {
    "figure": re.compile(r"(?:\\fig\{|\\includegraphics\S*\{figures/)([\w-]+)[}.]"),
    "table": re.compile(r"(?:\\tab\{|\\label\{tab:)([\w-]+)\}"),
}
# An archive cannot hold a file above its root, so this folder stands for each `..` in a path.
_ABOVE = "above/"
_UPWARD = re.compile(rb"(?<=[{,= \"])(?:\./)?(?:\.\./)+")


def exhibit_names(document: str, kind: Literal["figure", "table"]) -> list[str]:
    """The figures or tables that the templates of one of our documents name."""
    folder = WORKFLOW / "report"
    templates = [folder / f"{document}.tex.j2", *sorted(folder.glob(f"{document}/**/*.j2"))]
    text = "".join(path.read_text("utf-8") for path in templates)
    return list(dict.fromkeys(_EXHIBIT[kind].findall(text)))


def source_lines(path: Path) -> list[str]:
    """The lines of a LaTeX file without their comments."""
    lines = (line.decode(errors="replace") for line in path.read_bytes().splitlines())
    return [_COMMENT.sub(r"\1", line) for line in lines]


@dataclass
class Mentions:
    """What a manuscript may ask for, found before LaTeX runs so that it can be built first.

    An author's macro may turn any argument into a file's name, so every argument counts.
    """

    words: set[str] = field(default_factory=set)
    #: The manuscript's own folder and those that it names, in which LaTeX may look for files.
    folders: list[Path] = field(default_factory=list)
    #: The words that may name a table, each of which costs the build of a whole document.
    tables: set[str] = field(default_factory=set)


def mentions(manuscript: Path) -> Mentions:
    """The names in a manuscript and in the LaTeX files that it names, without folder or suffix."""
    folders, words, tables = {manuscript.parent: None}, set[str](), set[str]()
    seen, waiting = set[Path](), {manuscript.resolve()}
    while waiting:
        seen |= waiting
        text = "\n".join(line for path in waiting for line in source_lines(path))
        words |= _words(text)
        tables |= _words(_NOT_A_TABLE.sub("", text))
        named = (manuscript.parent / word for word in sorted(words))
        folders |= dict.fromkeys(filter(os.path.isdir, named))
        paths = (
            f"{f / word}{suffix}" for f in folders for word in words for suffix in ("", *TEXTS)
        )
        waiting = {
            Path(p).resolve() for p in filter(os.path.isfile, paths) if p.endswith(TEXTS)
        } - seen
    names = {word.rpartition("/")[2] for word in words}
    return Mentions(names | {name.partition(".")[0] for name in names}, list(folders), tables)


def _words(text: str) -> set[str]:
    found = (word.strip().strip('"') for word in _WORD.findall(text.replace(r"\_", "_")))
    return {word for word in found if word and "\n" not in word}


class Read(NamedTuple):
    """A file that LaTeX read."""

    #: The path by which LaTeX finds it from the folder of the main file.
    name: str
    #: Whether `path` starts at the study's folder or at the manuscript's.
    origin: Literal["results", "manuscript"]
    path: str
    checksum: str


def read_as(name: str, origin: Literal["results", "manuscript"], path: str, content: bytes) -> Read:
    """The record that LaTeX read a file with this content."""
    return Read(name, origin, path, hashlib.sha256(content).hexdigest())


def as_tsv(files: Iterable[Read]) -> str:
    """The files as the text of `latex/<document>.tsv`."""
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows([Read._fields, *sorted(files)])
    return text.getvalue()


def own_files(listed: Path, manuscript: Path | None) -> list[Path]:
    """The author's files among those that a document read. `listed` is its `latex/*.tsv`."""
    return [path for each, path in _located(listed, manuscript) if each.origin == "manuscript"]


def submission_files(listed: Path, manuscript: Path | None) -> dict[str, bytes]:
    """The files that a document read, by the names with which they compile alone in one folder."""
    located = list(_located(listed, manuscript))
    # A file that the source names by an absolute path is listed by its name alone.
    elsewhere = {path.parent for each, path in located if _is_from_elsewhere(each)}
    reaches_up = any(each.name.startswith("../") for each, _ in located)
    files = {}
    for each, path in located:
        content = path.read_bytes()
        if hashlib.sha256(content).hexdigest() != each.checksum:
            raise InputError(f"{path} has changed since it was typeset. Build the study again.")
        if each.origin == "manuscript" and path.suffix in TEXTS:
            for folder in sorted(elsewhere, reverse=True):
                content = content.replace(b"{" + os.fsencode(f"{folder.as_posix()}/"), b"{./")
            if reaches_up:
                content = _UPWARD.sub(lambda up: _ABOVE.encode() * up[0].count(b"../"), content)
        files[each.name.replace("../", _ABOVE)] = content
    return files


def _is_from_elsewhere(file: Read) -> bool:
    return file.origin == "manuscript" and file.name != file.path


def _located(listed: Path, manuscript: Path | None) -> Iterator[tuple[Read, Path]]:
    roots = {"results": listed.parents[1]}
    if manuscript:
        roots["manuscript"] = manuscript.parent.resolve()
    with listed.open(encoding="utf-8", newline="") as file:
        for each in map(Read._make, list(csv.reader(file, delimiter="\t"))[1:]):
            yield each, Path(os.path.normpath(roots[each.origin] / each.path))


def require_manuscript(manuscript: str | Path | None, study: str) -> Path:
    """The path of a study's manuscript. Raises `InputError` if there is none."""
    if not manuscript:
        raise InputError(
            f"The config names no manuscript for the study {study}. Add a line such as "
            "`manuscript: paper/main.tex` to it."
        )
    if not Path(manuscript).is_file():
        raise InputError(
            f"There is no file {manuscript}, which the config names as the manuscript."
        )
    return Path(manuscript)
