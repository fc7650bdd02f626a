"""Text from a config or a data file, made safe to typeset."""

import logging
import re
import unicodedata
from collections.abc import Iterator
from functools import cache

from vixtail.reporting import lettering

# Letters and signs that both pdflatex's T1 fonts and the figures' font have.
_LATIN = " -~À-ÖØ-öø-ĥĨ-ķĹ-ľŁ-ňŊ-ťŨ-ž–—‘’“”£€¥°×§"
_PRINTABLE = re.compile(f"[{_LATIN}]")
# A phrase in another script is drawn whole, since its words may run from right to left.
_OTHER_SCRIPT = re.compile(f"([^{_LATIN}](?:[ 0-9_.,-]*[^{_LATIN}])*)")
_JOINERS = "\N{ZERO WIDTH NON-JOINER}\N{ZERO WIDTH JOINER}"
_ESCAPES = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    # Braces keep these from joining a ligature, or from being read as a command's option.
    **{sign: f"{{{sign}}}" for sign in "[]*<>"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "`": r"\textasciigrave{}",
    '"': r"\textquotedbl{}",
}
_LONGEST_UNBROKEN = 16
_SIGNS = {r"\infty": "∞", r"\times": "×", r"\%": "%", "--": "–", "$-$": "−", "~": "\xa0", "$": ""}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Tex(str):
    """LaTeX source, which is typeset as it is. Any other text is escaped."""


def printable(text: str) -> str:
    """The text in characters that the figures' fonts have; any other phrase is described."""

    def shown(phrase: str) -> str:
        drawable = lettering.has_letters(lettering.bundled_font("DejaVuSans"), phrase)
        return phrase if drawable else lettering.description(phrase)

    return "".join(shown(part) if other else part for part, other in _parts(text))


def escape(text: str) -> Tex:
    """LaTeX that prints the text, in any script, and may break a long word anywhere."""
    if isinstance(text, Tex):
        return text
    return Tex("".join(_drawn(part) if other else _typed(part) for part, other in _parts(text)))


def as_unicode(formatted: str) -> str:
    """What the LaTeX of a formatted number or date prints, as plain text."""
    text = re.sub(r"\^\{(-?\d+)\}", lambda power: power[1].translate(_RAISED), formatted)
    for latex, sign in _SIGNS.items():
        text = text.replace(latex, sign)
    return re.sub(r"^p([<=])", "p\xa0\\1\xa0", text)


def _parts(text: str) -> Iterator[tuple[str, bool]]:
    """The text on one line, in pieces, each with whether it is in a script other than Latin."""
    line = " ".join("".join(map(_simplified, unicodedata.normalize("NFC", text))).split())
    return ((part, index % 2 == 1) for index, part in enumerate(_OTHER_SCRIPT.split(line)))


def _simplified(character: str) -> str:
    if _PRINTABLE.match(character) or character in _JOINERS:
        return character
    if unicodedata.category(character)[0] in "CZ":
        return " "
    return unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode() or character


def _typed(text: str) -> str:
    def word(letters: str) -> str:
        # LaTeX breaks at a hyphen by itself.
        longest = max(map(len, letters.split("-")))
        glue = r"\allowbreak{}" if longest > _LONGEST_UNBROKEN else ""
        typed = glue.join(_ESCAPES.get(letter, letter) for letter in letters)
        return re.sub(r"^(\(?)--(?=\w)", r"\1-{}-", typed)  # an option's hyphens are no dash

    return " ".join(map(word, text.split(" ")))


@cache
def _drawn(phrase: str) -> str:
    if not phrase.strip(f"{_JOINERS} "):
        return ""
    if command := lettering.outline(phrase):
        return command
    described = lettering.description(phrase)
    logging.getLogger(__name__).warning(
        "No installed font can draw %s, so the PDFs have %s in its place. Give the series "
        "another name with --name or series.name.",
        phrase,
        described,
    )
    return _typed(described)
