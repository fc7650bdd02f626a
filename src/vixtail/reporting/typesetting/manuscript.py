"""Typesetting an author's own LaTeX with a study's numbers, tables and figures.

LaTeX itself reports what the manuscript asks for, in its log, so that macros, comments and
conditions mean what they always do. Each further pass has the definitions that the last one lacked.
"""

import logging
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from vixtail.errors import InputError, VixtailError
from vixtail.reporting.bibliography import REFERENCES
from vixtail.reporting.text import as_unicode
from vixtail.reporting.typesetting import latex, sources
from vixtail.reporting.typesetting.bibtex import Bibliography
from vixtail.reporting.typesetting.offered import Offered, Use, nearest, package
from vixtail.reporting.typesetting.sources import GRAPHICS, TEXTS, Read, read_as
from vixtail.types import Record

_log = logging.getLogger(__name__)
#: Where the study's folder keeps the files that the workflow writes for LaTeX.
PACKAGE, REFERENCE_LIST, OUR_WORKS = (
    "latex/vixtail.sty",
    "latex/manuscript.bbl",
    "latex/vixtail.bib",
)
# No date, path or random number goes into the PDF, so that two builds are the same.
_OPENING = (
    r"\pdftrailerid{}\pdfsuppressptexinfo=-1 \pdfinfoomitdate=1 \def\vixtailworkflow{}"
    + latex.LOG_FILES
)
# The bundled LaTeX lacks the default fonts, and a manuscript need not load our package.
_BUNDLED_FONTS = r"\RequirePackage{lmodern}"
_USE = re.compile(r"^vixtail uses at (\d+): .vixtail\|(\w+)\|(.*?)\|(.*)$", re.M)
_FLOAT = re.compile(r"^vixtail float(?: +((?:Figure|Table) .*\S))? *$", re.M)
_GRAPHIC = re.compile(r"^File: \"?(.+?)\"? Graphic file", re.M)
_DEFINITION = re.compile(r"\\(\w*command|\w*Command|[gex]?def)\b")
_MOST_FAULTS = 5


class Typeset(NamedTuple):
    """A manuscript's PDF, and what went into it."""

    pdf: bytes
    #: The content of `PACKAGE`, `REFERENCE_LIST` and `OUR_WORKS`.
    written: dict[str, bytes]
    read: list[Read]
    #: The printed numbers and the exhibits, for `vixtail trace`.
    trace: Record


def typeset_manuscript(source: Path, engine: str, folder: Path, offered: Offered) -> Typeset:
    """Typeset `source` with what the study in `folder` offers. Nothing is written beside it."""
    with tempfile.TemporaryDirectory() as scratch:
        return _Manuscript(source, engine, folder, offered, Path(scratch).resolve()).typeset()


class _Manuscript:
    def __init__(
        self, source: Path, engine: str, folder: Path, offered: Offered, scratch: Path
    ) -> None:
        self.home, self.folder, self.offered = source.parent.resolve(), folder, offered
        self.latex = latex.Latex(self.home / source.name, engine, scratch)
        if self.latex.is_tectonic:
            raise VixtailError(
                "A manuscript needs pdflatex, since tectonic does not record the files that it "
                "reads. Set latex.engine to bundled or pdflatex."
            )
        self.latex.opening = _OPENING + (_BUNDLED_FONTS if self.latex.is_bundled else "")
        self.bibliography = Bibliography(self.latex)
        #: The study's files that were copied for LaTeX, by the names under which it finds them.
        self.supplied: dict[str, str] = {}
        #: The log of the last pass, and the lines of the author's files that it read.
        self.transcript = ""
        self.texts: dict[str, list[str]] = {}

    def typeset(self) -> Typeset:
        self._supply()
        self._run(draft=True)
        for _ in range(latex.MOST_PASSES + 1):
            self._define()
            self.bibliography.update()
            before = self._working_files()
            self._run()
            if self._working_files() == before:
                break
        else:
            _log.warning("The manuscript's page references did not settle, so some may be wrong.")
        self._check()
        if not self.latex.output(".pdf").exists():
            raise InputError(f"{self.latex.source.name} has no pages.")
        scratch, bbl = self.latex.scratch, self.latex.output(".bbl")
        written = {
            PACKAGE: (scratch / "vixtail.sty").read_bytes(),
            REFERENCE_LIST: bbl.read_bytes() if bbl.exists() else b"",
            OUR_WORKS: REFERENCES.read_bytes(),
        }
        read = list(self._read(written))
        return Typeset(self.latex.output(".pdf").read_bytes(), written, read, self._trace())

    def _supply(self) -> None:
        """Copy the study's files to where LaTeX looks. An author's file of the same name wins."""
        folders, scratch = sources.mentions(self.latex.source).folders, self.latex.scratch
        for file in self.offered.files:
            for name in map(Path, (file, Path(file).name)):
                suffixes = GRAPHICS if name.suffix in GRAPHICS else [name.suffix]
                own = (folder / name.with_suffix(s) for folder in folders for s in suffixes)
                if not any(map(Path.is_file, own)):
                    (scratch / name).parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(self.folder / file, scratch / name)
                    self.supplied[name.as_posix()] = file
        self._write_package({})
        shutil.copyfile(REFERENCES, scratch / "vixtail.bib")
        # Otherwise LaTeX would read what the author's own editor left beside the source.
        self.latex.output(".aux").touch()

    def _run(self, draft: bool = False) -> None:
        try:
            self.transcript = self.latex.run(draft)
        except latex.MissingFile as error:
            name, known = Path(error.name), self.offered.figure_names
            if name.suffix not in ("", *GRAPHICS):
                raise
            if name.stem in known:
                advice = f"For the study's figure, write {{{name.stem}}}, whole and with no folder."
            else:
                advice = nearest(name.stem, known, "figures of the study")
            raise InputError(f"{error} {advice}") from None
        own = (p for p in self.latex.files_read() if not p.is_absolute() and p.suffix in TEXTS)
        self.texts = {path.as_posix(): sources.source_lines(self.home / path) for path in own}

    def _working_files(self) -> dict[Path, bytes]:
        """What one pass leaves for the next, such as the numbers of the labels."""
        files = (path for path in self.latex.scratch.rglob("*") if path.is_file())
        return {p: p.read_bytes() for p in files if p.suffix not in (".log", ".fls", *GRAPHICS)}

    def _uses(self) -> Iterator[tuple[Use, int, int]]:
        """Each use in the last pass, with its line and its position in the log."""
        for found in _USE.finditer(self.transcript):
            yield Use(*found.groups()[1:]), int(found[1]), found.start()

    def _define(self) -> None:
        definitions, faults = {}, dict[str, str]()
        for use, line, position in self._uses():
            try:
                definitions[use] = self.offered.latex(use)
            except InputError as error:
                place = self._place(use.name, line, position, where_written=True)
                faults.setdefault(str(error), place)
        _refuse([f"{place}: {fault}" for fault, place in faults.items()])
        self._write_package(definitions)

    def _write_package(self, definitions: dict[Use, str]) -> None:
        text = package(definitions, self.latex.is_bundled)
        (self.latex.scratch / "vixtail.sty").write_bytes(text.encode())

    def _check(self) -> None:
        _refuse(
            [
                f"{self._written_at(name) or self.latex.source.name}: there is no label or .bib "
                f"entry {name}."
                for name in latex.undefined(self.transcript)
            ]
        )
        missing = latex.missing_characters(self.transcript)
        # Drawing packages leave stray characters in this font, which prints nothing by design.
        if missing := [text for text in missing if "nullfont" not in text]:
            _log.warning("The manuscript has a character that was not printed. %s.", missing[0])
        if misfits := latex.misfits(self.transcript, name_files=True):
            _log.warning("The manuscript has overfull lines or pages: %s.", misfits)

    def _written_at(self, name: str) -> str | None:
        """The first place in the author's files that has the name as an argument."""
        for file, lines in self.texts.items():
            for number, line in enumerate(lines, 1):
                if _has_argument(line, name):
                    return f"{file}, line {number}"
        return None

    def _place(self, name: str, line: int, position: int, where_written: bool = False) -> str:
        """The file and line of a use. With `where_written`, of any macro that holds its name."""
        file = latex.open_file(self.transcript, position) or self.latex.source.name
        lines = self.texts.get(file, [])
        # LaTeX gives the last line of a caption or a formula, which it reads whole.
        for number in range(min(line, len(lines)), 0, -1):
            if not lines[number - 1].strip() or _DEFINITION.search(lines[number - 1]):
                break
            if _has_argument(lines[number - 1], name):
                return f"{file}, line {number}"
        # LaTeX does not announce a file that \input reads without braces.
        for other, lines in self.texts.items():
            there = "".join(lines[line - 1 : line])
            if _has_argument(there, name) and not _DEFINITION.search(there):
                return f"{other}, line {line}"
        return (where_written and self._written_at(name)) or f"{file}, line {line}"

    def _float(self, position: int) -> str | None:
        """The numbered figure or table in which a position in the log lies."""
        following = _FLOAT.search(self.transcript, position)
        return following[1] if following else None

    def _trace(self) -> Record:
        numbers, exhibits = {}, {}
        for use, line, position in self._uses():
            if not line:
                continue  # a running head or a table of contents repeats a heading
            place, name = self._place(use.name, line, position), use.name.strip()
            if use.command == "resulttable":
                place, own = self._float(position) or place, self.offered.table(use).file
                exhibits[place, name] = {"place": place, "name": name, "files": [own] * bool(own)}
            elif use.command != "resultcaption":
                value = self.offered.value(use)
                is_text = isinstance(value.value, str) and not value.value[:1].isdigit()
                if not (is_text or isinstance(value.value, bool)):
                    printed = as_unicode(self.offered.printed(use)).replace("\xa0", " ")
                    numbers[place, printed, value.key] = {
                        "place": place,
                        "printed": printed,
                    } | value._asdict()
        for found in _GRAPHIC.finditer(self.transcript):
            name = os.path.relpath(self.latex.scratch / found[1], self.latex.scratch)
            if file := self.supplied.get(Path(name).as_posix()):
                name = Path(file).stem
                place = (
                    self._float(found.start()) or self._written_at(name) or self.latex.source.name
                )
                exhibits[place, name] = {"place": place, "name": name, "files": [file]}
        return {"numbers": list(numbers.values()), "exhibits": list(exhibits.values())}

    def _read(self, written: dict[str, bytes]) -> Iterator[Read]:
        scratch = self.latex.scratch
        ours = {"vixtail.sty": PACKAGE, "vixtail.bib": OUR_WORKS}
        ours[self.latex.output(".bbl").name] = REFERENCE_LIST
        for path in dict.fromkeys([*self.latex.files_read(), *self.bibliography.files]):
            if not path.is_relative_to(scratch):
                # One that is named by an absolute path, or found by TEXINPUTS, joins the main file.
                name = path.name if path.is_absolute() else path.as_posix()
                name = name.replace(" ", "") if path.suffix == ".bib" else name  # as LaTeX asks
                relative = Path(os.path.relpath(self.home / path, self.home)).as_posix()
                yield read_as(name, "manuscript", relative, (self.home / path).read_bytes())
            elif (name := path.relative_to(scratch).as_posix()) in ours:
                yield read_as(name, "results", ours[name], written[ours[name]])
            elif name in self.supplied:
                yield read_as(name, "results", self.supplied[name], path.read_bytes())


def _has_argument(line: str, name: str) -> bool:
    pattern = rf"[{{,/]\s*{re.escape(name.strip())}(\.\w+)?\s*[}},]"
    return bool(re.search(pattern, line.replace(r"\_", "_")))


def _refuse(faults: list[str]) -> None:
    if faults:
        more = [f"And {len(faults) - _MOST_FAULTS} more."] * (len(faults) > _MOST_FAULTS)
        raise InputError(" ".join([*(f"In {fault}" for fault in faults[:_MOST_FAULTS]), *more]))
