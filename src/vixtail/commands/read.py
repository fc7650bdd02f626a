"""`vixtail read`: a file's series as the pipeline understands it."""

import argparse
import sys
import warnings
from pathlib import Path

from vixtail.commands.options import Commands, add_reading_options
from vixtail.data.reader.read import read_series
from vixtail.data.sources import READ_OPTIONS
from vixtail.errors import DataWarning


def register(commands: Commands) -> None:
    """Add the command to the parser."""
    about = "print a file's series as the pipeline understands it"
    read = commands.add_parser("read", help=about, description=f"{about.capitalize()}.")
    read.set_defaults(command=_read)
    read.add_argument("file", type=Path, metavar="FILE", help="daily closes: CSV, TSV or xlsx")
    add_reading_options(read)


def _read(options: argparse.Namespace) -> None:
    from vixtail.data.cleaning import close_warnings  # the other commands need not wait for pandas

    given = {key: getattr(options, key) for key in (*READ_OPTIONS, "start", "end")}
    reading = read_series(options.file, **given)
    for note in reading.notes:
        print(note, file=sys.stderr)
    for warning in close_warnings(reading.to_series()) + reading.warnings:
        warnings.warn(warning, DataWarning, stacklevel=2)
    rows = (f"{day},{close!r}" for day, close in zip(reading.dates, reading.closes, strict=True))
    print("date,close", *rows, sep="\n")
