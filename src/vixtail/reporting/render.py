"""Filling the LaTeX templates.

`<< value >>` prints and `<# text #>` is a comment. A statement is `<% inline %>`, or a line that
starts with `%%`.
"""

import re
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined, TemplateSyntaxError, Undefined

from vixtail.errors import InputError
from vixtail.reporting.formats import FILTERS, TESTS
from vixtail.reporting.places import body_start, exhibits
from vixtail.reporting.text import Tex, escape
from vixtail.types import Record

_CITATION = re.compile(r"\\cite(?:\[[^]]*\])?\{([^}]*)\}")
_LIST = re.compile(r"(\\begin\{thebibliography\}.*?)(\\bibitem.*?)(\\end\{thebibliography\})", re.S)
_ENTRY = re.compile(r"(\\bibitem\{([^}]*)\}.*?)(?=\\bibitem|\Z)", re.S)
# A blank line ends a paragraph in LaTeX. The template's own are marked so that they alone survive:
# Jinja swallows one after a statement, and leaves a new one where a condition prints nothing.
_PARAGRAPH = "\N{PILCROW SIGN}"


class _Loader(FileSystemLoader):
    def get_source(self, environment: Environment, template: str) -> tuple[str, str, Any]:
        source, path, is_current = super().get_source(environment, template)
        return re.sub(r"(?m)^\n", f"{_PARAGRAPH}\n", source), path, is_current


class _Templates(Environment):
    def getattr(self, obj: Any, attribute: str) -> Any:
        # Keys come first, so that a result called "values" or "items" is not a dict's method.
        if isinstance(obj, dict) and attribute in obj:
            return obj[attribute]
        return super().getattr(obj, attribute)


def render(folder: Path, template: str, context: Record) -> str:
    """Fill a template and return its LaTeX. An undefined name or a bare float is an error."""
    environment = _Templates(
        loader=_Loader(folder),
        undefined=StrictUndefined,
        finalize=_printed,
        variable_start_string="<<",
        variable_end_string=">>",
        block_start_string="<%",
        block_end_string="%>",
        comment_start_string="<#",
        comment_end_string="#>",
        line_statement_prefix="%%",
        keep_trailing_newline=True,
    )
    environment.filters |= {function.__name__: function for function in FILTERS} | {"tex": Tex}
    environment.tests |= TESTS
    try:
        source = environment.get_template(template).render(context)
    except TemplateSyntaxError as error:
        raise InputError(f"Template {error.name}, line {error.lineno}: {error.message}") from None
    source = _with_rules(source)
    lines = "".join(f"{line}\n" for line in source.splitlines() if line.strip())
    return keep_cited(re.sub(f"({_PARAGRAPH}\n)+", "\n", lines))


def _with_rules(source: str) -> str:
    """The source with the argument that templates leave out of each exhibit and `\\madeby`."""
    slots = [
        match.end()
        for match in re.finditer(r"\\madeby\b(?!\{)", source)
        if match.start() > body_start(source) > 0
    ]
    for exhibit in exhibits(source):
        if len(exhibit.arguments) == {"Figure": 2, "Table": 4}[exhibit.kind]:
            slots.append(exhibit.arguments[0][1] + 1)
    for slot in sorted(slots, reverse=True):
        source = f"{source[:slot]}{{}}{source[slot:]}"
    return source


def keep_cited(source: str) -> str:
    """The LaTeX source with only the cited entries in its list, in order of first citation.

    A list with no cited entry goes altogether. A key with no entry is left for LaTeX to refuse.
    """
    cited = dict.fromkeys(
        key.strip() for keys in _CITATION.findall(source) for key in keys.split(",")
    )

    def shortened(found: re.Match[str]) -> str:
        opening, listed, closing = found.groups()
        entries = {key: entry for entry, key in _ENTRY.findall(listed)}
        kept = "".join(entries[key] for key in cited if key in entries)
        return opening + kept + closing if kept else ""

    return _LIST.sub(shortened, source)


def _printed(value: Any) -> str:
    if isinstance(value, Tex):
        return value
    if isinstance(value, str | Undefined):
        text = str(value)
        # `escape` trims its text, but a word such as "not " needs its space.
        before, after = (" " if edge.isspace() else "" for edge in (text[:1], text[-1:]))
        return before + escape(text) + after
    if type(value) is int:
        return f"{value:,}"
    raise TypeError(f"A template prints {value!r} without a format. Give it a filter such as num.")
