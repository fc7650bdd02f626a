"""Tail risk of a daily series.

`read`, `fit` and `load` go from a series to a fitted model and its forecasts. `Compound` goes from
arrivals and a jump law to the distribution of their total.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from vixtail import arrivals
    from vixtail.data.interface import read_bars
    from vixtail.forecasting.fitted import fit
    from vixtail.risk.compound import Compound
    from vixtail.storage import load, read

__all__ = ["Compound", "arrivals", "fit", "load", "read", "read_bars"]

_HOMES = {
    "Compound": "vixtail.risk.compound",
    "fit": "vixtail.forecasting.fitted",
    "load": "vixtail.storage",
    "read": "vixtail.storage",
    "read_bars": "vixtail.data.interface",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use: every job imports this package, and most need none of these.
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    if name == "arrivals":
        return import_module("vixtail.arrivals")
    raise AttributeError(f"module 'vixtail' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
