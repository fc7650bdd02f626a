"""Intervals for the model of a year that keep their level with few and clustered shocks."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from vixtail.jumps.families import Fit, fit_law
from vixtail.jumps.tail import tail_index
from vixtail.risk.regimes import refit
from vixtail.types import Floats
from vixtail.uncertainty import pivots
from vixtail.uncertainty.dispersion import Dispersion
from vixtail.uncertainty.many_years import yearly_risk

CONFIDENCE = 0.95
QUANTITIES = ("rate", "alpha", "mean", "var95", "cvar95")


class Bounds(NamedTuple):
    """The ends of a 95% interval. The upper one may be infinite."""

    low: float
    high: float


class _Draws(NamedTuple):
    counts: Floats
    alphas: Floats
    parameters: dict[str, Floats]


@dataclass(frozen=True, eq=False)
class ShockSample:
    """A series' daily moves, and 95% intervals for the model of a year that is fitted to them.

    Rates and jump distributions are drawn from their pivots, widened for the clustering of the
    shocks and of their sizes. The interval of a risk figure holds the middle 95% of its values over
    the draws.

    Parameters
    ----------
    moves
        Daily log changes, signed so that larger means more of a shock.
    threshold
        The smallest move that is a shock: a quantile of `moves`.
    family
        The name of the jump distribution, which is taken as given.
    days_per_year
        The days that make a year.

    Raises
    ------
    TooFewData, FitError
        From the methods, if the distribution cannot be fitted.

    References
    ----------
    Garwood (1936). Fiducial limits for the Poisson distribution. Biometrika 28.

    Examples
    --------
    >>> moves = 0.05 * np.random.default_rng(0).standard_t(4, 2520)
    >>> sample = ShockSample(moves, np.quantile(moves, 0.95), "pareto", 252)
    >>> low, high = sample.intervals(499, np.random.default_rng(1))["var95"]
    >>> low < sample.estimates()["var95"] < high
    True
    """

    moves: Floats
    threshold: float
    family: str
    days_per_year: float

    def estimates(self, period: slice = slice(None)) -> dict[str, float]:
        """The yearly `rate`, the tail index `alpha`, and a year's `mean`, `var95` and `cvar95`.

        Parameters
        ----------
        period
            The positions of the days to fit. By default they are all used.
        """
        moves = self.moves[period]
        model = refit(np.where(moves >= self.threshold, moves, 0), self.family, self.days_per_year)
        return {"rate": model.rate, "alpha": tail_index(self._sizes(moves)), **model.risk()}

    def intervals(self, draws: int, rng: np.random.Generator) -> dict[str, Bounds]:
        """The 95% interval of each of the `estimates`, and of the `threshold`.

        The threshold is itself an estimate. The rate is that of moves beyond its estimated value.
        The risk figures' intervals hold both for that value and for the true quantile.

        Parameters
        ----------
        draws
            How many plausible models to draw.
        rng
            A NumPy generator.
        """
        sizes = self._sizes(self.moves)
        fit, drawn = self._draw(self.moves, draws, rng)
        years = len(self.moves) / self.days_per_year
        bounds = _bounds(fit, drawn, years)
        # If too few moves passed the threshold by chance, the true quantile lies further out.
        ordered = np.sort(self.moves[self.moves > 0])[::-1]
        ranks = np.clip(len(sizes) ** 2 / np.maximum(drawn.counts, 1e-9), 1, len(ordered))
        thresholds = ordered[ranks.round().astype(int) - 1]
        rates = np.full(draws, len(sizes) / years)
        risk = yearly_risk(rates, fit.family.distribution, drawn.parameters)
        for name, values in risk._asdict().items():
            low, high = _middle(values * thresholds / self.threshold)
            bounds[name] = Bounds(min(low, bounds[name].low), max(high, bounds[name].high))
        return {**bounds, "threshold": _middle(thresholds)}

    def period_intervals(
        self, period: slice, draws: int, rng: np.random.Generator
    ) -> dict[str, Bounds]:
        """The 95% interval of each of the `estimates` for some of the days.

        The threshold and the strength of clustering come from the whole series.

        Parameters
        ----------
        period
            The positions of those days.
        draws, rng
            As for `intervals`.
        """
        moves = self.moves[period]
        return _bounds(*self._draw(moves, draws, rng), len(moves) / self.days_per_year)

    def count_dispersion(self) -> float:
        """The variance of the number of shocks over that of independent ones; a median."""
        return float(self._timing.quantiles(len(self.moves), np.array([0.5]))[0])

    @cached_property
    def _timing(self) -> Dispersion:
        return Dispersion((self.moves >= self.threshold).astype(float))

    @cached_property
    def _sizing(self) -> Dispersion:
        return Dispersion(np.log(self._sizes(self.moves)))

    def _sizes(self, moves: Floats) -> Floats:
        return moves[moves >= self.threshold]

    def _draw(self, moves: Floats, draws: int, rng: np.random.Generator) -> tuple[Fit, _Draws]:
        sizes = self._sizes(moves)
        fit = fit_law(self.family, sizes)

        def levels() -> Floats:
            # One draw from each slice of probability leaves less noise than independent draws.
            return (rng.permutation(draws) + 1) / (draws + 1)

        of_count = self._timing.quantiles(len(moves), levels())
        of_sizes = self._sizing.quantiles(len(sizes), levels())
        count_levels = levels()
        alphas = pivots.tail_indices(sizes, of_sizes, levels())
        if self.family == "pareto":
            parameters = pivots.pareto_parameters(sizes, alphas, levels())
        else:
            parameters = pivots.jackknife_parameters(fit, sizes, of_sizes, rng)

        # A stormy spell brings both more shocks and larger ones, so the parts of the two errors
        # that come from clustering are taken to move together.
        correlation = np.sqrt(np.mean(1 - 1 / of_count) * np.mean(1 - 1 / of_sizes))
        noise = np.sqrt(1 - correlation**2) * special.ndtri(levels())
        storminess = correlation * special.ndtri(count_levels) + noise
        with np.errstate(over="ignore"):
            heaviness = fit.family.distribution.isf(0.05, **parameters)
        paired = np.argsort(heaviness)[np.argsort(np.argsort(storminess))]
        counts = np.minimum(pivots.expected_counts(len(sizes), of_count, count_levels), len(moves))
        return fit, _Draws(counts, alphas, {k: v[paired] for k, v in parameters.items()})


def _bounds(fit: Fit, drawn: _Draws, years: float) -> dict[str, Bounds]:
    rates = drawn.counts / years
    risk = yearly_risk(rates, fit.family.distribution, drawn.parameters)
    values = {"rate": rates, "alpha": drawn.alphas, **risk._asdict()}
    return {name: _middle(values[name]) for name in QUANTITIES}


def _middle(values: Floats) -> Bounds:
    # Order statistics, not interpolations, since an expected shortfall may be infinite.
    rank = max(int((len(values) + 1) * (1 - CONFIDENCE) / 2 + 1e-9), 1)
    ordered = np.sort(values)
    return Bounds(float(ordered[rank - 1]), float(ordered[-rank]))
