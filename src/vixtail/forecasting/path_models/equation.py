"""One of the adaptive model's equations for the location and scale of the next change."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vixtail.forecasting.path_models.regression import Regression
from vixtail.forecasting.path_models.residuals import ResidualLaw
from vixtail.forecasting.path_models.variance_mix import fit_variance_mix
from vixtail.forecasting.smoothing import retention
from vixtail.types import Booleans, Floats, Record

#: A training day this many days back counts half, since the habits of a market drift.
HALF_LIFE = 1500
#: However calm the training days were, the scale is at least this share of the base scale.
LEAST_SHARE = 0.7
# In scales. After a spike, a stronger pull back would lower the risk of a further rise.
_STRONGEST_PULL = 0.5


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
    """The location is s a·x. The scale is f (r s exp(b·x) + (1 − r) √(w·m)), and at least 0.7 f s.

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
        """`ages` are in days. `prior` and `least` are for the weights w."""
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
        """The same, with these quantiles of the residuals."""
        return replace(self, regression=replace(self.regression, knots=knots))

    def centred(self) -> "Equation":
        """The same, with a mean move of 0 on an average day.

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
