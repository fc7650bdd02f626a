"""Arrival processes, which say when shocks occur."""

from typing import TYPE_CHECKING

from vixtail.exports import lazy_exports

if TYPE_CHECKING:
    from .base import ArrivalProcess
    from .contagion import Contagion
    from .hawkes import Hawkes
    from .hawkes_fit import fit_hawkes
    from .marked_hawkes import MarkedHawkes
    from .mutual import MutuallyExciting
    from .mutual_fit import fit_mutual
    from .poisson import NonHomogeneousPoisson, Poisson
    from .regime_switching import RegimeSwitching
    from .renewal import Renewal
else:
    __getattr__, __dir__ = lazy_exports(__name__)

__all__ = [
    "ArrivalProcess",
    "Contagion",
    "Hawkes",
    "MarkedHawkes",
    "MutuallyExciting",
    "NonHomogeneousPoisson",
    "Poisson",
    "RegimeSwitching",
    "Renewal",
    "fit_hawkes",
    "fit_mutual",
]
