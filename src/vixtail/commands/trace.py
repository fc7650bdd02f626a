"""`vixtail trace`: the source of a printed number, an exhibit or a result file."""

import argparse
import sys
from pathlib import Path

from vixtail.commands.options import Commands
from vixtail.commands.output import print_json, print_result
from vixtail.errors import InputError, visible
from vixtail.text import listing
from vixtail.verification import trace_text
from vixtail.verification.trace import Found, Study

_MOST_FAULTS = 3


def register(commands: Commands) -> None:
    """Add the command to the parser."""
    parser = commands.add_parser(
        "trace",
        help="show where a printed number, a figure, a table or a result file comes from",
        description="Show the file and key behind a number in the documents, the chain of rules "
        "back to the data with their scripts and settings, and the command that recomputes it. "
        "Nothing is built, and DIR is not changed.",
        epilog='example: vixtail trace results/paper "Figure 11"',
    )
    parser.set_defaults(command=_trace)
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="a study's folder, such as results/paper")
    add(
        "what",
        nargs="*",
        metavar="WHAT",
        help="a number as it is printed, an exhibit by its number or name, a section, a result "
        "file, or a key of summary.json (default: list every printed number)",
    )
    add("--json", action="store_true", help="print a list of objects, one for each number")


def _trace(options: argparse.Namespace) -> None:
    what = " ".join(options.what).strip()
    try:
        study = Study(options.folder)
        found = study.find(what) if what else Found(study.numbers, [])
    except InputError:
        if options.json:
            print("[]")
        raise
    if faults := trace_text.faults(study, found):
        named = listing([fault.removesuffix(".") for fault in faults], _MOST_FAULTS)
        print(visible(f"Warning: {named}. Run vixtail verify on the folder."), file=sys.stderr)
    if options.json:
        objects = trace_text.objects(study, found) if what else found.numbers
        print_json(objects)
    else:
        lines = trace_text.lines(study, found) if what else trace_text.number_table(found.numbers)
        print_result("\n".join(map(visible, lines)).rstrip() + "\n")
