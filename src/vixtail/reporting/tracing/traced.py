"""Numbers and texts that remember the result file and key from which they were read.

They are subclasses of the built-in types and behave exactly as those do, so tracing cannot change
what a document says. An operation that is not followed here gives a plain value, and a number
that is printed from one is recorded as having no known source.
"""

import operator
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from vixtail.reporting.text import Tex
from vixtail.types import is_number

# A date, or a number that is not part of a word.
_NUMERAL = re.compile(
    r"\d{4}-\d\d(?:-\d\d)?|(?<![\w.])(?:(?<!\S)[-−])?(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?%?"
)
_OPERATORS = {"add": "+", "sub": "-", "mul": "*", "truediv": "/", "floordiv": "//", "pow": "**"}


class Source(NamedTuple):
    """A value in a result file."""

    file: str
    key: str
    value: Any

    @property
    def name(self) -> str:
        """What a formula calls the value."""
        return f"{self.file}:{self.key or 'rows'}"


class Origin(NamedTuple):
    """The values behind a number. One that is typed in a template has none."""

    inputs: tuple[Source, ...] = ()
    #: How the number follows from the inputs. It is empty if it is the one input.
    formula: str = ""


class Printed(NamedTuple):
    """A number in a text. `origin` is None if it is not known."""

    position: int
    text: str
    value: Any
    origin: Origin | None


class Number:
    """An int or a float with its `origin`, which arithmetic passes on."""

    origin: Origin

    def __abs__(self) -> Any:
        return derived(abs(untraced(self)), "abs({})", self)

    def __neg__(self) -> Any:
        return derived(-untraced(self), "(-{})", self)

    def __round__(self, digits: int | None = None) -> Any:
        return derived(round(untraced(self), digits), "round({})", self)


class _Int(Number, int):  # type: ignore[misc]
    pass


class _Float(Number, float):  # type: ignore[misc]
    pass


class Text(str):
    """A text with the `numbers` in it. The parts that are cut from it keep theirs."""

    numbers: tuple[Printed, ...] = ()

    def __str__(self) -> str:
        return self

    def __add__(self, other: str) -> str:
        return joined([self, other]) if isinstance(other, str) else NotImplemented

    def __radd__(self, other: str) -> str:
        return joined([other, self]) if isinstance(other, str) else NotImplemented

    def __getitem__(self, index: Any) -> str:
        start = index.indices(len(self))[0] if isinstance(index, slice) else index
        return self._part(super().__getitem__(index), start)

    def split(self, *arguments: Any, **options: Any) -> list[str]:
        parts, end = [], 0
        for part in super().split(*arguments, **options):
            start = self.find(part, end)
            parts.append(self._part(part, start))
            end = start + len(part)
        return parts

    def _part(self, part: str, start: int) -> str:
        inside = (each for each in self.numbers if 0 <= each.position - start < len(part))
        # A date may be cut down to its month.
        return text(
            part,
            (n._replace(position=n.position - start, text=n.text[: len(part)]) for n in inside),
        )


class _TexText(Text, Tex):
    pass


class Entry(dict[str, Any]):
    """An object or a table's row in a result file. It notes each value that is looked up."""

    file: str
    key: str
    #: The key of the list that holds it, which is empty for a table's row. None outside a list.
    parent: str | None
    reads: list[tuple["Entry", str]]

    def __getitem__(self, name: str) -> Any:
        value = super().__getitem__(name)
        self.reads.append((self, name))
        return value

    def source(self, name: str) -> Source:
        """One of its values, with the file and the whole key."""
        return Source(self.file, f"{self.key}.{name}" if self.key else name, self.get(name))


class Entries(list[Any]):
    """A list or a table in a result file."""

    file: str
    key: str


def number(value: Any, origin: Origin) -> Any:
    """An int or a float with that origin."""
    result = _Int(value) if isinstance(value, int) else _Float(value)
    result.origin = origin
    return result


def text(value: str, numbers: Iterable[Printed] = ()) -> Text:
    """A text that holds these numbers. It is still LaTeX if `value` is."""
    result = _TexText(value) if isinstance(value, Tex) else Text(value)
    result.numbers = tuple(numbers)
    return result


def stored(source: Source) -> Any:
    """The number or text that a file holds, traced to it. Any other value is returned as it is."""
    value, origin = source.value, Origin((source,))
    if isinstance(value, str):
        found = [each._replace(origin=origin) for each in numerals(value)]
        return text(value, found) if found else value
    return number(value, origin) if is_number(value) else value


def typed(value: Any) -> Any:
    """A constant of a template, in which no number is a result."""
    return text(value) if isinstance(value, str) else number(value, Origin())


def untraced(value: Any) -> Any:
    """A number or a text in its built-in type."""
    if isinstance(value, Number):
        return int(value) if isinstance(value, int) else float.__float__(value)  # type: ignore[arg-type]
    return str.__str__(value) if isinstance(value, Text) else value


def source_of(value: Any) -> Source | None:
    """Where a number or a text is stored, unless it is only derived from stored values."""
    origin = value.origin if isinstance(value, Number) else None
    if isinstance(value, Text) and value.numbers:
        origin = value.numbers[0].origin
    is_stored = origin and origin.inputs and not origin.formula and origin.inputs[0].value == value
    return origin.inputs[0] if origin and is_stored else None


def derived(value: Any, formula: str, *operands: Any) -> Any:
    """A number that follows from the operands, which take the places `{}` in the formula."""
    origins = [each.origin for each in operands if isinstance(each, Number)]
    inputs = tuple(dict.fromkeys(source for origin in origins for source in origin.inputs))
    if not (is_number(value) and (inputs or len(origins) == len(operands))):
        return value
    terms = [_term(each) for each in operands]
    if formula.endswith("({})"):  # a function brings its own brackets
        terms = list(map(unbracketed, terms))
    return number(value, Origin(inputs, formula.format(*terms) if inputs else ""))


def unbracketed(formula: str) -> str:
    """A formula without the brackets that an operation puts around the whole of it."""
    return formula[1:-1] if formula.startswith("(") else formula


def length(items: Any) -> Any:
    """The number of items, traced to the stored list that they are or come from."""
    if isinstance(items, Entries | Entry):
        lists, formula = {(items.file, items.key)}, "count({})"
    elif isinstance(items, list) and all(isinstance(item, Entry) for item in items):
        lists, formula = {(item.file, item.parent) for item in items}, "count(selected {})"
    else:
        return len(items)
    file, key = lists.pop() if len(lists) == 1 else ("", None)
    if key is None:
        return len(items)
    whole = Source(file, key, None)
    return number(len(items), Origin((whole,), formula.format(whole.name)))


def numerals(value: str) -> Iterator[Printed]:
    """The numbers and dates that a text spells out, with no origin."""
    for match in _NUMERAL.finditer(value):
        yield Printed(match.start(), match[0], _value_of(match[0]), None)


def prints_as(value: Any, numeral: str) -> bool:
    """Whether a number, whatever its sign, rounds to the digits of a numeral such as "1.5%"."""
    whole, point, decimals = re.sub(r"[^\d.]", "", numeral).partition(".")
    if not (is_number(value) and _NUMERAL.fullmatch(numeral) and numeral[4:5] != "-"):
        return False
    # The zeros that end a long whole number may stand for digits that were rounded away.
    zeros = 0 if point or len(whole) < 4 else len(whole) - len(whole.rstrip("0"))
    size = abs(untraced(value)) * (100 if numeral.endswith("%") else 1)
    unit = 10.0 ** (zeros - len(decimals))
    return bool(abs(size - float(f"{whole}.{decimals}")) <= 0.500001 * unit)


def numbers_in(value: Any) -> tuple[Printed, ...]:
    """The numbers that are printed when the value is."""
    if isinstance(value, Text):
        return value.numbers
    if isinstance(value, str):
        return tuple(numerals(value))
    return printed_as(str(value), value) if is_number(value) else ()


def printed_as(shown: str, value: Any) -> tuple[Printed, ...]:
    """A number that is printed as `shown`, or nothing if it is a constant of the template."""
    origin = value.origin if isinstance(value, Number) else None
    return () if origin == Origin() else (Printed(0, shown, untraced(value), origin),)


def with_numbers(result: str, numbers: Iterable[Printed]) -> Text:
    """A text that was made from one with these numbers, with those that are still in it."""
    kept, position = [], 0
    for each in numbers:
        if (found := result.find(each.text, position)) >= 0:
            kept.append(each._replace(position=found))
            position = found + len(each.text)
    return text(result, kept)


def joined(parts: Iterable[Any], typed_if_plain: bool = False) -> Text:
    """The parts as one text. With `typed_if_plain`, a plain string is the template's own text."""
    texts, numbers, start = [], [], 0
    for part in parts:
        if isinstance(part, Text) or not typed_if_plain:
            numbers += [each._replace(position=start + each.position) for each in numbers_in(part)]
        texts.append(str(part))
        start += len(texts[-1])
    return text("".join(texts), numbers)


def _value_of(numeral: str) -> Any:
    if numeral[4:5] == "-":
        return numeral
    digits = numeral.replace(",", "").replace("−", "-")
    if digits.endswith("%"):
        return float(f"{digits[:-1]}e-2")
    return float(digits) if "." in digits else int(digits)


def _term(operand: Any) -> str:
    origin = operand.origin if isinstance(operand, Number) else Origin()
    return origin.formula or (origin.inputs[0].name if origin.inputs else f"{operand:g}")


def _operation(function: Callable[[Any, Any], Any], sign: str, is_reflected: bool) -> Any:
    def method(self: Number, other: Any) -> Any:
        if not isinstance(other, int | float):
            return NotImplemented
        operands = (other, self) if is_reflected else (self, other)
        value = function(*map(untraced, operands))
        if sign == "+" and other == 0 and not isinstance(other, Number):  # the start of a sum
            return number(value, self.origin)
        return derived(value, f"({{}} {sign} {{}})", *operands)

    return method


for _name, _sign in _OPERATORS.items():
    setattr(Number, f"__{_name}__", _operation(getattr(operator, _name), _sign, False))
    setattr(Number, f"__r{_name}__", _operation(getattr(operator, _name), _sign, True))
