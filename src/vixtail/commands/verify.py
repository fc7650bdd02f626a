"""`vixtail verify`: check a study's results folder, without changing it."""

import argparse
import sys
from pathlib import Path

from vixtail.commands.options import Commands
from vixtail.commands.output import print_json, print_result
from vixtail.errors import VixtailError, visible
from vixtail.verification.checks import lines, verify


def register(commands: Commands) -> None:
    """Add the command to the parser."""
    parser = commands.add_parser(
        "verify",
        help="check that a results folder is complete, unedited and up to date",
        description="List the results that were edited, are missing or are older than their "
        "inputs, and compare the paper's numbers with the recorded ones. DIR is not changed. "
        "The exit status is 0 if every check passes, and 1 if not.",
        epilog="example: vixtail verify results/paper --against theirs/results/paper",
    )
    parser.set_defaults(command=_verify)
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="a study's folder, such as results/paper")
    add(
        "--against",
        type=Path,
        metavar="OTHER",
        help="also show how the printed numbers and verdicts changed since this other build",
    )
    add(
        "--details",
        action="store_true",
        help="with --against, list every change, and the rules and files that differ",
    )
    add(
        "--recompute",
        nargs="?",
        const="",
        metavar="RULE",
        help="also run this rule again, or every rule, on the folder's own inputs and settings, "
        "and compare the results. It works in a scratch folder, and needs no network",
    )
    add("--json", action="store_true", help="print the findings as JSON")


def _verify(options: argparse.Namespace) -> int:
    def warn(text: str) -> None:
        print(visible(f"Warning: {text}"), file=sys.stderr if options.json else None, flush=True)

    try:
        findings = verify(options.folder, options.against, options.recompute, warn)
    except (VixtailError, OSError) as error:
        if options.json:
            print_json({"ok": False, "error": str(error)})
        raise
    if options.json:
        print_json(findings)
    else:
        print_result("\n".join(map(visible, lines(findings, options.details))) + "\n")
    return int(not findings["ok"])
