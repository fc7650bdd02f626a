"""`vixtail run`: build a study's documents."""

import argparse
from pathlib import Path

from vixtail.commands.options import SIDE_HELP, SIDES, Commands, add_reading_options, core_count
from vixtail.data.sources import READ_OPTIONS
from vixtail.pipeline.launch import launch
from vixtail.pipeline.plan import DOCUMENTS
from vixtail.pipeline.request import requested_config


def register(commands: Commands) -> None:
    """Add the command to the parser."""
    about = "build a study's report, supplement, outlook and web page"
    run = commands.add_parser(
        "run",
        help=about,
        description=f"{about.capitalize()}. Without FILE or --study, that is the paper's study.",
        epilog="example: vixtail run brent.csv --out oil --only report",
    )
    run.set_defaults(command=_run)
    add = run.add_argument
    add("files", nargs="*", type=Path, metavar="FILE", help="daily closes: CSV, TSV or xlsx")
    add("--out", type=Path, default=Path(), metavar="DIR", help="write to DIR/results (default: .)")
    add(
        "--study",
        action="append",
        default=[],
        metavar="NAME",
        help="paper, sample, latest or one from --config; with FILE, a name for it "
        "(default: custom). Repeat it to compare studies",
    )
    add("--name", metavar="TEXT", help="what the documents call the series")
    add("--quantile", type=float, metavar="Q", help="the shock threshold (default: 0.95)")
    add("--side", choices=SIDES, help=SIDE_HELP)
    add("--only", action="append", choices=DOCUMENTS, help="build only this document")
    add("--cores", type=core_count, default=core_count("all"), metavar="N", help="default: all")
    add("--config", type=Path, metavar="YAML", help="settings to lay over the default config")
    add("--refresh", action="store_true", help="download today's data first")
    add_reading_options(run)


def _run(options: argparse.Namespace) -> None:
    series = {key: getattr(options, key) for key in (*READ_OPTIONS, "name", "start", "end")}
    config = requested_config(
        options.files, options.study, options.config, series, options.quantile, options.side
    )
    if options.study:
        config["fallback"] = {}
    launch(config, options.out, options.only or DOCUMENTS, options.cores, options.refresh)
