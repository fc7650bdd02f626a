"""What every forecasting model provides, and the registry of them by name."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from vixtail.errors import InputError, TooFewData
from vixtail.forecasting.covariates import Covariate, usable_covariates
from vixtail.forecasting.history import History
from vixtail.shocks import FEWEST_SHOCKS
from vixtail.types import Booleans, Floats, Record

#: Every model by name. Read it through `registry`, which imports them all.
REGISTERED: dict[str, type["Model"]] = {}

#: The range of a day's probability. It keeps the log loss finite.
PROBABILITY_RANGE = (1e-6, 0.99)


class Model(ABC):
    """A forecaster whose parameters are fitted to `past`, or restored, and then frozen.

    Its methods take a later `History`, from which they find the state on each day.
    """

    #: The name in the config and in result tables. A subclass that sets it is registered.
    name: ClassVar[str]
    label: ClassVar[str]
    description: ClassVar[str]
    fewest_shocks: ClassVar[int] = FEWEST_SHOCKS
    #: The most days ahead that the model can forecast. If finite, it has no stationary state.
    longest_horizon: ClassVar[float] = math.inf
    #: Whether it forecasts the close itself, and not the shocks alone.
    has_paths: ClassVar[bool] = False
    #: Whether it uses `covariates` and `events`.
    takes_covariates: ClassVar[bool] = False
    #: Whether it can use each day's high and low.
    takes_bars: ClassVar[bool] = False
    #: Whether it cannot be fitted without the closes of a market as its covariate.
    needs_covariate: ClassVar[bool] = False
    #: Whether its forecast depends on the latest days. If not, it cannot call a day calm or risky.
    follows_present: ClassVar[bool] = True
    #: Whether it gives little weight to an extreme move that the next day undoes.
    discounts_bad_prints: ClassVar[bool] = False
    #: What every user of the model's forecasts must be told, if anything.
    caution: ClassVar[str] = ""
    #: What a user is told when the series is in a state without precedent.
    without_precedent: ClassVar[str] = "The forecast may well be too calm."
    #: The simpler model whose forecasts are used where this one has failed.
    fallback_model: ClassVar[str] = "poisson"
    #: Its name in version 1.1.0. A subclass may set either.
    stand_in: ClassVar[str] = fallback_model

    def __init_subclass__(cls) -> None:
        cls.stand_in = cls.fallback_model = vars(cls).get("stand_in", cls.fallback_model)
        if "name" in vars(cls):
            check_name_is_free(cls.name, cls)
            REGISTERED[cls.name] = cls

    def __init__(self, past: History, estimates: Record | None = None) -> None:
        if len(past.shock_days) < self.fewest_shocks:
            raise TooFewData(
                f"The {self.name} model needs {self.fewest_shocks} shocks, and there are "
                f"{len(past.shock_days)}. Use a longer series or a lower quantile."
            )
        self.past = past
        #: Why the fit must not be used; empty if it is sound.
        self.failure = ""
        if estimates is None:
            self.failure = self._fit() or self._implausibility() or ""
        else:
            self._restore(estimates)

    @classmethod
    def version_of(cls, estimates: Record) -> type["Model"]:
        """The class that restores these estimates, which an earlier release may have made."""
        return cls

    @abstractmethod
    def _fit(self) -> str | None:
        """Estimate the parameters from `self.past`, and return why that failed, if it did."""

    @abstractmethod
    def _predict(self, history: History) -> Floats:
        """The chance of a shock on every day of `history` and on the day after its last."""

    @abstractmethod
    def parameters(self) -> list[Record]:
        """Rows of parameter, estimate, standard_error, identified and note."""

    def estimates(self) -> Record:
        """What `_restore` needs, in JSON's types. A model that is quick to fit needs nothing."""
        return {}

    def _restore(self, estimates: Record) -> None:
        self._fit()

    def _implausibility(self) -> str | None:
        """Why the fit makes no sense of its own training days, if it does not."""
        return None

    def used_covariates(self) -> list[Covariate]:
        """The covariates that enter the forecasts."""
        return usable_covariates(self.past)

    @property
    def uses_bars(self) -> bool:
        """Whether the days' highs and lows were fitted."""
        return False

    def lost_from(self, history: History) -> int | None:
        """The first day after training on which the filter had parted from the series, if any."""
        return None

    @property
    def parameter_count(self) -> int:
        """The number of fitted parameters."""
        return len(self.parameters())

    def probabilities(self, history: History) -> Floats:
        """The chance of a shock on every day of `history`, each from the days before it."""
        return np.clip(self._predict(history)[:-1], *PROBABILITY_RANGE)

    def next_probability(self, history: History) -> float:
        """The chance of a shock on the day after `history`."""
        return float(np.clip(self._predict(history)[-1], *PROBABILITY_RANGE))


def check_name_is_free(name: str, kind: type) -> None:
    """Refuse a built-in model's name. A user's class may be defined again, as in a notebook."""
    home = REGISTERED[name].__module__ if name in REGISTERED else ""
    # The config takes "best" for the model with the best score.
    if name == "best" or (home.startswith("vixtail.") and home != kind.__module__):
        raise InputError(f"{name!r} names a built-in model. Give {kind.__name__} another name.")


def log_losses(probabilities: Floats, shocks: Booleans) -> Floats:
    """−log pₜ on a day with a shock and −log(1 − pₜ) on any other."""
    probabilities = np.clip(probabilities, *PROBABILITY_RANGE)
    return -np.log(np.where(shocks, probabilities, 1 - probabilities))


def log_likelihood(probabilities: Floats, history: History) -> float:
    """The Bernoulli log-likelihood of the days of `history`."""
    return -float(log_losses(probabilities[: len(history)], history.shocks).sum())
