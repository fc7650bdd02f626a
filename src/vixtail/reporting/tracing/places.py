"""The sections, figures and tables of a LaTeX source, under the numbers that LaTeX gives them."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

#: The place of whatever comes before the abstract or the first section.
_OPENING = "First page"
_BODY = r"\begin{document}"
_EXHIBIT = re.compile(r"\\(fig|tab)(?=\{)|\\begin\{(figure|table|longtable)\}")
_DIVISION = re.compile(r"\\(section|subsection)(?=[{\[])|\\(appendix)\b|\\begin\{(abstract)\}")
_PREFIX = re.compile(r"\\renewcommand\{?\\the(section|figure|table)\}?\{(\w*)\\arabic")
_LABEL = re.compile(r"\\label\{(?:fig|tab):([^}]*)\}")
_MADE_BY = re.compile(r"\\madeby\b(?!\{)")
#: The number of arguments that a template gives to `\fig` and `\tab`.
_ARGUMENTS = {"Figure": 2, "Table": 4}
_BRACE = re.compile(r"\\.|[{}]", re.S)


class Exhibit(NamedTuple):
    """A figure or table, with where it starts and ends in the source."""

    #: "Figure" or "Table".
    kind: str
    number: str
    name: str
    start: int
    end: int
    #: Where the text of each argument of `\fig` or `\tab` starts and ends. An environment has none.
    arguments: list[tuple[int, int]]

    @property
    def place(self) -> str:
        """The exhibit as its caption calls it, such as "Figure 11"."""
        return f"{self.kind} {self.number}"


class Credit(NamedTuple):
    """A position at which rules are to be named, and the part of the source that they computed."""

    position: int
    start: int
    end: int


class Places:
    """Tells in which exhibit or section a position in the source lies."""

    def __init__(self, source: str) -> None:
        self._source = source
        self.exhibits = exhibits(source)
        self._starts, self._sections = zip(*_sections(source), strict=True)

    def at(self, position: int) -> str:
        """The place of a position, such as "Abstract", "Section 2.1" or "Table 3"."""
        inside = (each.place for each in self.exhibits if each.start <= position < each.end)
        return next(inside, None) or self._sections[bisect_right(self._starts, position) - 1]

    def credits(self) -> list[Credit]:
        r"""Each `\fig`, `\tab` and `\madeby` that lacks its argument of rules, in order.

        Outside an exhibit, `\madeby` covers the text since the last heading, exhibit or `\madeby`.
        """
        found = [
            Credit(each.arguments[0][1] + 1, each.start, each.end)
            for each in self.exhibits
            if len(each.arguments) == _ARGUMENTS[each.kind]
        ]
        # The preamble defines the commands, and does not use them.
        body = len(self._source.partition(_BODY)[0])
        ends = [match.end() for match in _MADE_BY.finditer(self._source, body)]
        breaks = [*self._starts, *ends, *(each.end for each in self.exhibits)]
        for end in ends:
            inside = (
                (each.start, each.end) for each in self.exhibits if each.start < end < each.end
            )
            text = max(start for start in breaks if start < end), end
            found.append(Credit(end, *next(inside, text)))
        return sorted(found)


def exhibits(source: str) -> list[Exhibit]:
    """The numbered figures and tables of a document, in order."""
    prefixes, counts, found = dict(_PREFIX.findall(source)), Counter[str](), []
    for match in _EXHIBIT.finditer(source, _body_start(source)):
        command, environment = match.groups()
        arguments = list(_arguments(source, match.end())) if command else []
        if command:
            name, end = source[slice(*arguments[0])], arguments[-1][1] + 1
        else:
            end = source.find(rf"\end{{{environment}}}", match.end())
            if source.find(r"\caption", match.end(), end) < 0:
                continue
            label = _LABEL.search(source, match.end(), end)
            name = label[1] if label else ""
        kind = "figure" if (command or environment).startswith("fig") else "table"
        counts[kind] += 1
        number = f"{prefixes.get(kind, '')}{counts[kind]}"
        found.append(Exhibit(kind.title(), number, name, match.start(), end, arguments))
    return found


def _body_start(source: str) -> int:
    """Where the preamble ends, or 0 in a source that has none."""
    return max(source.find(_BODY), 0)


def _sections(source: str) -> Iterator[tuple[int, str]]:
    yield 0, _OPENING
    prefix = dict(_PREFIX.findall(source)).get("section", "")
    section, subsection, in_appendix = 0, 0, False
    for match in _DIVISION.finditer(source, _body_start(source)):
        level, appendix, abstract = match.groups()
        if abstract:
            yield match.start(), "Abstract"
        elif appendix:
            section, in_appendix = 0, True
        else:
            section, subsection = (
                (section + 1, 0) if level == "section" else (section, subsection + 1)
            )
            name = f"Appendix {chr(64 + section)}" if in_appendix else f"Section {prefix}{section}"
            yield match.start(), f"{name}.{subsection}" if subsection else name


def _arguments(source: str, position: int) -> Iterator[tuple[int, int]]:
    """The spans of the brace groups that follow one another from `position`."""
    depth, start = 0, position
    for brace in _BRACE.finditer(source, position):
        if not depth and (brace.start() != start or brace[0] != "{"):
            return
        depth += {"{": 1, "}": -1}.get(brace[0], 0)
        if not depth:
            yield start + 1, brace.start()
            start = brace.end()
