"""The `vixtail` command."""

import argparse
import atexit
import gc
import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import version

from vixtail.commands import backtest, forecast, portfolio, read, run, trace, verify
from vixtail.commands.options import Parser, warn_of_repeats
from vixtail.commands.output import reporting_warnings
from vixtail.errors import VixtailError, visible
from vixtail.files import describe_os_error

_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    options = _parser().parse_args(_joined(sys.argv[1:] if arguments is None else arguments))
    status = 0
    try:
        with reporting_warnings(), _collecting_seldom():
            warn_of_repeats(options)
            status = options.command(options) or 0
        sys.stdout.flush()
    except BrokenPipeError:
        # `vixtail read FILE | head` is no failure. Python would complain again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (VixtailError, OSError) as error:
        cause = visible(describe_os_error(error)) if isinstance(error, OSError) else error
        print(f"vixtail: {cause}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("vixtail: stopped. The same command finishes the work.", file=sys.stderr)
        return 130
    return status


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """Spare Python most of its searches for garbage, which would take a quarter of the time.

    Modules and the rows of a file are many objects, and none of them is garbage.
    """
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _joined(arguments: Sequence[str]) -> list[str]:
    """Keep argparse from reading `--position -1e6` or `trace DIR -41%` for an option."""
    joined: list[str] = []
    for argument in arguments:
        if joined[-1:] == ["--position"] and re.match(r"-[\d.]", argument):
            joined[-1] += f"={argument}"
        elif joined[:1] == ["trace"] and re.match(r"-[\d.]", argument):
            joined.append(f"\N{MINUS SIGN}{argument[1:]}")
        else:
            joined.append(argument)
    # Before Python 3.12, an option may not stand between two positional arguments.
    return sorted(joined, key="--json".__eq__) if joined[:1] == ["trace"] else joined


def _parser() -> argparse.ArgumentParser:
    parser = Parser(prog="vixtail", description="Tail-risk reports on the VIX or any daily series.")
    parser.add_argument("--version", action="version", version=f"vixtail {version('vixtail')}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    for command in (run, forecast, portfolio, backtest, read, trace, verify):
        command.register(commands)
    return parser
