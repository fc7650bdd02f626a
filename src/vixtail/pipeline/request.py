"""The complete config that a `vixtail run` command line stands for."""

import re
from collections.abc import Sequence
from pathlib import Path

from vixtail.data.sources import READ_OPTIONS, obtain
from vixtail.errors import InputError
from vixtail.pipeline.config import as_list, load_yaml, merged, resolve_studies, well_formed
from vixtail.pipeline.paths import WORKFLOW
from vixtail.pipeline.user_models import search_beside
from vixtail.types import Record


def requested_config(
    files: Sequence[Path],
    names: Sequence[str],
    user_config: Path | None,
    series: Record,
    quantile: float | None,
    side: str | None = None,
) -> Record:
    """The default config under the user's own, under the options, of which None means not given.

    Each file is read here once, so that a bad one is refused before earlier results are touched.
    """
    own = _user_settings(user_config) if user_config else {}
    if user_config:
        search_beside(user_config)
    config = well_formed(merged(load_yaml(WORKFLOW / "config.yaml"), own))
    if files:
        names = _study_names(files, names)
        for name, file in zip(names, files, strict=True):
            # Not merged with a default study of that name, whose recipe is for other data.
            given = {"series": {"file": str(file.absolute())}}
            config["studies"][name] = merged(own.get("studies", {}).get(name, {}), given)
    config["build"] = as_list(list(names) or config["build"])

    series = {key: value for key, value in series.items() if value is not None}
    options: Record = {"series": series}
    if quantile is not None:
        options |= {"shocks": {"quantile": quantile}, "audit": False}
    if side is not None:
        options = merged(options, {"shocks": {"side": side}, "audit": False})
    if "start" in series or "end" in series:
        options = merged(options, {"series": {"fingerprint": None}, "audit": False})
    stand_ins = [config["fallback"][name] for name in config["build"] if name in config["fallback"]]
    for name in {*config["build"], *stand_ins} & set(config["studies"]):
        config["studies"][name] = merged(config["studies"][name], options)

    studies = resolve_studies(config)
    for name in config["build"]:
        if studies[name]["series"]["file"]:
            obtain(studies[name]["series"])
        elif unused := [key for key in READ_OPTIONS if key in series]:
            option = unused[0].replace("_", "-")
            raise InputError(f"--{option} is for a FILE, and the study {name} reads none.")
    return config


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
        stems = [re.sub(r"[^A-Za-z0-9_-]+", "-", file.stem).strip("-") for file in files]
        names = ["custom"] if len(files) == 1 else stems
    if not (len(set(names)) == len(names) == len(files) and all(names)):
        raise InputError("Each FILE needs a name of its own. Give --study once for each.")
    return list(names)
