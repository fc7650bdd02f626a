"""What lets a template read as prose: sentences that depend on a verdict, and a word limit.

A line that starts with a label is printed only if the label holds, and so are the indented lines
that follow it::

    <? found.heavy_tails ?> Large moves remain.
    <? not found.clustered ?> The tests find no clustering.
    <? found.outcome: above, below ?> Chance can hardly explain the error.

A label names one value, and perhaps the words that it must be among. It cannot compute, so the
selecting and counting stay in `vixtail.verdicts`, where they are tested.
"""

import re

from jinja2 import Environment, TemplateSyntaxError
from jinja2.ext import Extension

_LABELLED = re.compile(r"(?m)^<\? (?P<label>.*?) \?> (?P<text>.*(?:\n +\S.*)*)")
_LABEL = re.compile(r"(?P<negation>not )?(?P<name>[a-z_][\w.]*)(?:: (?P<words>[\w ,-]+))?")
_OPTIONAL = "(if there is room)"


class Prose(Extension):
    """The Jinja extension that adds the labels and the filter `within_words`."""

    def __init__(self, environment: Environment) -> None:
        super().__init__(environment)
        environment.filters["within_words"] = within_words

    def preprocess(self, source: str, name: str | None, filename: str | None = None) -> str:
        """The source with each label as a condition, on the same lines."""
        start, end = self.environment.block_start_string, self.environment.block_end_string

        def conditional(line: re.Match[str]) -> str:
            return f"{start} if {_condition(line['label'])} {end}{line['text']}{start} endif {end}"

        for number, line in enumerate(source.split("\n"), 1):
            found = _LABELLED.match(line)
            if line.count("<?") > bool(found and _LABEL.fullmatch(found["label"])):
                raise TemplateSyntaxError(
                    "A label starts its line, is followed by text, and has the form <? name ?>, "
                    "<? not name ?> or <? name: word, word ?>.",
                    number,
                    name,
                    filename,
                )
        return _LABELLED.sub(conditional, source)


def _condition(label: str) -> str:
    name, _, words = label.partition(": ")
    return f"{name} in {[word.strip() for word in words.split(',')]}" if words else name


def within_words(text: str, most: int) -> str:
    """The text with each passage that follows "(if there is room)" kept only while there is."""
    kept, *optional = text.split(_OPTIONAL)
    for passage in optional:
        if count_words(kept + passage) <= most:
            kept += passage
    return kept


def count_words(text: str) -> int:
    """The words that a reader would count in the typeset text, where `$p=0.04$` makes three."""
    return len(re.sub("[=<]", " = ", text).replace("~", " ").split())
