"""Arrival processes: when shocks come."""

from vixtail.arrivals.base import ArrivalProcess
from vixtail.arrivals.contagion import Contagion
from vixtail.arrivals.hawkes import Hawkes
from vixtail.arrivals.marked_hawkes import MarkedHawkes
from vixtail.arrivals.mutual import MutuallyExciting
from vixtail.arrivals.poisson import NonHomogeneousPoisson, Poisson
from vixtail.arrivals.regime_switching import RegimeSwitching
from vixtail.arrivals.renewal import Renewal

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
]
