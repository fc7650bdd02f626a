"""A regression of both the location and the scale of a heavy-tailed variable."""

from collections.abc import Iterable
from dataclasses import dataclass, fields

import numpy as np

from vixtail.arrivals.estimation import parameter_row
from vixtail.errors import FitError
from vixtail.forecasting.path_models.residuals import ResidualLaw
from vixtail.types import Booleans, Floats, Record

# Of the Student law that weighs the days in the fit. Forecasts use the residuals' own law.
_FREEDOM = 5
_WIDEST_FEATURE = 5
_PENALTIES = (10, 1e6)
_MOST_STEPS, _TOLERANCE = 200, 1e-4


@dataclass(frozen=True, eq=False)
class Regression:
    """y = a · x + exp(b · x) z, for features x held within `lowest` to `highest`.

    `slopes` and `intercepts` have a row for a and one for b, in the features' own units.
    """

    slopes: Floats
    intercepts: Floats
    lowest: Floats
    highest: Floats
    #: The weighted mean of each feature over the training days.
    centre: Floats
    #: The standard error of each slope.
    errors: Floats
    #: The standard errors of the location and of the log scale at the centre.
    level_errors: Floats
    #: The quantiles of z; see `ResidualLaw`.
    knots: Floats

    @classmethod
    def fit(
        cls,
        features: Floats,
        outcomes: Floats,
        weights: Floats,
        rounding: Floats,
        moves_location: Booleans | None = None,
    ) -> "Regression":
        """By weighted Student-t likelihood, with a ridge penalty that the data choose.

        `rounding` is how far each outcome may be from the true one. It stops a run of equal
        outcomes from driving the scale to 0. A feature that does not vary gets no slope, and one
        that is not marked in `moves_location` gets none in a.
        """
        lowest, highest = _range(features, weights)
        features = np.clip(features, lowest, highest)
        centre, spread = _moments(features, weights)
        varies = spread > 1e-9
        spread = np.where(varies, spread, np.inf)
        design = np.column_stack([np.ones(len(features)), (features - centre) / spread])
        free = np.ones((2, design.shape[1]), dtype=bool)
        free[0, 1:] = True if moves_location is None else moves_location
        coefficients, errors = _maximise(design, free, outcomes, weights, rounding)
        location, log_scale = coefficients @ design.T
        law = ResidualLaw.with_pareto_tails((outcomes - location) * np.exp(-log_scale), weights)
        slopes = coefficients[:, 1:] / spread
        intercepts = coefficients[:, 0] - slopes @ centre
        uncertainty = errors[:, 1:] / spread, errors[:, 0]
        return cls(slopes, intercepts, lowest, highest, centre, *uncertainty, law.knots)

    @classmethod
    def from_record(cls, record: Record) -> "Regression":
        """The inverse of `record`."""
        return cls(**{name: np.array(values, dtype=float) for name, values in record.items()})

    def record(self) -> Record:
        """The fields as lists."""
        return {field.name: getattr(self, field.name).tolist() for field in fields(self)}

    def parameters(self, labels: Iterable[str]) -> list[Record]:
        """A row for each slope that was fitted, given the names of the features."""
        parts = zip(("location", "scale"), self.slopes, self.errors, strict=True)
        return [
            parameter_row(f"{part}_{label}", slope, error)
            for part, slopes, errors in parts
            for label, slope, error in zip(labels, slopes, errors, strict=True)
            if error
        ]

    def predict(self, features: Floats) -> tuple[Floats, Floats]:
        """The location and the scale for each row of features."""
        held = np.clip(features, self.lowest, self.highest)
        location, log_scale = self.slopes @ held.T + self.intercepts[:, None]
        return location, np.exp(log_scale)


def _moments(features: Floats, weights: Floats) -> tuple[Floats, Floats]:
    centre = weights @ features / weights.sum()
    return centre, np.sqrt(weights @ (features - centre) ** 2 / weights.sum())


def _range(features: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The values seen, less any outliers. A 0-or-1 feature keeps both, however rare one is."""
    centre, spread = _moments(features, weights)
    reach = np.where(np.isin(features, (0, 1)).all(axis=0), 1, _WIDEST_FEATURE * spread)
    return (
        np.maximum(features.min(axis=0), centre - reach),
        np.minimum(features.max(axis=0), centre + reach),
    )


def _maximise(
    design: Floats, free: Booleans, outcomes: Floats, weights: Floats, rounding: Floats
) -> tuple[Floats, Floats]:
    """Fisher scoring, with MacKay's update of the penalty on each of the two sets of slopes."""
    size = design.shape[1]
    coefficients, errors = np.zeros((2, size)), np.zeros((2, size))
    penalised, penalties = np.append(0.0, np.ones(size - 1)), [100.0, 100.0]
    scale_information = 2 * _FREEDOM / (_FREEDOM + 3) * (design.T * weights) @ design
    for iteration in range(_MOST_STEPS):
        location, log_scale = coefficients @ design.T
        precision, error = np.exp(-2 * log_scale), outcomes - location
        squared = (error**2 + rounding**2) * precision
        influence = (_FREEDOM + 1) / (_FREEDOM + squared)
        scores = [influence * error * precision, influence * squared - 1]
        # The reweighted information is never too small, so the location's step cannot overshoot.
        informations = [(design.T * (weights * influence * precision)) @ design, scale_information]
        largest_step = 0.0
        for row, (score, information) in enumerate(zip(scores, informations, strict=True)):
            ridge, block = penalties[row] * penalised, np.ix_(free[row], free[row])
            covariance = np.zeros((size, size))
            covariance[block] = np.linalg.inv((information + np.diag(ridge))[block])
            step = covariance @ (design.T @ (weights * score) - ridge * coefficients[row])
            # Shorter steps later on end any oscillation.
            step *= 1 / (1 + iteration // 25) / max(1, 2 * np.abs(step).max())
            coefficients[row] += step
            errors[row] = np.sqrt(np.diag(covariance))
            determined = penalised @ free[row] - ridge @ np.diag(covariance)
            length = max(float(penalised @ coefficients[row] ** 2), 1e-12)
            penalties[row] = float(np.clip(determined / length, *_PENALTIES))
            largest_step = max(largest_step, float(np.abs(step).max()))
        if largest_step < _TOLERANCE:
            return coefficients, errors
    raise FitError("The regression of location and scale did not converge.")
