"""The sources of the numbers in the outlook's ready-made sentences and cells.

The layout is ordinary Python, whose f-strings keep no origins. So each value that it reads is
changed in turn, and the layout is made again: a number comes from the values that move it.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import suppress
from datetime import date, timedelta
from typing import Any, NamedTuple

from vixtail.reporting.tracing import traced
from vixtail.reporting.tracing.traced import Entry, Origin, Printed, Source, Text
from vixtail.types import is_number

#: The keys under which an outlook's object has its figures in words.
_TEXTS = ("text", "finding")
#: The figures of the same object that such a text may state, in the order in which it does.
#: An empty name stands for a number that the object does not hold.
_STATED = (
    *(("value",), ("conditional",), ("level",), ("low", "high")),
    *(("observed", "expected"), ("observed", "trials", "expected"), ("trials", "expected")),
    *(("tests", "passed"), ("tests", "passed", "too_few"), ("tests", "passed", "", "too_few")),
    ("", "", "var_95.n", "", "", "gain"),
)
_DATE = re.compile(r"\d{4}-\d\d-\d\d")

_DIGITS = re.compile(r"[-\d.,]")

_Path = tuple[int, ...]


class _Read(NamedTuple):
    """A value that the layout looked up."""

    #: The object or list that holds it in the untraced copy, and its key or index there.
    holder: Any
    name: str | int
    source: Source
    #: The numbers in it, if it is a text.
    numbers: Sequence[Printed]


class _Watched(dict[str, Any]):
    """An untraced copy of an object, which notes the names that are looked up in it."""

    def __init__(self, entry: Entry, reads: dict[tuple[int, str], "_Watched"]) -> None:
        super().__init__({name: self._copy(value, reads) for name, value in entry.items()})
        self.entry, self._reads = entry, reads

    def __getitem__(self, name: str) -> Any:
        self._reads[id(self), name] = self
        return super().__getitem__(name)

    @classmethod
    def _copy(cls, value: Any, reads: dict[tuple[int, str], "_Watched"]) -> Any:
        if isinstance(value, list):
            return [cls._copy(item, reads) for item in value]
        return cls(value, reads) if isinstance(value, Entry) else traced.untraced(value)

    def values_under(self, name: str) -> Iterator[_Read]:
        """The number or text of that name, or each text in the list of that name."""
        source = self.entry.source(name)
        if is_number(source.value) or isinstance(source.value, Text):
            plain = source._replace(value=traced.untraced(source.value))
            yield _Read(self, name, plain, _stated(self.entry, name))
        elif isinstance(source.value, list):
            for index, item in enumerate(source.value):
                if isinstance(item, Text) and (stored := traced.source_of(item)):
                    yield _Read(self.get(name), index, stored, item.numbers)


def traced_layout(
    lay_out: Callable[[Any], Any], outlook: Entry, constants: Container[str] = ()
) -> Any:
    """What `lay_out` makes of a traced outlook, with an origin for each number that has one.

    A number that no value moves is left out if it is among the `constants`, such as "95%".
    """
    looked_up: dict[tuple[int, str], _Watched] = {}
    copy = _Watched(outlook, looked_up)
    layout = lay_out(copy)
    texts = dict(_texts(layout))
    causes: dict[tuple[_Path, int], list[_Read]] = defaultdict(list)
    for read in [each for (_, name), at in looked_up.items() for each in at.values_under(name)]:
        read.holder[read.name] = _changed(read.source.value)
        # A value that serves as a key, such as a horizon, may leave no layout to compare.
        with suppress(LookupError, StopIteration, ValueError):
            for place in _moved(texts, dict(_texts(lay_out(copy))), _is_date(read.source.value)):
                causes[place].append(read)
        read.holder[read.name] = read.source.value

    def with_origins(path: _Path, text: str) -> Text:
        numbers = [
            _sourced(each, causes[path, index])
            for index, each in enumerate(traced.numerals(text))
            if causes[path, index] or each.text not in constants
        ]
        return traced.text(text, numbers)

    return _replaced(layout, with_origins)


def _is_date(value: Any) -> bool:
    return isinstance(value, str) and bool(_DATE.fullmatch(value))


def _changed(value: Any) -> Any:
    """A number, date or text with other digits."""
    if is_number(value):
        return 2 * value + 1 if isinstance(value, int) else 0.6 * value or 0.5
    if _is_date(value):
        return str(date.fromisoformat(value) + timedelta(days=405))
    return re.sub(r"\d", lambda digit: str(int(digit[0]) % 9 + 1), value)


def _moved(
    before: dict[_Path, str], after: dict[_Path, str], words_may_differ: bool
) -> Iterator[tuple[_Path, int]]:
    """The text and the index in it of each number that differs between two layouts."""
    for path, old in before.items():
        new = after.get(path, old)
        if old != new and (words_may_differ or _DIGITS.sub("", old) == _DIGITS.sub("", new)):
            was, now = ([each.text for each in traced.numerals(text)] for text in (old, new))
            if len(was) == len(now):
                yield from ((path, i) for i in range(len(was)) if was[i] != now[i])


def _sourced(numeral: Printed, causes: list[_Read]) -> Printed:
    """A numeral traced to the cause that prints as it, or else to the figures that move it."""
    for cause in causes:
        if traced.prints_as(cause.source.value, numeral.text) or _is_date(cause.source.value):
            return _from(numeral, cause.source)
        for each in cause.numbers:
            if each.text == numeral.text:
                return each._replace(position=numeral.position)
    if inputs := tuple(each.source for each in causes if isinstance(each.source.value, float)):
        formula = f"layout({', '.join(each.name for each in inputs)})"
        return numeral._replace(origin=Origin(inputs, formula))
    return numeral


def _stated(entry: Entry, name: str) -> Sequence[Printed]:
    """The numbers of a stored text, each traced to the figure beside it that it states, if any."""
    numbers: Sequence[Printed] = getattr(entry.get(name), "numbers", ())
    for keys in _STATED if name in _TEXTS else ():
        if len(keys) == len(numbers):
            pairs = [(n, _under(entry, key)) for n, key in zip(numbers, keys, strict=True)]
            if all(not held or traced.prints_as(held.value, n.text) for n, held in pairs):
                return [_from(n, held) if held else n for n, held in pairs]
    return numbers


def _under(entry: Entry, key: str) -> Source | None:
    """What an object holds under a key, or under a key of an object in it. None for no key."""
    outer, _, inner = key.partition(".")
    if inner and isinstance(entry.get(outer), Entry):
        return _under(entry[outer], inner)
    return entry.source(key) if key else None


def _from(numeral: Printed, source: Source) -> Printed:
    source = source._replace(value=traced.untraced(source.value))
    return numeral._replace(value=source.value, origin=Origin((source,)))


def _texts(part: Any, path: _Path = ()) -> Iterator[tuple[_Path, str]]:
    """Each text in nested lists and tuples, with the indices that lead to it."""
    for index, item in enumerate(part):
        if isinstance(item, str):
            yield (*path, index), item
        elif isinstance(item, list | tuple):
            yield from _texts(item, (*path, index))


def _replaced(part: Any, replace: Callable[[_Path, str], str], path: _Path = ()) -> Any:
    """Nested lists and named tuples, with each text replaced."""
    if isinstance(part, str):
        return replace(path, part)
    if isinstance(part, list | tuple):
        items = [_replaced(item, replace, (*path, index)) for index, item in enumerate(part)]
        return getattr(part, "_make", type(part))(items)
    if isinstance(part, _Watched):  # an object of the outlook, which the template reads itself
        entry = part.entry
        texts = (name for name in _TEXTS if isinstance(entry.get(name), Text))
        return entry | {name: traced.text(entry[name], _stated(entry, name)) for name in texts}
    return part
