"""`vixtail run`: build a study's documents."""

import argparse
from pathlib import Path

from vixtail.commands.options import (
    SIDE_HELP,
    SIDES,
    Commands,
    add_cleaning_options,
    add_reading_options,
    cleaning_options,
    core_count,
)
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
        description=f"{about.capitalize()}. A study is one series with its settings. Without FILE "
        "or --study, the paper's study of the VIX is built. Several files get a study each and a "
        "comparison, and one that fails does not stop the others.",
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
        help="the study to build: paper, sample, latest or one from --config. Repeat it to compare "
        "studies. With FILE, it names that file's study (default: custom, or each file's name)",
    )
    add("--name", metavar="TEXT", help="what the documents call the series")
    add(
        "--quantile",
        type=float,
        metavar="Q",
        help="a shock is a daily move beyond this quantile (default: 0.95)",
    )
    add("--side", choices=SIDES, help=SIDE_HELP)
    add(
        "--only",
        action="append",
        choices=DOCUMENTS,
        help="build only this document. Repeat it for more",
    )
    add("--cores", type=core_count, metavar="N", help="how many cores to use (default: all)")
    add(
        "--profile",
        metavar="NAME",
        help="run the jobs on a cluster: slurm, or the name or folder of a Snakemake profile",
    )
    add("--config", type=Path, metavar="YAML", help="a file of settings that replace the defaults")
    add("--refresh", action="store_true", help="download today's data first")
    add_cleaning_options(run)
    add_reading_options(run)


def _run(options: argparse.Namespace) -> None:
    series = {key: getattr(options, key) for key in (*READ_OPTIONS, "name", "start", "end")}
    config = requested_config(
        options.files,
        options.study,
        options.config,
        series,
        options.quantile,
        options.side,
        cleaning_options(options),
    )
    if options.study:
        config["fallback"] = {}
    documents = options.only or DOCUMENTS
    launch(config, options.out, documents, options.cores, options.refresh, options.profile)
