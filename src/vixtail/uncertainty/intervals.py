"""Intervals for the model of a year that keep their level with few and clustered shocks.

Each interval inverts a pivot: a quantity whose distribution is known whatever the true values. A
`dispersion` of d counts d clustered shocks as one independent shock.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from vixtail.jumps.families import Fit, fit_law
from vixtail.jumps.tail import tail_index
from vixtail.risk.regimes import refit
from vixtail.types import Floats
from vixtail.uncertainty.many_years import yearly_risk

CONFIDENCE = 0.95
QUANTITIES = ("rate", "alpha", "mean", "var95", "cvar95")
_JACKKNIFE_GROUPS = 20
# The grid is also the prior: even in the logarithms of the memory and of the variance it adds.
_ADDED_VARIANCES = np.geomspace(0.02, 300, 24)
_MEMORIES = 16
# A memory longer than a quarter of the series cannot be told from a different mean.
_FEWEST_MEMORIES = 4
_LARGEST_SHARE = 0.9
_FREQUENCY_BANDS = 48


class Bounds(NamedTuple):
    """The ends of a 95% interval. The upper one may be infinite."""

    low: float
    high: float


class _Draws(NamedTuple):
    counts: Floats
    alphas: Floats
    parameters: dict[str, Floats]


class Dispersion:
    """The variance of a series' mean, as a multiple of what independent values would give.

    The series is taken as noise plus a factor with a share w of the variance and autocorrelation
    aᵏ at lag k. Hawkes, two-state and GARCH processes all have this form or nearly. Each (w, a) on
    a grid is weighted by Whittle's likelihood, so a slow factor that the series can neither show
    nor rule out still widens an interval.
    """

    def __init__(self, values: Floats) -> None:
        memories = np.geomspace(1, max(len(values) / _FEWEST_MEMORIES, 1), _MEMORIES)
        added, decay = (x.ravel() for x in np.meshgrid(_ADDED_VARIANCES, np.exp(-1 / memories)))
        share = added * (1 - decay) / (2 * decay)
        possible = share <= _LARGEST_SHARE
        self._share, self._decay = share[possible], decay[possible]
        log_likelihood = _whittle(values, self._share[:, None], self._decay[:, None])
        self._weights = np.exp(log_likelihood - log_likelihood.max())

    def quantiles(self, length: int, levels: Floats) -> Floats:
        """Quantiles of 1 + 2w Σ (1 − k / length) aᵏ, the multiple for a mean of `length` values."""
        decay = self._decay
        lags = decay / (1 - decay) * (1 - (1 - decay**length) / (length * (1 - decay)))
        multiples = 1 + 2 * self._share * lags
        order = np.argsort(multiples)
        cumulative = np.cumsum(self._weights[order])
        return multiples[order][np.searchsorted(cumulative, levels * cumulative[-1])]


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
        alphas = tail_indices(sizes, of_sizes, levels())
        if self.family == "pareto":
            parameters = pareto_parameters(sizes, alphas, levels())
        else:
            parameters = jackknife_parameters(fit, sizes, of_sizes, rng)

        # A stormy period brings both more shocks and larger ones, so the parts of the two errors
        # that come from clustering are taken to move together.
        correlation = np.sqrt(np.mean(1 - 1 / of_count) * np.mean(1 - 1 / of_sizes))
        noise = np.sqrt(1 - correlation**2) * special.ndtri(levels())
        storminess = correlation * special.ndtri(count_levels) + noise
        with np.errstate(over="ignore"):
            heaviness = fit.family.distribution.isf(0.05, **parameters)
        paired = np.argsort(heaviness)[np.argsort(np.argsort(storminess))]
        counts = np.minimum(expected_counts(len(sizes), of_count, count_levels), len(moves))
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


def _whittle(values: Floats, share: Floats, decay: Floats) -> Floats:
    """The log-likelihood of the cosine transform, whose terms are nearly independent normals."""
    count = len(values)
    power = fft.dct(values, norm="ortho")[1:] ** 2 / (values.var(ddof=1) or 1.0)
    edges = np.unique(np.geomspace(1, count, _FREQUENCY_BANDS).round().astype(int))
    cosines = np.cos(np.pi * (edges[:-1] + edges[1:] - 1) / (2 * count))
    spectrum = 1 - share + share * (1 - decay**2) / (1 - 2 * decay * cosines + decay**2)
    band_power = np.add.reduceat(power, edges[:-1] - 1)
    return -(np.log(spectrum) @ np.diff(edges) + (1 / spectrum) @ band_power) / 2


def expected_counts(count: int, dispersion: Floats, levels: Floats) -> Floats:
    """Quantiles of the expected number of shocks. With no dispersion they are Garwood's bounds.

    The variance that clustering adds grows with the square of the mean. A series that was calm by
    chance understates it, so a larger mean is tested with the dispersion that it would have, up to
    twice as much.
    """

    def quantiles(dispersion: Floats) -> Floats:
        return dispersion * special.gammaincinv(count / dispersion + (levels > 0.5), levels)

    return quantiles(1 + (dispersion - 1) * np.clip(quantiles(dispersion) / count, 1, 2))


def tail_indices(sizes: Floats, dispersion: Floats, levels: Floats) -> Floats:
    """Quantiles of the Pareto α, from α Σ log(Jᵢ / min J) ~ Gamma(n − 1).

    They widen if those logarithms vary more than a Pareto distribution allows.
    """
    logs = np.log(sizes / sizes.min())
    dispersion = dispersion * max(logs.var() / logs.mean() ** 2, 1)
    return dispersion * special.gammaincinv((len(sizes) - 1) / dispersion, levels) / logs.sum()


def pareto_parameters(sizes: Floats, alphas: Floats, levels: Floats) -> dict[str, Floats]:
    """Each α with a starting point, from nα log(min J / x_min) ~ Exponential(1)."""
    starts = sizes.min() * levels ** (1 / (len(sizes) * alphas))
    # With an α near 0 the starting point underflows.
    return {"b": alphas, "scale": np.maximum(starts, np.finfo(float).tiny)}


def jackknife_parameters(
    fit: Fit, sizes: Floats, dispersion: Floats, rng: np.random.Generator
) -> dict[str, Floats]:
    """Student-t draws about any family's estimate, with the jackknife's covariance.

    The jackknife stays valid where the family is the wrong one. Parameters that must be positive
    are drawn in logarithms.
    """
    names, groups = list(fit.parameters), min(len(sizes), _JACKKNIFE_GROUPS)
    group = np.arange(len(sizes)) % groups
    fits = [fit, *(fit_law(fit.family.name, sizes[group != out]) for out in range(groups))]
    values = np.array([[each.parameters[name] for name in names] for each in fits])
    positive = [_must_be_positive(fit, name) for name in names]
    values[:, positive] = np.log(values[:, positive])
    deviations = (values[1:] - values[1:].mean(axis=0)) * np.sqrt((groups - 1) / groups)
    spread = np.sqrt(dispersion * (groups - 1) / rng.chisquare(groups - 1, len(dispersion)))
    draws = values[0] + spread[:, None] * (rng.normal(size=(len(spread), groups)) @ deviations)
    draws[:, positive] = np.exp(draws[:, positive])
    return dict(zip(names, draws.T, strict=True))


def _must_be_positive(fit: Fit, name: str) -> bool:
    return bool(np.isnan(fit.family.distribution.support(**{**fit.parameters, name: -1.0})).any())
