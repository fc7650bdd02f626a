"""Finding a model: a built-in one by its name, or a user's by its class or `module:Class`."""

import importlib
import os
import sys
from functools import reduce
from typing import TypeAlias

from vixtail.errors import InputError
from vixtail.forecasting import path_models, shock_models
from vixtail.forecasting.forecaster import Forecaster, adapted, describe_exception
from vixtail.forecasting.model import REGISTERED, Model

__all__ = ["DEFAULT_MODEL", "model_class", "model_classes", "path_models", "shock_models"]

#: Named in advance, and not chosen on any study's backtest.
DEFAULT_MODEL = "adaptive"

#: Whatever names a model.
ModelSpec: TypeAlias = str | type[Forecaster] | type[Model]


def model_classes() -> dict[str, type[Model]]:
    """Every built-in model by name, those of shocks alone first."""
    return dict(sorted(REGISTERED.items(), key=lambda item: item[1].has_paths))


def model_class(name: ModelSpec) -> type[Model]:
    """The model that a built-in name, `"module:Class"` or a class stands for."""
    if isinstance(name, str):
        return _imported(name) if ":" in name else built_in_model(name)
    if isinstance(name, Forecaster):
        raise InputError(
            f"Give the class {type(name).__name__} itself, without brackets: each fit makes its "
            "own object. For other settings, write a subclass."
        )
    if isinstance(name, type) and issubclass(name, Forecaster):
        return adapted(name)
    if isinstance(name, type) and issubclass(name, Model):
        return name
    if isinstance(name, type):
        raise InputError(f"{name.__name__} is not a model. Derive it from vixtail.Forecaster.")
    return built_in_model(name)


def built_in_model(name: str) -> type[Model]:
    """Look a model up by its name. Unlike `model_class`, this never imports a user's code."""
    if not isinstance(name, str) or name not in REGISTERED:
        raise InputError(f"There is no model {name!r}. Choose from {', '.join(model_classes())}.")
    return REGISTERED[name]


def _imported(spec: str) -> type[Model]:
    module_name, _, class_name = spec.partition(":")
    parts = [*module_name.split("."), *class_name.split(".")]
    if module_name.endswith(".py") or not all(part.isidentifier() for part in parts):
        raise InputError(
            f"{spec!r} does not name a model. Write module:Class, such as my_models:RandomWalk "
            "for the class RandomWalk in the file my_models.py."
        )
    folder = os.getcwd()  # noqa: PTH109
    sys.path.insert(0, folder)
    try:
        if module_name not in sys.modules:
            importlib.invalidate_caches()
        module = importlib.import_module(module_name)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{module_name}.".startswith(
            f"{error.name}."
        ):
            raise InputError(
                f"The model {spec} was not found: there is no module {module_name} in {folder}, "
                "on PYTHONPATH or among the installed packages."
            ) from None
        cause = error if isinstance(error, InputError) else describe_exception(error)
        raise InputError(f"The model {spec} cannot be imported. {cause}") from error
    finally:
        sys.path.remove(folder)
    # Left at the end, for what the model imports later, where it can hide no other package.
    if folder not in sys.path:
        sys.path.append(folder)
    try:
        found: object = reduce(getattr, class_name.split("."), module)
    except AttributeError:
        place = getattr(module, "__file__", None) or module_name
        raise InputError(f"The model {spec} was not found: {place} has no {class_name}.") from None
    if not isinstance(found, type):
        raise InputError(f"{spec} is not a class. Name a subclass of vixtail.Forecaster.")
    return model_class(found)
