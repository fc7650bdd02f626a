"""What every command owes its reader, whether a person or a program.

Any code warns with `warnings.warn(text, DataWarning)`. While a command runs, each warning is
printed once on standard error and is remembered, so that its JSON and CSV can carry it too.
"""

import json
import os
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout

from vixtail.errors import AccuracyWarning, DataWarning
from vixtail.results.formats import plain

_POWER = re.compile("[⁻⁰¹²³⁴-⁹]+")
_IN_ASCII = str.maketrans("×−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "x--0123456789")

_given: list[str] = []


@contextmanager
def reporting_warnings() -> Iterator[None]:
    """Print each warning as one line on standard error, and keep it for `warnings_given`."""

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if (text := str(message)) not in _given:
            _given.append(text)
            print(f"Warning: {text}", file=sys.stderr)

    _given.clear()
    with warnings.catch_warnings():
        for category in DataWarning, AccuracyWarning:
            warnings.simplefilter("always", category)
        warnings.showwarning = show
        yield


def warnings_given() -> list[str]:
    """The warnings of this command so far, for the key `warnings` of its JSON or CSV."""
    return list(_given)


@contextmanager
def prints_diverted() -> Iterator[None]:
    """Send all that is printed to standard error, as a user's model must not spoil the result."""
    sys.stdout.flush()
    # The descriptor is diverted too, for compiled code and child processes.
    original = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(original, 1)
        os.close(original)


def print_result(text: str) -> None:
    """Write a command's result to standard output, before any later message on standard error."""
    # JSON stays JSON, and text legible, on a terminal that has only ASCII.
    if (sys.stdout.encoding or "").lower() != "utf-8":
        text = _POWER.sub(r"^\g<0>", text).translate(_IN_ASCII).encode("ascii", "replace").decode()
    sys.stdout.write(text)
    sys.stdout.flush()


def print_json(content: object) -> None:
    """Print strict JSON with ASCII escapes, so that any terminal can show any file's name."""
    print(json.dumps(plain(content), indent=2, allow_nan=False))
