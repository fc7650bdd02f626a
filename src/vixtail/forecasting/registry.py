"""Finding a model: a built-in one by its name, or a user's by its class or `module:Class`."""

from typing import TypeAlias

from vixtail.errors import InputError
from vixtail.forecasting import path_models, shock_models
from vixtail.forecasting.forecaster import Forecaster, adapted
from vixtail.forecasting.model import REGISTERED, Model
from vixtail.forecasting.user_code import import_class

__all__ = ["DEFAULT_MODEL", "model_class", "model_classes", "path_models", "shock_models"]

#: Named in advance, and not chosen on any study's backtest.
DEFAULT_MODEL = "adaptive"

#: Whatever names a model.
ModelSpec: TypeAlias = str | type[Forecaster] | type[Model]


def model_classes() -> dict[str, type[Model]]:
    """Every built-in model by name, those of shocks alone first."""
    ordered = sorted(REGISTERED.values(), key=lambda m: (m.has_paths, m.name != DEFAULT_MODEL))
    return {model.name: model for model in ordered}


def model_class(name: ModelSpec) -> type[Model]:
    """The model that a built-in name, `"module:Class"` or a class stands for."""
    if isinstance(name, str):
        return model_class(import_class(name)) if ":" in name else built_in_model(name)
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
