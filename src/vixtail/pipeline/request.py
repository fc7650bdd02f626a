"""The complete config that a `vixtail run` command line stands for."""

import re
import zlib
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from vixtail.data.sources import READ_OPTIONS, obtain
from vixtail.errors import InputError, visible
from vixtail.paths import WORKFLOW
from vixtail.pipeline.messages import failure_report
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


def requested_config(
    files: Sequence[Path],
    names: Sequence[str],
    user_config: Path | None,
    series: Record,
    quantile: float | None,
    side: str | None = None,
    cleaning: Record | None = None,
) -> Record:
    """The default config under the user's own, under the options, of which None means not given.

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
        options |= {"shocks": {"quantile": quantile}, "audit": False}
    if side is not None:
        options = merged(options, {"shocks": {"side": side}, "audit": False})
    if cleaning:
        options["cleaning"] = cleaning
        options |= {"audit": False} if "calendar" in cleaning else {}
    if "start" in series or "end" in series:
        options = merged(options, {"series": {"fingerprint": None}, "audit": False})
    stand_ins = [config["fallback"][name] for name in config["build"] if name in config["fallback"]]
    for name in {*config["build"], *stand_ins} & set(config["studies"]):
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


def _user_settings(path: Path) -> Record:
    """A config file's content, with the files that it names found from its own folder."""
    settings = load_yaml(path) or {}
    if not isinstance(settings, dict):
        raise InputError(f"{path} must hold keys and values, as config.yaml does.")
    studies = settings.get("studies")
    for study in [settings, *(studies.values() if isinstance(studies, dict) else [])]:
        series = study.get("series") if isinstance(study, dict) else None
        if isinstance(series, dict) and isinstance(series.get("file"), str):
            series["file"] = str(path.absolute().parent / series["file"])
        for asset in [*_assets(study, "tradable"), *_assets(study, "hedging")]:
            if isinstance(asset, dict) and isinstance(asset.get("file"), str):
                # One that is not beside the config may still be in VIXTAIL_DATA_DIR.
                beside = path.absolute().parent / asset["file"]
                asset["file"] = str(beside) if beside.is_file() else asset["file"]
    return settings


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
    uses = Counter(name.lower() for name in [*short.values(), "", "logs"])

    def marked(stem: str) -> str:
        mark = f"-{zlib.crc32(stem.encode(errors='backslashreplace')):08x}"
        return (short[stem] or "series")[: _LONGEST_NAME - len(mark)] + mark

    return [short[stem] if uses[short[stem].lower()] == 1 else marked(stem) for stem in stems]
