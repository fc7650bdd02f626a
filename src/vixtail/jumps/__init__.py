"""Distributions of the size of a shock, and of extreme days."""

from typing import TYPE_CHECKING

from vixtail.exports import lazy_exports

if TYPE_CHECKING:
    from .clusters import decluster
    from .extremes import fit_episodes
    from .families import fit_law
else:
    __getattr__, __dir__ = lazy_exports(__name__)

__all__ = ["decluster", "fit_episodes", "fit_law"]
