"""`vixtail run`: turn the command line into a complete config, and build its documents."""

import argparse
import re
import zlib
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from vixtail.commands.options import (
    Commands,
    add_cleaning_options,
    add_reading_options,
    add_shock_options,
    cleaning_options,
    core_count,
)
from vixtail.data.sources import READ_OPTIONS, obtain
from vixtail.errors import InputError, visible
from vixtail.paths import RESULTS, WORKFLOW
from vixtail.pipeline.launch import launch
from vixtail.pipeline.messages import failure_report
from vixtail.results.formats import read_json
from vixtail.results.manifest import FILES
from vixtail.studies.config import (
    as_list,
    load_yaml,
    merged,
    resolve_studies,
    search_beside,
    well_formed,
)
from vixtail.types import Record

_LONGEST_NAME = 40
_BUILT_IN = ("paper", "sample", "latest")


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
    add_shock_options(run)
    add(
        "--only",
        action="append",
        choices=tuple(FILES),
        help="build only this document or archive. Repeat it for more",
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
    if options.files:
        _protect_built_in_studies(options.study, options.out)
    if options.study:
        config["fallback"] = {}
    launch(config, options.out, options.only, options.cores, options.refresh, options.profile)


def _protect_built_in_studies(names: Sequence[str], out: Path) -> None:
    """Refuse to replace the results of a built-in study with those of a file."""
    for name in filter(lambda name: name.lower() in _BUILT_IN, names):
        folder = out / RESULTS / name
        try:
            file = read_json(folder / "provenance.json")["config"]["series"]["file"]
        except (OSError, LookupError, TypeError, ValueError):
            continue
        if file is None:
            raise InputError(
                f"{folder} holds the built-in study {name}, which a FILE would overwrite. "
                "Give another name with --study, or another folder with --out."
            )


def requested_config(
    files: Sequence[Path],
    names: Sequence[str],
    user_config: Path | None,
    series: Record,
    quantile: float | None,
    side: str | None = None,
    cleaning: Record | None = None,
) -> Record:
    """The config that a command line stands for.

    The options, where they are not None, override the user's config, which overrides the default.
    Each file is read here once, so that a bad one is refused before earlier results are touched.
    Among several, a bad one is instead listed with its reason under the key `missing`.
    """
    own = _user_settings(user_config) if user_config else {}
    if user_config:
        search_beside(user_config)
    defaults = load_yaml(WORKFLOW / "config.yaml")
    config = well_formed(merged(defaults, own))
    if files:
        files = files if names else list(dict.fromkeys(files))
        names = _study_names(files, names)
        for name, file in zip(names, files, strict=True):
            # A default study of that name is for other data. Its sections are put back to the
            # general ones, since a cluster's nodes lay this config over the default.
            general = {key: config[key] for key in defaults["studies"].get(name, {})}
            given = {"series": {"file": str(file.absolute())}}
            settings = merged(general, own.get("studies", {}).get(name, {}))
            config["studies"][name] = merged(settings, given)
    config["build"] = as_list(list(names) or config["build"])

    series = {key: value for key, value in series.items() if value is not None}
    options: Record = {"series": series}
    if quantile is not None:
        options["shocks"] = {"quantile": quantile}
    if side is not None:
        options = merged(options, {"shocks": {"side": side}})
    if cleaning:
        options["cleaning"] = cleaning
    if "start" in series or "end" in series:
        options = merged(options, {"series": {"fingerprint": None}})
    # A study that was asked for by name does not fall back, so the options need not suit another.
    fallback = {} if names else config["fallback"]
    fallbacks = {fallback[name] for name in config["build"] if name in fallback}
    # A fallback study that they rule out, as a start after its end does, is not on offer.
    unsuited = {name for name in fallbacks if not _suits(config, name, options)}
    config["fallback"] = {k: v for k, v in config["fallback"].items() if v not in unsuited}
    for name in {*config["build"], *(fallbacks - unsuited)} & set(config["studies"]):
        config["studies"][name] = merged(config["studies"][name], options)

    studies, unreadable = resolve_studies(config), {}
    for name in config["build"]:
        if path := studies[name]["series"]["file"]:
            try:
                obtain(studies[name]["series"])
            except InputError as error:
                if len(config["build"]) == 1:
                    raise
                # The reason goes into the comparison, which holds no path of this machine.
                reason = str(error).removeprefix(f"{visible(path)}: ")
                unreadable[name] = reason[:1].upper() + reason[1:]
        elif unused := [key for key in READ_OPTIONS if key in series]:
            option = unused[0].replace("_", "-")
            raise InputError(f"--{option} is for a FILE, and the study {name} reads none.")
    if len(unreadable) == len(config["build"]):
        raise InputError(failure_report(None, unreadable, studies, len(unreadable)))
    return config | {"missing": unreadable} if unreadable else config


def _suits(config: Record, study: str, options: Record) -> bool:
    """Whether a study is valid with the options. An unknown one is left for the full check."""
    if study not in config["studies"] or not any(options.values()):
        return True
    alone = {study: merged(config["studies"][study], options)}
    try:
        resolve_studies(
            config | {"build": study, "fallback": {}, "studies": alone}, check_models=False
        )
    except InputError:
        return False
    return True


def _user_settings(path: Path) -> Record:
    """A config file's content, with the files that it names found from its own folder."""
    settings = load_yaml(path) or {}
    if not isinstance(settings, dict):
        raise InputError(f"{path} must hold keys and values, as config.yaml does.")
    if isinstance(rules := settings.get("rules"), str | list):
        named = [rules] if isinstance(rules, str) else rules
        settings["rules"] = [_beside(path, name) for name in named]
    studies = settings.get("studies")
    for study in [settings, *(studies.values() if isinstance(studies, dict) else [])]:
        if isinstance(study, dict) and "manuscript" in study:
            study["manuscript"] = _beside(path, study["manuscript"])
        series = study.get("series") if isinstance(study, dict) else None
        if isinstance(series, dict) and isinstance(series.get("file"), str):
            series["file"] = str(path.absolute().parent / series["file"])
        for asset in [*_assets(study, "tradable"), *_assets(study, "hedging")]:
            if isinstance(asset, dict) and isinstance(asset.get("file"), str):
                # One that is not beside the config may still be in VIXTAIL_DATA_DIR.
                beside = path.absolute().parent / asset["file"]
                asset["file"] = str(beside) if beside.is_file() else asset["file"]
    return settings


def _beside(config: Path, name: object) -> object:
    """A file beside the config, or else one that the present directory has."""
    if not isinstance(name, str):
        return name
    paths = [config.absolute().parent / name, Path(name).absolute()]
    return str(next(filter(Path.is_file, paths), paths[0]))


def _assets(study: object, section: str) -> list[object]:
    """The config is not yet checked, so any part of it may be of another type."""
    settings = study.get(section) if isinstance(study, dict) else None
    assets = settings.get("assets") if isinstance(settings, dict) else None
    return assets if isinstance(assets, list) else []


def _study_names(files: Sequence[Path], names: Sequence[str]) -> list[str]:
    if not names:
        names = ["custom"] if len(files) == 1 else _folder_names([file.stem for file in files])
    if not (len(set(names)) == len(names) == len(files) and all(names)):
        shared = [name for name, count in Counter(names).items() if count > 1]
        clash = f", but two are called {shared[0]}" if shared else ""
        raise InputError(f"Each FILE needs a name of its own{clash}. Give --study once for each.")
    return list(names)


def _folder_names(stems: Sequence[str]) -> list[str]:
    """Each stem as a study's name, with a checksum where too little of it is left to tell it by."""
    short = {
        s: re.sub(r"[^A-Za-z0-9_-]+", "-", s).strip("-").lstrip("_-")[:_LONGEST_NAME] for s in stems
    }
    # Some file systems ignore case, and results/logs is the comparison's.
    uses = Counter(name.lower() for name in [*short.values(), "", "logs", *_BUILT_IN])

    def marked(stem: str) -> str:
        mark = f"-{zlib.crc32(stem.encode(errors='backslashreplace')):08x}"
        return (short[stem] or "series")[: _LONGEST_NAME - len(mark)] + mark

    return [short[stem] if uses[short[stem].lower()] == 1 else marked(stem) for stem in stems]
