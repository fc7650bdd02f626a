"""Daily models whose rate is a function of the recent past, the calendar and other series."""

import re
from abc import abstractmethod
from dataclasses import asdict

import numpy as np
import pandas as pd
from scipy.special import expit

from vixtail.arrivals.base import ArrivalProcess
from vixtail.arrivals.estimation import parameter_row
from vixtail.arrivals.poisson import NonHomogeneousPoisson
from vixtail.errors import FitError, InputError, noting_warnings
from vixtail.forecasting.covariates import Covariate, usable_covariates
from vixtail.forecasting.history import History
from vixtail.forecasting.schedule import DAY_FEATURES
from vixtail.forecasting.shock_models.base import DailyModel
from vixtail.types import Floats, Record

COVARIATES = ("level", "recent_change", "volatility")
CHANGE_DAYS = 5
VOLATILITY_DAYS = 21
# The precision of the GLM's prior on each standardised input beyond `COVARIATES`. A rare kind of
# day may have seen no shock, and would otherwise get an infinite slope.
_RIDGE = 25


def lagged_covariates(history: History) -> Floats:
    """A row for every day and for the day after the last, from the days before it.

    The columns are the log level, its change over 5 days and the root mean square of 21 daily
    changes. They are NaN until there are enough days.
    """
    log_level = pd.Series(np.log(history.levels))
    mean_square = (log_level.diff() ** 2).rolling(VOLATILITY_DAYS).mean()
    return np.column_stack([log_level, log_level.diff(CHANGE_DAYS), np.sqrt(mean_square)])


class CovariateModel(DailyModel):
    """A non-homogeneous Poisson process whose rate is known one day ahead."""

    longest_horizon = 1
    takes_covariates = True
    #: The estimator's arrays by name.
    _weights: dict[str, Floats]

    @abstractmethod
    def _train(self, inputs: Floats) -> str | None:
        """Set `_weights` from the standardised inputs of the past, and return the `failure`."""

    @abstractmethod
    def _respond(self, inputs: Floats) -> Floats:
        """The chance of a shock for each row of standardised inputs."""

    def _fit(self) -> str | None:
        self._covariates = usable_covariates(self.past)
        return self._train(self._learn_scales())

    def used_covariates(self) -> list[Covariate]:
        return self._covariates

    def estimates(self) -> Record:
        return {
            "covariates": [asdict(covariate) for covariate in self._covariates],
            "weights": {name: values.tolist() for name, values in self._weights.items()},
        }

    def _restore(self, estimates: Record) -> None:
        self._covariates = [Covariate(**record) for record in estimates["covariates"]]
        self._weights = {name: np.array(values) for name, values in estimates["weights"].items()}
        self._learn_scales()

    def _learn_scales(self) -> Floats:
        """The standardised inputs of the past. An input that never varied there is left out."""
        raw = self._inputs(self.past)[:-1]
        varies = np.ma.masked_invalid(raw).std(axis=0).filled(0) > 1e-12
        if not varies[: len(COVARIATES)].all():
            raise FitError("A covariate does not vary over the training days.")
        self._used, used = varies, raw[:, varies]
        self._centre, self._spread = np.nanmean(used, axis=0), np.nanstd(used, axis=0)
        self._range = np.nanmin(used, axis=0), np.nanmax(used, axis=0)
        return self._standardise(raw)

    def _inputs(self, history: History) -> Floats:
        others = [covariate.features(history) for covariate in self._covariates]
        return np.column_stack([lagged_covariates(history), history.day_features(), *others])

    def _standardise(self, raw: Floats) -> Floats:
        # Held within the training range, since a trending level would be extrapolated without end.
        held = np.clip(raw[:, self._used], *self._range)
        return np.nan_to_num((held - self._centre) / self._spread)

    def _predict(self, history: History) -> Floats:
        return self._respond(self._standardise(self._inputs(history)))

    def process(self, history: History) -> NonHomogeneousPoisson:
        return NonHomogeneousPoisson((float(self._predict(history)[-1]),))

    def stationary_process(self) -> ArrivalProcess:
        raise InputError(
            f"The {self.name} model has no stationary state: its covariates have none."
        )


class GeneralisedLinear(CovariateModel):
    """A generalised linear model of the chance of a shock.

    pₜ = 1 − exp(−exp(β · xₜ)), the chance of an arrival in a day at a log-linear rate.
    """

    name = "glm"
    label = "Covariate GLM"
    description = "The rate is log-linear in the level, recent moves, the calendar and covariates."

    def _train(self, inputs: Floats) -> str | None:
        design, shocks = _with_constant(inputs), self.past.shocks
        ridge = _RIDGE * (np.arange(design.shape[1]) > len(COVARIATES))

        def loss(slopes: Floats) -> tuple[float, Floats]:
            rates = _rates(design, slopes)
            value = rates[~shocks].sum() - np.log(-np.expm1(-rates[shocks])).sum()
            gradient = design.T @ (rates * np.where(shocks, -1 / np.expm1(rates), 1))
            return value + ridge @ slopes**2 / 2, gradient + ridge * slopes

        def information(slopes: Floats) -> Floats:
            rates = _rates(design, slopes)
            return (design.T * (rates**2 / np.expm1(rates))) @ design + np.diag(ridge)

        # Slow to import, and the default forecaster needs none.
        from scipy.optimize import minimize

        start = np.append(np.log(self.past.rate), np.zeros(inputs.shape[1]))
        found = minimize(loss, start, jac=True, hess=information, method="trust-exact", tol=1e-4)
        errors = np.sqrt(np.diag(np.linalg.pinv(information(found.x))))
        self._weights = {"slopes": found.x, "errors": errors}
        return None if found.success else f"The search did not converge: {found.message}"

    def _respond(self, inputs: Floats) -> Floats:
        return -np.expm1(-_rates(_with_constant(inputs), self._weights["slopes"]))

    def parameters(self) -> list[Record]:
        others = [label for covariate in self._covariates for label in covariate.labels]
        names = np.array([*COVARIATES, *DAY_FEATURES, *others])[self._used].tolist()
        rows = zip(
            ["constant", *names], self._weights["slopes"], self._weights["errors"], strict=True
        )
        return [parameter_row(*row) for row in rows]


class NeuralIntensity(CovariateModel):
    """One hidden layer of four tanh units, with a normal prior of variance 1/2 on each weight.

    Inputs beyond `COVARIATES` are shrunk so that their prior is that of the GLM.
    """

    name = "neural"
    label = "Neural intensity"
    description = "A small neural network maps the covariates of the GLM to the rate."

    def _train(self, inputs: Floats) -> str | None:
        from sklearn.neural_network import MLPClassifier

        network = MLPClassifier(
            (4,), activation="tanh", solver="lbfgs", alpha=2.0, max_iter=500, random_state=0
        )
        shrink = np.where(np.arange(inputs.shape[1]) < len(COVARIATES), 1, (2 / _RIDGE) ** 0.5)
        with noting_warnings(self.name) as notes:
            network.fit(inputs * shrink, self.past.shocks)
        network.coefs_[0] *= shrink[:, None]
        names = ("hidden", "output", "hidden_bias", "output_bias")
        self._weights = dict(zip(names, [*network.coefs_, *network.intercepts_], strict=True))
        # scikit-learn reports a bad fit only by a warning. All warnings are logged.
        return " ".join(note for note in notes if re.search("converge", note, re.I))

    def _respond(self, inputs: Floats) -> Floats:
        weights = self._weights
        hidden = np.tanh(inputs @ weights["hidden"] + weights["hidden_bias"])
        return expit(hidden @ weights["output"] + weights["output_bias"])[:, 0]

    @property
    def parameter_count(self) -> int:
        return sum(layer.size for layer in self._weights.values())

    def parameters(self) -> list[Record]:
        note = f"its {self.parameter_count} weights have no meaning one by one"
        return [parameter_row("weights", np.nan, np.nan, note)]


def _rates(design: Floats, slopes: Floats) -> Floats:
    # Beyond these a day's chance is 0 or 1 to rounding.
    return np.exp(np.clip(design @ slopes, -30, 4))


def _with_constant(covariates: Floats) -> Floats:
    return np.column_stack([np.ones(len(covariates)), covariates])
