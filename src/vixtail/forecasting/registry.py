"""The models by name."""

from vixtail.errors import InputError
from vixtail.forecasting import path_models, shock_models
from vixtail.forecasting.model import REGISTERED, Model

__all__ = ["DEFAULT_MODEL", "model_class", "model_classes", "path_models", "shock_models"]

#: Named in advance, and not chosen on any study's backtest.
DEFAULT_MODEL = "adaptive"


def model_classes() -> dict[str, type[Model]]:
    """Every model by name, those of shocks alone first."""
    return dict(sorted(REGISTERED.items(), key=lambda item: item[1].has_paths))


def model_class(name: str) -> type[Model]:
    """Look a model up by its name."""
    if not isinstance(name, str) or name not in REGISTERED:
        raise InputError(f"There is no model {name!r}. Choose from {', '.join(model_classes())}.")
    return REGISTERED[name]
