"""Checking the config, and giving each study its complete settings."""

import difflib
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import reduce
from itertools import filterfalse, pairwise
from operator import getitem
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import yaml

from vixtail.data.calendars import calendar_code
from vixtail.errors import InputError, visible
from vixtail.forecasting.user_code import MODEL_PATH, model_folders
from vixtail.paths import WORKFLOW
from vixtail.settings import Settings
from vixtail.types import Record

if TYPE_CHECKING:
    from jsonschema import ValidationError


_NOT_SETTINGS = ("build", "fallback", "missing", "rules", "studies")
_SCALAR = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?(e[-+]?\d+)?|true|false|null", re.IGNORECASE)
# Names that need no looking up, which spares the usual run the import of scipy and pandas. Any
# other name is checked against the registries, so a new class needs no entry here.
_USUAL_FAMILIES = {"exponential", "gamma", "lognormal", "pareto", "weibull", "gpd", "gev"}
_USUAL_SHOCK_MODELS = {
    *("poisson", "hawkes", "marked-hawkes", "regime-switching", "shot-noise", "contagion"),
    *("renewal", "mutual", "glm", "neural"),
}
_USUAL_OUTLOOKS = {"best", "adaptive"}


def load_yaml(path: Path) -> Any:
    """A YAML file's content, or a refusal that says where it is broken."""
    try:
        return yaml.load(path.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    except (OSError, ValueError, yaml.YAMLError) as error:
        raise InputError(f"{path} cannot be read: {' '.join(str(error).split())}") from None


def merged(base: Mapping[str, Any], overrides: Record) -> Record:
    """`base` with `overrides` laid over it, object by object. Lists are replaced whole."""
    result = dict(base)
    for key, value in overrides.items():
        both = isinstance(value, dict) and isinstance(base.get(key), dict)
        result[key] = merged(base[key], value) if both else value
    return result


def well_formed(config: Record) -> Record:
    """The config in JSON's types, once the schema accepts it."""
    # Slow to import, and `vixtail read` and `vixtail forecast` check no config.
    from jsonschema import Draft202012Validator

    # Dates become text, and so does NaN, which would otherwise pass every bound.
    config = json.loads(json.dumps(config, default=str), parse_constant=str)
    schema = load_yaml(WORKFLOW / "workflow" / "schemas" / "config.schema.yaml")
    validator = Draft202012Validator(schema, format_checker=Draft202012Validator.FORMAT_CHECKER)
    if errors := list(validator.iter_errors(config)):
        _restore_types(config, errors)
        _refuse([_explain(error) for error in validator.iter_errors(config)])
    return config


def resolve_studies(config: Record, check_models: bool = True) -> dict[str, Settings]:
    """Each study's settings: the top-level ones with its own laid over them, all checked.

    To check the models, a user's own are imported.
    """
    config = well_formed(config)
    shared = {key: value for key, value in config.items() if key not in _NOT_SETTINGS}
    studies = {name: _completed(merged(shared, own)) for name, own in config["studies"].items()}
    affected: dict[str, list[str]] = {}
    for name, settings in studies.items():
        models = _unusable_models(settings) if check_models else []
        for problem in dict.fromkeys([*_contradictions(settings), *models]):
            affected.setdefault(problem, []).append(name)
    problems = [
        f"{'studies' if len(names) > 1 else 'study'} {', '.join(names)}: {problem}"
        for problem, names in affected.items()
    ]
    problems += [
        f"there is no study {name!r}.{_suggestion(name, list(studies))}"
        for name in [*as_list(config["build"]), *config["fallback"].values()]
        if name not in studies
    ]
    _refuse(problems)
    return studies


def _refuse(problems: list[str]) -> None:
    if problems:
        raise InputError("The config is not valid: " + " ".join(problems[:3]))


def as_list(value: str | list[str]) -> list[str]:
    """One name or several, each once."""
    return [value] if isinstance(value, str) else list(dict.fromkeys(value))


def is_users_model(model: str) -> bool:
    """Whether a model in the config is `module:Class`, and not a built-in one."""
    return ":" in model


def search_beside(config: Path) -> None:
    """Let this process and its jobs find models beside a config, and in the present directory."""
    folders = [config.parent, *map(Path, model_folders())]
    os.environ[MODEL_PATH] = os.pathsep.join(str(folder.absolute()) for folder in folders)


def backtest_models(settings: Settings) -> list[str]:
    """The models that a study names for its backtest, with the outlook's if it is the user's."""
    named = [*settings["arrivals"]["models"], *settings["backtest"].get("models", [])]
    return as_list([*named, *filter(is_users_model, [settings["outlook"]["model"]])])


def _completed(settings: Record) -> Settings:
    """The settings with the defaults that depend on other settings."""
    series, periods = settings["series"], settings["regimes"]["periods"]
    name = series["name"] or (Path(series["file"]).stem if series["file"] else series["symbol"])
    if periods:
        periods = [{"label": p["name"], "start": None, "end": None} | p for p in periods]
    # The headline's distribution is always among those compared and tested.
    jumps = settings["jumps"]
    families = [law for law in as_list([*jumps["families"], jumps["law"]]) if law != "best"]
    derived = {
        "series": {"name": name and visible(name)[:100]},
        "cleaning": {"calendar": calendar_code(settings["cleaning"]["calendar"]) or "none"},
        "regimes": {"periods": periods},
        "jumps": {"families": families},
    }
    return cast(Settings, merged(settings, derived))


def _restore_types(config: Record, errors: "list[ValidationError]") -> None:
    """Restore the numbers, truth values and nulls that Snakemake's `--config` passes as text."""
    for error in errors:
        if isinstance(error.instance, str) and _SCALAR.fullmatch(error.instance):
            *parents, key = error.absolute_path
            reduce(getitem, parents, config)[key] = json.loads(error.instance.lower())


def _explain(error: "ValidationError") -> str:
    place = ".".join(map(str, error.absolute_path))
    if error.validator == "additionalProperties":
        known = list(error.schema["properties"])
        key = next(key for key in error.instance if key not in known)
        dotted = f"{place}.{key}" if place else key
        return f"unknown key {dotted}.{_suggestion(key, known)}"
    expected = f" Expected {error.schema['title']}." if "title" in error.schema else ""
    return f"{place}: {error.message}.{expected}"


def _suggestion(word: str, known: list[str]) -> str:
    close = difflib.get_close_matches(word, known, n=1)
    return f" Did you mean {close[0]}?" if close else f" Choose from {', '.join(known)}."


def _contradictions(settings: Settings) -> Iterator[str]:
    """The faults in a study's settings that a schema cannot express."""
    series = settings["series"]
    if series["symbol"] is None and series["file"] is None:
        yield "give series.symbol or series.file."
    periods = settings["regimes"]["periods"] or []
    spans = [(p["start"] or "0000", p["end"] or "9999", f"regime {p['name']}") for p in periods]
    for start, end, what in [
        (series["start"] or "0000", series["end"] or "9999", "series"),
        *spans,
    ]:
        if start >= end:
            yield f"the start of the {what} must come before its end."
    for earlier, later in pairwise(sorted(spans)):
        if later[0] <= earlier[1]:
            yield f"{earlier[2]} overlaps {later[2]}."
    names = [period["name"] for period in periods]
    if len(set(names)) < len(names):
        yield "two regimes share a name."
    for key in ("layer", "corridor"):
        if not settings["pricing"][key][0] < settings["pricing"][key][1]:
            yield f"pricing.{key} must give its lower end first."
    low, high = settings.get("swaps", {}).get("corridor") or (None, None)
    if high is not None and (low or 0) >= high:
        yield "swaps.corridor must give its lower end first."
    days = [expiry["days"] for expiry in settings.get("options", {}).get("expiries", [])]
    if len(set(days)) < len(days):
        yield "two of options.expiries have the same days."

    regimes = [s["regime"] for s in settings["stress"]["scenarios"] if "regime" in s]
    yield from _unknown("regime", regimes, ["worst", *names])
    yield from _unknown_families(settings)


def _unknown(what: str, given: Iterable[str], known: list[str]) -> Iterator[str]:
    for name in given:
        if name not in known:
            yield f"unknown {what} {name!r}.{_suggestion(name, known)}"


def _unknown_families(settings: Settings) -> Iterator[str]:
    jumps = settings["jumps"]
    # `families` includes `jumps.law`.
    given = [*jumps["families"], *jumps["excess_families"], settings["backtest"]["law"]]
    if not _USUAL_FAMILIES.issuperset(given):
        from vixtail.jumps.families import FAMILIES

        yield from _unknown("jump distribution", given, list(FAMILIES))


def _unusable_models(settings: Settings) -> Iterator[str]:
    of_shocks, chosen = settings["arrivals"]["models"], settings["outlook"]["model"]
    further = settings["backtest"].get("models", [])
    if _USUAL_SHOCK_MODELS.issuperset(of_shocks) and chosen in _USUAL_OUTLOOKS and not further:
        return
    from vixtail.forecasting.registry import model_class, model_classes

    known = model_classes()
    for name in filter(is_users_model, of_shocks):
        yield f"{name} belongs in backtest.models; arrivals.models takes built-in models of shocks."
    arrival_models = [name for name, kind in known.items() if not kind.has_paths]
    yield from _unknown("arrival model", filterfalse(is_users_model, of_shocks), arrival_models)
    yield from _unknown(
        "model in backtest.models", filterfalse(is_users_model, further), list(known)
    )

    of_close = [name for name, kind in known.items() if kind.has_paths]
    entered = [name for name in as_list([*of_shocks, *further, *of_close]) if name in known]
    able = ["best", *(name for name in entered if known[name].longest_horizon > 1)]
    if chosen in entered and chosen not in able:
        yield f"outlook.model {chosen} sees only one day ahead. Choose from {', '.join(able)}."
    elif not is_users_model(chosen):
        yield from _unknown("outlook.model", [chosen], able)

    owners: dict[str, str] = {}
    for spec in filter(is_users_model, as_list([*further, chosen])):
        try:
            name = model_class(spec).name
        except InputError as error:
            yield str(error)
            continue
        if owners.setdefault(name, spec) != spec:
            yield f"{owners[name]} and {spec} are both named {name}. Give one another name."
