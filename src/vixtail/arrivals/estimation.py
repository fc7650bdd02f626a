"""Maximum likelihood within bounds, and a verdict on which parameters the data identify."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from vixtail.errors import FitError
from vixtail.types import Booleans, Floats, Record

AT_BOUND = "at the edge of its range"
_NEAR_BOUND = 1e-3
# Curvature below this is the rounding noise of a numerical second derivative.
_FLAT = 1e-3


class Parameter(NamedTuple):
    """A parameter's range. One with a positive lower bound is searched on the log scale."""

    name: str
    lower: float
    upper: float


def parameter_row(name: str, estimate: float, standard_error: float, problem: str = "") -> Record:
    """One row of a parameter table. It is identified unless it is noisy or has a `problem`."""
    if not problem and standard_error > abs(estimate):
        problem = "its standard error exceeds it"
    return {
        "parameter": name,
        "estimate": float(estimate),
        "standard_error": float(standard_error),
        "identified": not problem,
        "note": problem,
    }


@dataclass(frozen=True)
class Likelihood:
    """A log-likelihood to maximise.

    Parameters
    ----------
    function
        Takes the parameters in order. With `has_gradient` it returns the gradient too.
    events
        The number of events. Dividing by it keeps the first step of the search short.
    """

    function: Callable[..., Any]
    parameters: Sequence[Parameter]
    events: int
    has_gradient: bool = False

    def maximise(self, starts: Sequence[Sequence[float]], tolerance: float = 1e-8) -> "Optimum":
        """L-BFGS-B from the best of `starts`, until the relative gain falls below `tolerance`."""
        # Slow to import, and the default forecaster needs none.
        from scipy.optimize import minimize

        bounds = self._bounds()
        points = [np.clip(self._to_search(start), *bounds.T) for start in starts]
        result = minimize(
            self._loss,
            min(points, key=self._loss_value),
            jac=self.has_gradient,
            bounds=bounds,
            method="L-BFGS-B",
            options={"ftol": tolerance, "gtol": math.sqrt(tolerance) / 10},
        )
        if not math.isfinite(result.fun):
            raise FitError("The likelihood is not finite where the search ended.")
        return Optimum(
            self,
            tuple(self._from_search(result.x).tolist()),
            -float(result.fun) * self.events,
            "" if result.success else f"The search did not converge: {result.message}",
        )

    def table(self, values: Sequence[float]) -> list[Record]:
        """Estimates with standard errors from the observed information, bounds held fixed."""
        point = self._to_search(values)
        free = np.abs(point[:, None] - self._bounds()).min(axis=1) > _NEAR_BOUND
        errors = np.full(len(point), np.nan)
        if free.any():
            curvatures, axes = np.linalg.eigh(self._information(point, free))
            errors[free] = np.sqrt(axes**2 @ (1 / np.maximum(curvatures, _FLAT)))
            errors[np.flatnonzero(free)[(axes**2 @ (curvatures < _FLAT)) > 0.01]] = np.nan
        errors *= np.where(self._logarithmic(), values, 1)
        rows = []
        for parameter, value, error, inside in zip(
            self.parameters, values, errors, free, strict=True
        ):
            problem = ""
            if not inside:
                problem = AT_BOUND
            elif math.isnan(error):
                problem = "the likelihood is flat in it"
            rows.append(parameter_row(parameter.name, value, error, problem))
        return rows

    def _information(self, point: Floats, free: Booleans) -> Floats:
        """Minus the Hessian of the log-likelihood in the `free` search coordinates."""
        from scipy.optimize import approx_fprime

        def loss(moved: Floats) -> Any:
            full = point.copy()
            full[free] = moved
            return self._loss(full)

        if self.has_gradient:
            hessian = np.atleast_2d(approx_fprime(point[free], lambda x: loss(x)[1][free], 1e-6))
        else:
            from statsmodels.tools.numdiff import approx_hess

            hessian = approx_hess(point[free], loss, epsilon=_NEAR_BOUND / 4)
        return self.events * (hessian + hessian.T) / 2

    def _loss(self, point: Floats) -> Any:
        values = self._from_search(point)
        result = self.function(*values.tolist())
        if not self.has_gradient:
            return -result / self.events
        gradient = result[1] * np.where(self._logarithmic(), values, 1)
        return -result[0] / self.events, -gradient / self.events

    def _loss_value(self, point: Floats) -> float:
        return self._loss(point)[0] if self.has_gradient else self._loss(point)

    def _logarithmic(self) -> list[bool]:
        return [parameter.lower > 0 for parameter in self.parameters]

    def _to_search(self, values: Sequence[float]) -> Floats:
        point = np.array(values, dtype=float)
        return np.log(point, out=point, where=self._logarithmic())

    def _from_search(self, point: Floats) -> Floats:
        return np.exp(point, out=point.copy(), where=self._logarithmic())

    def _bounds(self) -> Floats:
        _, lower, upper = zip(*self.parameters, strict=True)
        return np.column_stack([self._to_search(lower), self._to_search(upper)])


@dataclass(frozen=True)
class Optimum:
    """Where a search ended. If it has not `converged`, `failure` says why."""

    likelihood: Likelihood
    values: tuple[float, ...]
    log_likelihood: float
    failure: str

    @property
    def converged(self) -> bool:
        return not self.failure

    def table(self) -> list[Record]:
        """The rows parameter, estimate, standard_error, identified, note."""
        return self.likelihood.table(self.values)
