"""The documents' formats as plain text, so that a figure has the same digits on the web page."""

import re
from collections.abc import Callable
from typing import Any

from vixtail.reporting.text import Tex

_SIGNS = {r"\infty": "∞", r"\times": "×", r"\%": "%", "--": "–", "$-$": "−", "~": "\xa0", "$": ""}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def as_plain(format_: Callable[..., Any]) -> Callable[..., Any]:
    """A format of numbers or dates, with Unicode in place of its LaTeX."""

    def formatted(*arguments: Any, **options: Any) -> Any:
        value = format_(*arguments, **options)
        if not isinstance(value, Tex):
            return value
        text = re.sub(r"\^\{(-?\d+)\}", lambda power: power[1].translate(_RAISED), value)
        for latex, sign in _SIGNS.items():
            text = text.replace(latex, sign)
        return re.sub(r"^p([<=])", "p\xa0\\1\xa0", text)

    return formatted
