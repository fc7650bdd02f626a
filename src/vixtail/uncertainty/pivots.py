"""Plausible values of the rate and of the sizes' parameters, given few and clustered shocks.

Each function inverts a pivot: a quantity whose distribution is known whatever the true values. A
`dispersion` of d counts d clustered shocks as one independent shock.
"""

import numpy as np
from scipy import special

from vixtail.jumps.families import Fit, fit_law
from vixtail.types import Floats

_JACKKNIFE_GROUPS = 20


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
