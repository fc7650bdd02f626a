"""The families of jump distributions, each fitted by maximum likelihood.

A new family is one subclass of `Family` here and its name in the config.
"""

import math
from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from vixtail.errors import FitError, InputError, TooFewData
from vixtail.jumps import estimators
from vixtail.result_types import LawRecord
from vixtail.types import Floats, Law

FEWEST_SIZES = 3
# The mass below zero that a jump distribution may have. A fitted GEV often has a trace there.
NEGLIGIBLE_MASS = 1e-9
# A distribution is refused if it expects this many times the largest size seen, among as many sizes
# or 100.
_MOST_OVERSHOOT = 10
FAMILIES: dict[str, "Family"] = {}


class Family(ABC):
    """A `scipy.stats` distribution and its estimator."""

    name: ClassVar[str]
    label: ClassVar[str]
    distribution: ClassVar[Any]
    #: True where the fit finds the distribution's own starting point, so that it is never shifted.
    sets_own_minimum: ClassVar[bool] = False
    #: True where `estimate` also takes a sample a row, which makes a bootstrap quick.
    takes_rows: ClassVar[bool] = False
    #: True where the exponential distribution is a special case, so that no fit may be worse than
    #: it.
    contains_exponential: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        FAMILIES[cls.name] = cls()

    @abstractmethod
    def estimate(self, sizes: Floats) -> dict[str, Any]:
        """The fitted parameters, and only those, under scipy's names."""

    def estimate_rows(self, samples: Floats, near: dict[str, float]) -> dict[str, Floats]:
        """The parameters of each row, which was drawn with the parameters `near`; or nan."""
        if self.takes_rows:
            return self.estimate(samples)
        found = {name: np.full(len(samples), np.nan) for name in near}
        for row, sample in enumerate(samples):
            with suppress(FitError, TooFewData):
                for name, value in self.estimate(sample).items():
                    found[name][row] = value
        return found


class Exponential(Family):
    name, label, distribution = "exponential", "exponential", stats.expon
    takes_rows = True

    def estimate(self, sizes: Floats) -> dict[str, Any]:
        return {"scale": sizes.mean(axis=-1)}


class Gamma(Family):
    name, label, distribution = "gamma", "gamma", stats.gamma
    takes_rows = contains_exponential = True

    def estimate(self, sizes: Floats) -> dict[str, Any]:
        shape = estimators.gamma_shape(sizes)
        return {"a": shape, "scale": sizes.mean(axis=-1) / shape}


class Lognormal(Family):
    name, label, distribution = "lognormal", "lognormal", stats.lognorm
    takes_rows = True

    def estimate(self, sizes: Floats) -> dict[str, Any]:
        logs = np.log(sizes)
        return {"s": logs.std(axis=-1), "scale": np.exp(logs.mean(axis=-1))}


class Pareto(Family):
    """The Pareto family of jump distributions.

    P(J > x) = (x_min / x)^α, with x_min the smallest jump.
    """

    name, label, distribution = "pareto", "Pareto", stats.pareto
    takes_rows = sets_own_minimum = True

    def estimate(self, sizes: Floats) -> dict[str, Any]:
        smallest = sizes.min(axis=-1)
        return {"b": 1 / np.log(sizes / smallest[..., None]).mean(axis=-1), "scale": smallest}


class Weibull(Family):
    name, label, distribution = "weibull", "Weibull", stats.weibull_min
    takes_rows = contains_exponential = True

    def estimate(self, sizes: Floats) -> dict[str, Any]:
        shape, scale = estimators.weibull(sizes)
        return {"c": shape, "scale": scale}


class GeneralisedPareto(Family):
    """The generalised Pareto family of jump distributions.

    P(J > x) = (1 + ξx / σ)^(−1/ξ), with ξ ≥ −1 since the likelihood is unbounded below that.
    """

    name, label, distribution = "gpd", "generalised Pareto", stats.genpareto
    takes_rows = contains_exponential = True

    def estimate(self, sizes: Floats) -> dict[str, Any]:
        shape, scale = estimators.generalised_pareto(sizes)
        return {"c": shape, "scale": scale}


class GeneralisedExtremeValue(Family):
    """The GEV distribution; scipy's shape c is −ξ."""

    name, label, distribution = "gev", "generalised extreme value", stats.genextreme

    def estimate(self, sizes: Floats) -> dict[str, Any]:
        shape, location, scale = estimators.generalised_extreme_value(sizes)
        return {"c": -shape, "loc": location, "scale": scale}

    def estimate_rows(self, samples: Floats, near: dict[str, float]) -> dict[str, Floats]:
        start = (-near["c"], near.get("loc", 0.0), near["scale"])
        shape, location, scale = estimators.generalised_extreme_values(samples, start).T
        return {"c": -shape, "loc": location, "scale": scale}


@dataclass(frozen=True)
class Fit:
    """A family's parameters, fitted to the sizes less `shift`."""

    family: Family
    parameters: dict[str, float]
    shift: float = 0.0

    @property
    def arguments(self) -> dict[str, float]:
        """The scipy arguments for the distribution of a whole jump."""
        return {**self.parameters, "loc": self.parameters.get("loc", 0.0) + self.shift}

    @cached_property
    def law(self) -> Law:
        """The frozen distribution of a whole jump."""
        return self.family.distribution(**self.arguments)

    def to_record(self) -> LawRecord:
        """The fit as a JSON object."""
        name, label = self.family.name, self.family.label
        return {"family": name, "label": label, "parameters": self.parameters, "shift": self.shift}

    @classmethod
    def from_record(cls, record: LawRecord) -> "Fit":
        """Rebuild a fit from the JSON object that `to_record` wrote."""
        return cls(family_named(record["family"]), record["parameters"], record["shift"])


def family_named(name: str) -> Family:
    """Look a family up by its name in the config."""
    if name not in FAMILIES:
        raise InputError(
            f"There is no jump distribution {name!r}. Choose from {', '.join(FAMILIES)}."
        )
    return FAMILIES[name]


def fit_law(name: str, sizes: ArrayLike, shift: float = 0.0) -> Fit:
    """Fit a family of distributions to the sizes of shocks, by maximum likelihood.

    Parameters
    ----------
    name
        "exponential", "gamma", "lognormal", "pareto", "weibull", "gpd" or "gev".
    sizes
        The positive sizes.
    shift
        If given, the family is fitted to the positive excesses over this value. The Pareto family
        estimates its own minimum, and ignores it.

    Returns
    -------
    Fit
        Its `parameters` have scipy's names, and its `law` is a frozen distribution for `Compound`.

    Raises
    ------
    TooFewData
        Without three sizes, not all equal.
    FitError
        If the fitted distribution is implausible for these sizes.

    References
    ----------
    Klugman, Panjer and Willmot (2012). Loss Models: From Data to Decisions, 4th edition. Wiley.

    Examples
    --------
    >>> float(fit_law("exponential", [1, 2, 6]).law.mean())
    3.0
    """
    family = family_named(name)
    shift = 0.0 if family.sets_own_minimum else shift
    excesses = positive_excesses(sizes, shift)
    parameters = {key: float(value) for key, value in family.estimate(excesses).items()}
    if not all(map(math.isfinite, parameters.values())):
        raise FitError(f"The {family.label} fit has no finite optimum.")
    fit = Fit(family, parameters, shift)
    if fault := _fault(fit, excesses):
        raise FitError(
            f"The fitted {family.label} distribution {fault}. Try another family or threshold."
        )
    return fit


def positive_excesses(sizes: ArrayLike, shift: float = 0.0) -> Floats:
    """The sizes to fit. Raises `TooFewData` unless there are three, not all equal."""
    excesses = np.asarray(sizes, dtype=float) - shift
    excesses = excesses[excesses > 0]
    if len(excesses) < FEWEST_SIZES or np.ptp(excesses) <= 1e-6 * excesses.max():
        raise TooFewData(
            f"A jump distribution needs at least {FEWEST_SIZES} shocks that differ in size. "
            "Use a longer series or a lower quantile."
        )
    return excesses


def _fault(fit: Fit, excesses: Floats) -> str | None:
    """Why the fit makes no sense, if it does not."""
    distribution, parameters = fit.family.distribution, fit.parameters
    if "loc" in parameters and fit.law.cdf(0) > NEGLIGIBLE_MASS:
        return "allows negative sizes"
    if fit.family.contains_exponential:
        gain = distribution.logpdf(excesses, **parameters).mean() + math.log(excesses.mean()) + 1
        if not gain > -1e-3:
            return "is less likely than the exponential distribution that it contains"
    expected = distribution.isf(max(1 / len(excesses), 0.01), **parameters)
    if not expected <= _MOST_OVERSHOOT * excesses.max():
        return "expects far larger sizes than any observed, which tied sizes can cause"
    return None
