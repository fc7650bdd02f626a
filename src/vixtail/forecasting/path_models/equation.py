"""One of the adaptive model's equations for the location and scale of the next change."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from vixtail.arrivals.estimation import parameter_row
from vixtail.errors import FitError
from vixtail.forecasting.path_models.residuals import ResidualLaw
from vixtail.forecasting.smoothing import retention
from vixtail.types import Booleans, Floats, Record

# The prior weights count as much as this many days, and a little more where the means are alike.
_PRIOR_DAYS, _RIDGE = 50, 0.3
# In variances. One wild day would otherwise decide the weights.
_LARGEST_SQUARE = 40
_STEPS, _STEP_SHARE = 10, 0.7

# Degrees of freedom of the Student t that weighs the days in the fit. Forecasts do not use it.
_FREEDOM = 5
_WIDEST_FEATURE = 5
_PENALTIES = (10, 1e6)
_MOST_STEPS, _TOLERANCE = 200, 1e-4

#: A training day this many days back counts half, since the habits of a market drift.
HALF_LIFE = 1500
#: However calm the training days were, the scale is at least this share of the base scale.
LEAST_SHARE = 0.7
# In scales. After a spike, a stronger pull back would lower the risk of a further rise.
_STRONGEST_PULL = 0.5


def fit_variance_mix(
    means: Floats, squares: Floats, weights: Floats, prior: Floats, least: Floats
) -> Floats:
    """The w ≥ `least` for which `means` @ w best forecasts `squares`, by normal quasi-likelihood.

    Each step of Fisher scoring is a non-negative least-squares problem, so it cannot diverge.
    """
    mix = np.maximum(prior, least)
    for _ in range(_STEPS):
        variances = means @ mix
        shares = means / variances[:, None]
        weighted = shares.T * weights
        information = weighted @ shares
        penalty = _PRIOR_DAYS * (information / weights.sum() + _RIDGE * np.eye(len(mix)))
        score = weighted @ np.minimum(squares / variances, _LARGEST_SQUARE) + penalty @ prior
        information += penalty
        root = np.linalg.cholesky(information)
        above = nnls(root.T, np.linalg.solve(root, score - information @ least))[0]
        mix = mix + _STEP_SHARE * (least + above - mix)
    return mix


@dataclass(frozen=True, eq=False)
class Regression:
    """A regression of the location and the log scale on features.

    y = a · x + exp(b · x) z, for features x held within `lowest` to `highest`.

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
        """Fit by weighted Student-t likelihood, with a ridge penalty that the data choose.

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


class Balance(NamedTuple):
    """The two settings that differ between a price and a series that returns to its mean."""

    #: The regression's share in the scale. It alone sees the level.
    share: float
    #: In days. The skew of a volatility index drifts faster than that of a price.
    residual_half_life: float


WANDERING, REVERTING = Balance(1 / 3, HALF_LIFE), Balance(4 / 5, HALF_LIFE / 2)


class Inputs(NamedTuple):
    """What is known before each of some days, a row for each, in units of the typical move."""

    features: Floats
    #: Exponential means of squares, and a constant.
    squares: Floats
    #: The scale of the fallback model.
    base: Floats
    is_unprecedented: Booleans

    def on(self, days: Booleans, features: int, squares: int) -> "Inputs":
        """Some of the days, with the first so many columns of each table."""
        tables = self.features[days, :features], self.squares[days, :squares]
        return Inputs(*tables, self.base[days], self.is_unprecedented[days])


@dataclass(frozen=True, eq=False)
class Equation:
    """The location and the scale of the next change, from a regression and a mix of variances.

    The location is s a·x. The scale is f (r s exp(b·x) + (1 − r) √(w·m)), and at least 0.7 f s.

    Here s is the base scale, x the features and m the means of squares. The factor f is the part
    of exp(b·x) that is due to the calendar and the covariates, which the series' past cannot show.
    The part of the location that is due to that past is held within half of the scale.
    """

    regression: Regression
    #: Which of the features make up f.
    is_outside: Booleans
    #: The weights w.
    mix: Floats
    #: The mean of the regression's scale over √(w·m), and over s. They put all three on one scale.
    ratios: Floats
    #: The regression's share r.
    share: float

    @classmethod
    def fit(
        cls,
        inputs: Inputs,
        moves: Floats,
        ages: Floats,
        rounding: Floats,
        *,
        is_outside: Booleans,
        moves_location: Booleans,
        prior: Floats,
        least: Floats,
        balance: Balance,
    ) -> "Equation":
        """Fit the equation. `ages` are in days, and `prior` and `least` are for the weights w."""
        weights = retention(HALF_LIFE) ** ages
        features, squares, base, _ = inputs
        regression = Regression.fit(features, moves / base, weights, rounding, moves_location)
        draft = cls(regression, is_outside, prior, np.ones(2), balance.share)
        pull, shift, own, factor = draft._parts(features)
        errors = moves - base * (pull + shift)
        mix = fit_variance_mix(squares, (errors / factor) ** 2, weights, prior, least)
        ratios = np.average([own * base / np.sqrt(squares @ mix), own], axis=1, weights=weights)
        equation = replace(draft, mix=mix, ratios=ratios)
        residuals = errors / equation._usual(inputs)[1]
        law = ResidualLaw.with_pareto_tails(
            residuals, retention(balance.residual_half_life) ** ages
        )
        # Errors on new days are larger than on fitted ones, the more so the shorter the series.
        days = weights.sum() ** 2 / (weights**2).sum()
        knots = law.knots * (1 + np.count_nonzero(regression.errors) / days)
        return equation.with_knots(knots)

    @classmethod
    def from_record(cls, record: Record) -> "Equation":
        """The inverse of `record`."""
        own = dict(record)
        share, is_outside = own.pop("share"), np.array(own.pop("is_outside"), dtype=bool)
        mix, ratios = (np.array(own.pop(name), dtype=float) for name in ("mix", "ratios"))
        return cls(Regression.from_record(own), is_outside, mix, ratios, share)

    def with_knots(self, knots: Floats) -> "Equation":
        """The equation with these quantiles of the residuals."""
        return replace(self, regression=replace(self.regression, knots=knots))

    def centred(self) -> "Equation":
        """The equation with a mean move of 0 on an average day.

        Any other mean would become a steep trend once a crash had multiplied the scale.
        """
        fit = self.regression
        intercepts = np.array([-fit.slopes[0] @ fit.centre, fit.intercepts[1]])
        knots = fit.knots - self.law.moments()[0]
        return replace(self, regression=replace(fit, intercepts=intercepts, knots=knots))

    def record(self) -> Record:
        """The fields in JSON's types."""
        lists = {name: getattr(self, name).tolist() for name in ("is_outside", "mix", "ratios")}
        return {**self.regression.record(), "share": self.share, **lists}

    @cached_property
    def law(self) -> ResidualLaw:
        """The distribution of a move less its location, over its scale."""
        return ResidualLaw(self.regression.knots)

    @property
    def columns(self) -> tuple[int, int]:
        """How many of the features and of the squares it takes."""
        return len(self.is_outside), len(self.mix)

    def predict(self, inputs: Inputs) -> tuple[Floats, Floats]:
        """The location and the scale on each day.

        In a state without precedent the mean move is 0, and the scale is at least the base scale.
        """
        location, scale = self._usual(inputs)
        if (days := inputs.is_unprecedented).any():
            scale[days] = np.maximum(scale, self.ratios[1] * inputs.base)[days]
            location[days] = -self.law.moments()[0] * scale[days]
        return location, scale

    def _usual(self, inputs: Inputs) -> tuple[Floats, Floats]:
        pull, shift, own, factor = self._parts(inputs.features)
        scale = factor * self.blend(inputs.base, own, inputs.squares @ self.mix)
        reach = _STRONGEST_PULL * scale
        return (inputs.base * pull).clip(-reach, reach) + inputs.base * shift, scale

    def blend(self, base: Floats, own: Floats, variance: Floats) -> Floats:
        """The scale before the factor f, from s, the rest of exp(b·x), and w·m."""
        to_mix, to_base = self.ratios.tolist()
        mixed = (1 - self.share) * to_mix * np.sqrt(variance)
        return np.maximum(self.share * base * own + mixed, LEAST_SHARE * to_base * base)

    def _parts(self, features: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """a·x and then exp(b·x), each split into the series' own part and the outside one."""
        regression = self.regression
        location, scale = regression.predict(features)
        departures = features.clip(regression.lowest, regression.highest) - regression.centre
        shift, log_factor = (regression.slopes * self.is_outside) @ departures.T
        factor = np.exp(log_factor)
        return location - shift, shift, scale / factor, factor
