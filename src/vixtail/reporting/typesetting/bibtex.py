"""A manuscript's list of references, by BibTeX or Biber in a full TeX and otherwise by pybtex."""

import logging
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from pybtex import bibtex, errors
from pybtex.exceptions import PybtexError

from vixtail.errors import InputError, VixtailError
from vixtail.reporting.bibliography import decoded, read_entries, reference_list
from vixtail.reporting.typesetting import latex

_log = logging.getLogger(__name__)
_STYLES_BY_CITATION = re.compile("unsrt|ieee|vancouver|nature", re.I)


class Bibliography:
    """Writes the `.bbl` file that a pass asks for, with BibTeX or Biber where LaTeX has them."""

    def __init__(self, runs: latex.Latex) -> None:
        self.latex, self.home = runs, runs.source.parent
        #: The `.bib` and `.bst` files that were read, named as `Latex.files_read` names them.
        self.files: list[Path] = []
        self._request: object = None

    def update(self) -> None:
        """Write the list again if the citations have changed."""
        aux, control = self._aux(self.latex.output(".aux")), self.latex.output(".bcf")
        cited, names, styles = (
            [
                name.strip()
                for names in re.findall(rf"\\{command}\{{(.*)\}}", aux)
                for name in names.split(",")
            ]
            for command in ("citation", "bibdata", "bibstyle")
        )
        request = cited, names, styles, control.read_bytes() if control.exists() else None
        if request == self._request:
            return
        self._request, self.files = request, []
        if control.exists():
            self._biber(control)
        elif names and cited:
            self._bibtex(cited, names, styles[0] if styles else "plain")

    def _aux(self, path: Path) -> str:
        text = decoded(path.read_bytes()) if path.exists() else ""
        return re.sub(
            r'\\@input\{"?(.*?)"?\}', lambda part: self._aux(self.latex.scratch / part[1]), text
        )

    def _find(self, name: str, suffix: str) -> Path | None:
        file = Path(os.path.normpath(name.removesuffix(suffix) + suffix))
        for path in (file, self._with_spaces(file), self.latex.scratch / file):
            if (self.home / path).is_file():
                self.files.append(path)
                return self.home / path
        return None

    def _with_spaces(self, file: Path) -> Path:
        r"""The path that the author wrote, since `\bibliography` drops its spaces."""
        found = Path()
        for part in file.parts:
            alike = (
                p.name for p in (self.home / found).glob("* *") if p.name.replace(" ", "") == part
            )
            found /= next(alike, part)
        return found

    def _bibtex(self, cited: list[str], names: list[str], style: str) -> None:
        files, bst = [self._find(name, ".bib") for name in names], self._find(style, ".bst")
        if None in files and self.latex.source.with_suffix(".bbl").is_file():
            return  # the author keeps the finished list instead
        program = None if self.latex.is_bundled else self._program("bibtex")
        found = list(filter(None, files))
        if program:
            listed = self._by_bibtex(
                program, cited, [*zip(names, files, strict=True)], (style, bst)
            )
        elif None in files:
            raise InputError(
                f"The manuscript's bibliography {names[files.index(None)]} has no .bib file."
            )
        elif bst:
            listed = _by_style_file(cited, found, bst)
        else:
            if style not in ("plain", "unsrt"):
                _log.warning(
                    "The references are in vixtail's own style, since the style %s is missing. %s",
                    style,
                    self.latex.how_to_switch(),
                )
            by_author = not _STYLES_BY_CITATION.search(style)
            listed = reference_list(read_entries(found), cited, by_author)
        self.latex.output(".bbl").write_text(listed + "\n", "utf-8")

    def _by_bibtex(
        self,
        program: str,
        cited: list[str],
        files: list[tuple[str, Path | None]],
        style: tuple[str, Path | None],
    ) -> str:
        # BibTeX takes no name with a space, and looks for ../ from the folder that it writes to.
        with tempfile.TemporaryDirectory() as folder:

            def copied(name: str, path: Path | None) -> str:
                if path is None:
                    return name  # the distribution may have it
                name = re.sub(r"\W", "_", name.removesuffix(path.suffix), flags=re.ASCII)
                shutil.copyfile(path, Path(folder, name + path.suffix))
                return name

            lines = [rf"\citation{{{key}}}" for key in cited]
            lines += [rf"\bibdata{{{','.join(copied(*each) for each in files)}}}"]
            lines += [rf"\bibstyle{{{copied(*style)}}}", ""]
            Path(folder, "list.aux").write_text("\n".join(lines), "utf-8")
            self._call([program, "-terse", "list"], Path(folder))
            return decoded(Path(folder, "list.bbl").read_bytes())

    def _biber(self, control: Path) -> None:
        if not (program := self._program("biber")):
            raise VixtailError(
                "The manuscript's biblatex needs Biber, which is not installed. Install it, or "
                "give biblatex the option backend=bibtex."
            )
        for name in re.findall(r"<bcf:datasource.*?>(.*?)<", control.read_text("utf-8")):
            self._find(name, ".bib")
        folders = [f"--{kind}-directory={self.latex.scratch}" for kind in ("input", "output")]
        self._call([program, *folders, control.name], self.home)

    def _program(self, name: str) -> str | None:
        return shutil.which(name, path=Path(self.latex.program).parent) or shutil.which(name)

    def _call(self, command: list[str], folder: Path) -> None:
        done = subprocess.run(
            command,
            cwd=folder,
            env=self.latex.environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
        )
        said = " ".join((done.stdout + done.stderr).decode(errors="replace").split())
        if done.returncode:
            raise InputError(f"{Path(command[0]).stem} could not list the references. {said[:400]}")
        if warnings := re.findall(
            r"(?:Warning--|WARN - )(?!I didn't find)(.*)", done.stdout.decode(errors="replace")
        ):
            _log.warning("In the manuscript's references: %s.", "; ".join(warnings[:3]))


def _by_style_file(cited: list[str], files: list[Path], style: Path) -> str:
    read_entries(files)  # for its account of a broken entry
    texts = [decoded(file.read_bytes()) for file in files]
    try:
        with errors.capture() as faults:
            listed = bibtex.format_from_strings(
                texts, str(style.with_suffix("")), cited, bst_encoding="latin-1"
            )
    except PybtexError as error:
        raise InputError(
            f"The references cannot be listed in the style {style.name}: {error}"
        ) from None
    if faults:
        _log.warning("In the manuscript's references: %s.", "; ".join(map(str, faults[:3])))
    return listed
