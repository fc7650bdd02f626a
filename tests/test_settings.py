"""The types of the settings say what the schema and the rules do."""

import re
from types import NoneType, UnionType
from typing import Literal, Union, get_args, get_origin, get_type_hints, is_typeddict

from vixtail.paths import WORKFLOW
from vixtail.settings import Params, Settings
from vixtail.studies.config import load_yaml, resolve_studies

SCALARS = {"string": str, "integer": int, "number": float, "boolean": bool, "null": NoneType}


def options_of(kind):
    return get_args(kind) if get_origin(kind) in (Union, UnionType) else (kind,)


def allowed_by_type(kind, place=""):
    """Each dotted key with each scalar type or fixed value that it may have."""
    for option in options_of(kind):
        if is_typeddict(option):
            for key, member in get_type_hints(option).items():
                yield from allowed_by_type(member, f"{place}.{key}")
        elif get_origin(option) is list:
            yield from allowed_by_type(get_args(option)[0], f"{place}[]")
        elif get_origin(option) is Literal:
            yield from ((place, value) for value in get_args(option))
        else:
            yield place, option


def allowed_by_schema(schema, place=""):
    for option in schema.get("anyOf", []):
        yield from allowed_by_schema(option, place)
    for value in schema.get("enum", []):
        yield place, NoneType if value is None else value
    names = schema.get("type", [])
    for name in [names] if isinstance(names, str) else names:
        if name == "object":
            for key, member in schema["properties"].items():
                yield from allowed_by_schema(member, f"{place}.{key}")
        elif name == "array":
            yield from allowed_by_schema(schema["items"], f"{place}[]")
        else:
            yield place, SCALARS[name]


def missing_keys(kind, value):
    for option in options_of(kind):
        if is_typeddict(option) and isinstance(value, dict):
            yield from option.__required_keys__ - value.keys()
            for key, member in value.items():
                yield from missing_keys(get_type_hints(option)[key], member)
        elif get_origin(option) is list and isinstance(value, list):
            for member in value:
                yield from missing_keys(get_args(option)[0], member)


def test_the_types_have_the_keys_and_the_values_of_the_schema():
    schema = load_yaml(WORKFLOW / "workflow" / "schemas" / "config.schema.yaml")
    study = schema["properties"]["studies"]["additionalProperties"]
    assert set(allowed_by_type(Settings)) == set(allowed_by_schema(study))


def test_each_study_has_every_key_that_the_types_require():
    for settings in resolve_studies(load_yaml(WORKFLOW / "config.yaml")).values():
        assert list(missing_keys(Settings, settings)) == []


def test_some_rule_gives_each_of_the_params():
    rules = "".join(path.read_text("utf-8") for path in WORKFLOW.glob("workflow/rules/*.smk"))
    blocks = "".join(re.findall(r"^    params:\n((?: {8}.*\n)+)", rules, re.MULTILINE))
    assert set(get_type_hints(Params)) <= set(re.findall(r"^ {8}(\w+)=", blocks, re.MULTILINE))
