"""The numbers and tables that a study offers to a manuscript, and the package that prints them."""

import difflib
import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from vixtail.errors import InputError
from vixtail.paths import WORKFLOW
from vixtail.reporting import formats
from vixtail.reporting.bibliography import with_authors_named
from vixtail.reporting.render import render
from vixtail.reporting.text import escape
from vixtail.reporting.tracing.places import Places
from vixtail.types import Record, is_number

_TEMPLATES = WORKFLOW / "report"
_MOST_DECIMALS = 20
#: A smaller number is printed with a power of ten, unless its decimals are given.
_SMALLEST_PLAIN = 1e-4
_DATE = re.compile(r"\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])")
#: How a caption of the report names its counterpart in the replicated paper.
_COUNTERPART = re.compile(r"^\\emph\{[^}]*the paper's[^}]*\}\s*")
_REFERENCE = re.compile(r"\\ref\{([^}]*)\}")


class Use(NamedTuple):
    r"""A command of the package with its arguments as written, such as `\result[3]{cpp.var95}`."""

    command: str
    decimals: str
    name: str


class Value(NamedTuple):
    """A value, with its result file and its key there."""

    value: Any
    file: str
    key: str


class LatexTable(NamedTuple):
    """The LaTeX of a table and of its caption, and the result file of one that is the user's."""

    latex: str
    caption: str | None = None
    file: str | None = None


@dataclass
class Offered:
    """What a manuscript can ask for, by the names that it uses."""

    values: dict[str, Value] = field(default_factory=dict)
    tables: dict[str, LatexTable] = field(default_factory=dict)
    #: The figures, and any LaTeX files of the user's rules, as paths in the study's folder.
    files: list[str] = field(default_factory=list)
    #: The names of all tables and figures, since only those that it mentions were built for it.
    table_names: Sequence[str] = ()
    figure_names: Sequence[str] = ()

    def add_values(self, file: str, values: Record, prefix: str = "") -> None:
        """Offer the values of a result file, each under `prefix` and its key."""
        for key, value in values.items():
            first = self.values.setdefault(prefix + key, Value(value, file, key))
            if first.file != file:
                raise InputError(
                    f"Both {first.file} and {file} have the key {prefix}{key}. Rename {file}."
                )

    def add_document(self, document: str, source: str) -> None:
        """Offer the tables in the LaTeX of the report or the supplement."""
        places = Places(source)

        def standing_alone(text: str) -> str:
            return with_authors_named(_REFERENCE.sub(numbered, text))

        def numbered(reference: re.Match[str]) -> str:
            label = reference[1]
            kind, _, name = label.partition(":")
            named = (
                e.number for e in places.exhibits if (e.kind[:3].lower(), e.name) == (kind, name)
            )
            number = next(named, None) or places.at(source.index(rf"\label{{{label}}}")).split()[-1]
            return f"{number} of the study's {document}"

        for each in places.exhibits:
            if each.kind == "Table" and each.arguments:
                caption, columns, rows = (source[a:b] for a, b in each.arguments[-3:])
                latex = rf"\vixtail@tabular{{{columns}}}{{{rows}}}"
                table = LatexTable(
                    standing_alone(latex), standing_alone(_COUNTERPART.sub("", caption))
                )
            elif each.kind == "Table":
                latex = source[each.start : source.index("}", each.end) + 1]
                table = LatexTable(rf"\vixtail@local{{{standing_alone(latex)}}}")
            else:
                continue
            self.tables.setdefault(each.name, table)

    def add_rows(self, file: str, rows: Sequence[Record]) -> None:
        """Offer a CSV file of the user's as a plain table, in place of any of ours by that name."""
        header = list(rows[0]) if rows else [""]
        columns = [_column([row[name] for row in rows]) for name in header]
        lines = [" & ".join(cells) + r"\\" for cells in zip(*columns, strict=True)]
        layout = "".join("l" if rows and isinstance(rows[0][n], str) else "r" for n in header)
        body = "\n".join([" & ".join(map(_text, header)) + r"\\ \midrule", *lines])
        self.tables[Path(file).stem] = LatexTable(
            rf"\vixtail@tabular{{{layout}}}{{{body}}}", file=file
        )

    def value(self, use: Use) -> Value:
        """The value that a use names. If there is none, `InputError` gives the nearest keys."""
        key = use.name.strip()
        if key.isupper() and key not in self.values:  # some classes set headings in capitals
            key = next((known for known in self.values if known.upper() == key), key)
        if key not in self.values:
            if skipped := self.values.get(f"{key.partition('.')[0]}.skipped"):
                raise InputError(f"this study has no {key}. {skipped.value}")
            raise InputError(f"there is no result {key}. {nearest(key, self.values, 'keys')}")
        value = self.values[key].value
        if value is None or (isinstance(value, float) and math.isnan(value)):
            raise InputError(f"{key} has no value in this study.")
        return self.values[key]

    def table(self, use: Use) -> LatexTable:
        """The table that a use names. Raises `InputError` if there is none."""
        name = use.name.strip()
        if name in self.tables:
            return self.tables[name]
        if name in self.table_names:
            raise InputError(f"this study has no table {name}. Its documents say why.")
        known = [*self.table_names, *self.tables]
        raise InputError(f"there is no table {name}. {nearest(name, set(known), 'names')}")

    def latex(self, use: Use) -> str:
        """What a use prints."""
        if use.command == "resulttable":
            return self.table(use).latex
        if use.command == "resultcaption":
            if (caption := self.table(use).caption) is None:
                raise InputError(f"the table {use.name} has no separate caption.")
            return rf"\vixtail@local{{{caption}}}"
        value = self.value(use).value
        if not is_number(value):
            return rf"\vixtail@text{{{self.printed(use)}}}"
        # In this form a number is right in a formula as well as in text.
        return re.sub(r"\$(.*?)\$", r"\\vixtail@math{\1}", self.printed(use)).replace(",", "{,}")

    def printed(self, use: Use) -> str:
        """The value of a use in the documents' format, for running text."""
        value, given = self.value(use).value, use.decimals.strip()
        if given and not (given.isdecimal() and int(given) <= _MOST_DECIMALS):
            raise InputError(f"the decimals must be from 0 to {_MOST_DECIMALS}, not {given}.")
        if not is_number(value):
            if given or use.command == "resultpercent":
                raise InputError(f"{use.name} is {value}, which is not a number.")
            return _text(value)
        if use.command == "resultpercent":
            return formats.pct(value, int(given) if given else _decimals(100 * value, 0, 2))
        if not given and 0 < abs(value) < _SMALLEST_PLAIN:
            return formats.scientific(value)
        return formats.num(value, int(given) if given else _decimals(value))


def package(definitions: Mapping[Use, str], is_bundled: bool) -> str:
    """The text of `vixtail.sty`, with what each use prints and the fonts that the PDF has."""
    parts = [(_TEMPLATES / "manuscript" / "vixtail.sty").read_text("utf-8")]
    parts += [r"\vixtail@latinmodern"] if is_bundled else []
    used = "".join(definitions.values())
    if any(use.command in ("resulttable", "resultcaption") for use in definitions):
        commands = render(_TEMPLATES, "shared/commands.tex.j2", {}).replace("#", "##")
        # Their line ends would be spaces in the author's text.
        commands = re.sub(r"(?m)^%.*\n|\n", lambda end: "%\n" * (end[0] == "\n"), commands)
        parts += [r"\vixtail@require{array}", f"\\newcommand\\vixtail@commands{{%\n{commands}}}"]
    for name, sign in {
        "longtable": "{longtable}",
        "xcolor": "color{",
        "amsmath": r"\text{",
    }.items():
        parts += [rf"\vixtail@require{{{name}}}"] if sign in used else []
    if r"\lettering" in used:
        parts.append(render(_TEMPLATES, "shared/lettering.tex.j2", {}))
    parts += [
        rf"\vixtail@define{{{'|'.join(use)}}}{{{latex}}}"
        for use, latex in sorted(definitions.items())
    ]
    # LaTeX's default font has other signs in the places of these two.
    text = "\n".join(parts).replace("{<}", r"{\textless}").replace("{>}", r"{\textgreater}")
    return text + "\n"


def nearest(name: str, known: Collection[str], what: str) -> str:
    """A sentence with the known names that are most like `name`."""
    inside = [each for each in known if each.startswith(f"{name}.") or each.endswith(f".{name}")]
    close = inside[:5] or difflib.get_close_matches(name, sorted(known), n=3, cutoff=0.2)
    return f"The nearest {what} are {', '.join(close or sorted(known)[:5])}."


def _decimals(value: float, least: int = 2, significant: int = 3) -> int:
    """Decimals for so many significant digits, without final zeros that a number ends in."""
    if isinstance(value, int) or not math.isfinite(value):
        return 0
    enough = max(least, formats.places(value, significant))
    exact = (n for n in range(least, enough) if math.isclose(round(value, n), value))
    return next(exact, enough)


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return formats.day(value) if _DATE.fullmatch(str(value)) else escape(str(value))


def _column(values: Sequence[Any]) -> list[str]:
    """A column's cells, with the same decimals in all."""
    decimals = min(max(map(_decimals, filter(is_number, values)), default=0), 4)
    years = all(isinstance(value, int) and 1800 < value < 2200 for value in values)
    return [
        formats.num(value, decimals)
        if value is None or (is_number(value) and not years)
        else _text(value)
        for value in values
    ]
