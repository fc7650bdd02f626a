"""Filling the LaTeX templates.

`<< value >>` prints and `<# text #>` is a comment. A statement is `<% inline %>`, or a line that
starts with `%%`. Values that are `traced` keep their origin through filters, macros and `~`, so
the templates need no annotations for each printed number to be recorded.
"""

import os
import re
import traceback
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial, wraps
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import (
    Environment,
    FileSystemLoader,
    StrictUndefined,
    TemplateSyntaxError,
    Undefined,
    nodes,
)
from jinja2.compiler import CodeGenerator, Frame
from jinja2.runtime import LoopContext

from vixtail.errors import InputError
from vixtail.reporting.bibliography import with_references
from vixtail.reporting.formats import FILTERS, TESTS
from vixtail.reporting.prose import Prose
from vixtail.reporting.text import Tex, as_unicode, escape
from vixtail.reporting.tracing import traced
from vixtail.reporting.tracing.places import Places
from vixtail.reporting.tracing.traced import Entry, Origin, Printed, Source, Text
from vixtail.types import Record, is_number

# A blank line ends a paragraph in LaTeX. The template's own are marked so that they alone survive:
# Jinja swallows one after a statement, and leaves a new one where a condition prints nothing.
_PARAGRAPH = "\N{PILCROW SIGN}"
# The number in what a format gives, without the words around it.
_FIGURE = re.compile(r"<?\s?[−+]?(?:∞|\d[\d,]*(?:\.\d+)?(?:×10)?[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]*(?:%|st|nd|rd|th)?)")
_CASTS = ("float", "int", "round")
_TEXT_FILTERS = ("capitalize", "lower", "replace", "string", "title", "trim", "truncate", "upper")


class Draft(NamedTuple):
    """A filled template, before its captions name their rules."""

    source: Text
    #: Each value that the template looked up, and how much of the source it had written by then.
    reads: list[tuple[int, Source]]


def render(folder: Path, template: str, context: Record) -> str:
    """Fill a template and return its LaTeX. An undefined name or a bare float is an error."""
    source = draft(folder, template, context).source
    return finish(source, {credit.position: [] for credit in Places(source).credits()})


def draft(
    folder: Path, template: str, context: Record, reads: list[tuple[Entry, str]] | None = None
) -> Draft:
    """Fill a template. `reads` is the list in which the context's entries note what is read."""
    parts, length, found = [], 0, []
    try:
        for part in _Templates(folder).get_template(template).generate(context):
            if reads:
                found += [(length, entry.source(name)) for entry, name in reads]
                reads.clear()
            parts.append(part)
            length += len(part)
    except TemplateSyntaxError as error:
        raise InputError(f"Template {error.name}, line {error.lineno}: {error.message}") from None
    except Exception as error:
        # Jinja gives each template a frame in the traceback.
        stack = traceback.extract_tb(error.__traceback__)
        if frames := [frame for frame in stack if frame.filename.endswith(".j2")]:
            name = Path(os.path.relpath(frames[-1].filename, folder)).as_posix()
            error.args = (f"Template {name}, line {frames[-1].lineno}: {error}",)
        raise
    return Draft(traced.joined(parts, typed_if_plain=True), found)


def finish(source: str, rules: Mapping[int, Sequence[str]]) -> str:
    """The LaTeX of a draft, with an argument that names the `rules` at each of their positions."""
    source = traced.untraced(source)
    for position in sorted(rules, reverse=True):
        source = f"{source[:position]}{{{', '.join(rules[position])}}}{source[position:]}"
    lines = "".join(f"{line}\n" for line in source.splitlines() if line.strip())
    return with_references(re.sub(f"({_PARAGRAPH}\n)+", "\n", lines))


class _Loader(FileSystemLoader):
    def get_source(self, environment: Environment, template: str) -> tuple[str, str, Any]:
        source, path, is_current = super().get_source(environment, template)
        return re.sub(r"(?m)^\n", f"{_PARAGRAPH}\n", source), path, is_current


class _Compiler(CodeGenerator):
    """Compiles a template so that its constants are marked, and `~` keeps the numbers it joins."""

    def visit_Const(self, node: nodes.Const, frame: Frame) -> None:
        if traced.numbers_in(node.value):
            self.write(f"environment.typed({node.value!r})")
        else:
            super().visit_Const(node, frame)

    def visit_Concat(self, node: nodes.Concat, frame: Frame) -> None:
        self.write("environment.joined(")
        self.visit(nodes.List(node.nodes), frame)
        self.write(")")


class _Templates(Environment):
    code_generator_class = _Compiler
    typed = staticmethod(traced.typed)
    joined = staticmethod(traced.joined)
    #: What Jinja joins the output of a macro or a block with.
    concat = staticmethod(partial(traced.joined, typed_if_plain=True))

    def __init__(self, folder: Path) -> None:
        super().__init__(
            loader=_Loader(folder),
            undefined=StrictUndefined,
            finalize=_printed,
            extensions=[Prose],
            optimized=False,
            variable_start_string="<<",
            variable_end_string=">>",
            block_start_string="<%",
            block_end_string="%>",
            comment_start_string="<#",
            comment_end_string="#>",
            line_statement_prefix="%%",
            keep_trailing_newline=True,
        )
        self.tests |= TESTS
        self.filters |= {function.__name__: _traced_format(function) for function in FILTERS}
        self.filters |= {name: _traced_text(self.filters[name]) for name in _TEXT_FILTERS}
        self.filters |= {name: _traced_cast(name, self.filters[name]) for name in _CASTS}
        self.filters |= {"tex": _traced_text(_tex), "join": _join, "length": traced.length}

    def getattr(self, obj: Any, attribute: str) -> Any:
        # Keys come first, so that a result called "values" or "items" is not a dict's method.
        if isinstance(obj, dict) and attribute in obj:
            return obj[attribute]
        value = super().getattr(obj, attribute)
        is_counter = isinstance(obj, LoopContext) and attribute.startswith("index")
        return traced.typed(value) if is_counter else value


def _printed(value: Any) -> str:
    if isinstance(value, Tex):
        return traced.text(value, traced.numbers_in(value))
    if isinstance(value, str | Undefined):
        text = str(value)
        # `escape` trims its text, but a word such as "not " needs its space.
        before, after = (" " if edge.isspace() else "" for edge in (text[:1], text[-1:]))
        # Escaping moves the numbers, but plain text cannot span two sections or exhibits.
        numbers = [each._replace(position=0) for each in traced.numbers_in(text)]
        return traced.text(before + escape(text) + after, numbers)
    if isinstance(value, int) and not isinstance(value, bool):
        return traced.text(f"{value:,}", traced.printed_as(f"{value:,}", value))
    raise TypeError(f"A template prints {value!r} without a format. Give it a filter such as num.")


def _traced_format(format_: Callable[..., Any]) -> Callable[..., Any]:
    """A format of ours whose text holds the numbers that it was given."""

    def traced_format(value: Any, *arguments: Any, **options: Any) -> Any:
        if isinstance(value, Iterable) and not isinstance(value, str | Mapping):
            value = list(value)
        result = format_(value, *arguments, **options)
        if not isinstance(result, str):
            return result
        return traced.text(result, _formatted(format_.__name__, value, as_unicode(result)))

    return traced_format


def _formatted(name: str, value: Any, shown: str) -> list[Printed]:
    """The numbers in the text that the format of this name made of a value."""
    if isinstance(value, str):
        numbers = traced.numbers_in(value)
        if name == "day":
            return [each._replace(position=0, text=shown.replace("\xa0", " ")) for each in numbers]
        return list(numbers)
    if isinstance(value, list):
        return [each._replace(position=0) for item in value for each in traced.numbers_in(item)]
    values = [value["low"], value["high"]] if isinstance(value, Mapping) else [value]
    figures = ["".join(figure.split()) for figure in _FIGURE.findall(shown)]
    if name == "as_move":
        values = [traced.derived(next(traced.numerals(shown)).value, "as_percentage({})", value)]
    return [
        each for pair in zip(figures, values, strict=False) for each in traced.printed_as(*pair)
    ]


def _traced_text(function: Callable[..., Any]) -> Callable[..., Any]:
    """A filter of texts that keeps the numbers which it leaves in them."""

    @wraps(function)
    def traced_text(*arguments: Any, **options: Any) -> Any:
        # Jinja passes some filters its environment before the value.
        value = arguments[hasattr(function, "jinja_pass_arg")]
        result, numbers = function(*arguments, **options), traced.numbers_in(value)
        if result == value:
            return traced.text(result, numbers)
        return traced.with_numbers(result, numbers)

    return traced_text


def _traced_cast(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
    """A filter that gives a number, and keeps the origin of a number or of its stored digits."""

    def traced_cast(value: Any, *arguments: Any, **options: Any) -> Any:
        result, numbers = function(value, *arguments, **options), traced.numbers_in(value)
        if isinstance(value, traced.Number) and result != value:
            return traced.derived(result, f"{name}({{}})", value)
        if not (isinstance(value, traced.Number | Text) and is_number(result)):
            return result
        origin = numbers[0].origin if numbers else Origin()
        return result if origin is None else traced.number(result, origin)

    return traced_cast


def _tex(text: str) -> Tex:
    return Tex(text)


def _join(items: Iterable[Any], separator: str = "", attribute: str | None = None) -> Text:
    parts = [each for item in items for each in (separator, item[attribute] if attribute else item)]
    return traced.joined(parts[1:])
