"""Maximum likelihood for the distributions that have no closed form.

A bootstrap refits hundreds of samples, so the estimators take a sample a row and solve all at once.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import optimize, special

from vixtail.errors import FitError, TooFewData
from vixtail.types import Booleans, Floats

_MOST_STEPS = 60
_GOLDEN = (math.sqrt(5) - 1) / 2


def gamma_shape(sizes: Floats) -> Floats:
    """The maximum likelihood estimate of a gamma distribution's shape.

    The root of log a − ψ(a) = log mean − mean log, by Newton's method in 1 / a.
    """
    gap = -np.log(sizes / sizes.mean(axis=-1, keepdims=True)).mean(axis=-1)
    shape = (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)
    for _ in range(4):  # the start is within 1.5%
        error = np.log(shape) - special.digamma(shape) - gap
        shape = 1 / (1 / shape + error / (shape - shape**2 * special.polygamma(1, shape)))
    return shape


def weibull(sizes: Floats) -> tuple[Floats, Floats]:
    """The Weibull shape and scale, by Newton's method on the profile score in log shape."""
    largest = sizes.max(axis=-1)
    logs = np.log(sizes / largest[..., None])
    shape = math.pi / math.sqrt(6) / logs.std(axis=-1)
    for _ in range(_MOST_STEPS):
        weights = special.softmax(shape[..., None] * logs, axis=-1)
        mean, square = (weights * logs).sum(axis=-1), (weights * logs**2).sum(axis=-1)
        score = 1 / shape + logs.mean(axis=-1) - mean
        step = np.clip(score / (1 / shape + shape * (square - mean**2)), -0.5, 0.5)
        shape = shape * np.exp(step)
        if not (np.abs(step) > 1e-10).any():
            break
    shape = np.where(np.abs(step) > 1e-6, np.nan, shape)
    return shape, largest * np.exp(shape[..., None] * logs).mean(axis=-1) ** (1 / shape)


def generalised_pareto(excesses: Floats) -> tuple[Floats, Floats]:
    """Fit a generalised Pareto distribution to each row of samples.

    Returns the shape ξ ≥ −1 and the scale σ. Zeros pad a row, so that samples may differ in size.

    Given θ = ξ / σ the best ξ is mean log(1 + θx), which leaves a search over one number.
    """
    largest, count = excesses.max(axis=-1), np.count_nonzero(excesses, axis=-1)

    def profile(log_stretch: Floats) -> tuple[Floats, Floats]:
        theta = np.where(log_stretch == 0, 1e-12, np.expm1(log_stretch)) / largest
        shape = np.maximum(np.log1p(theta[..., None] * excesses).sum(axis=-1) / count, -1)
        return shape, shape / theta

    def loss(log_stretch: Floats) -> Floats:
        shape, scale = profile(log_stretch)
        return np.log(scale) + shape

    grid = np.arange(-12.0, 21, 2)
    start = grid[np.argmin([loss(point) for point in grid], axis=0)]
    return profile(_golden_section(loss, start - 2, start + 2))


def _golden_section(loss: Callable[[Floats], Floats], near: Floats, far: Floats) -> Floats:
    """The minimum in each bracket, to a ten-millionth of its width."""
    best = far + _GOLDEN * (near - far)
    lowest = loss(best)
    for _ in range(34):
        trial = near + _GOLDEN * (far - near)
        value = loss(trial)
        better = value < lowest
        near, far = np.where(better, best, trial), np.where(better, far, near)
        best, lowest = np.where(better, trial, best), np.minimum(value, lowest)
    return best


def generalised_extreme_value(values: Floats) -> tuple[float, float, float]:
    """The GEV distribution's shape ξ > −1, location and scale for one sample."""
    if not np.ptp(values):
        raise TooFewData("A generalised extreme value fit needs values that differ.")
    centre, spread = float(np.median(values)), float(values.std())
    standard = (values - centre) / spread

    def loss(point: Floats) -> float:
        return min(float(_gev_loss(standard, point)), 1e100)

    # The search cannot leave a start whose support misses the smallest value.
    light = 0.5 / max(10, -standard.min())
    location, scale = _gumbel(standard)
    gumbel = [1e-6, location, math.log(scale)]
    options = {"xatol": 1e-6, "fatol": 1e-10, "maxiter": 600}
    for start in ([light, -0.2, -0.3], [light, *gumbel[1:]], [-0.5 / standard.max(), 0, 0]):
        best = optimize.minimize(loss, start, method="Nelder-Mead", options=options)
        if best.success and best.fun <= loss(np.array(gumbel)) + 1e-6:
            shape, location, log_scale = best.x
            return shape, centre + spread * location, spread * math.exp(log_scale)
    raise FitError("The generalised extreme value fit did not converge.")


def _gumbel(values: Floats) -> tuple[float, float]:
    """The location and scale at ξ = 0, where exp(−x) follows a Weibull distribution."""
    shape, scale = weibull(np.exp(-values / np.ptp(values)))
    return -math.log(scale) * np.ptp(values), np.ptp(values) / float(shape)


def generalised_extreme_values(samples: Floats, start: tuple[float, float, float]) -> Floats:
    """A row of shape, location and scale for each sample, from a `start` that is near them all.

    Newton's method settles most samples, and the rest are searched singly. A failure is nan.
    """
    standard = (samples - start[1]) / start[2]
    points = np.tile([start[0] or 1e-6, 0.0, 0.0], (len(samples), 1))
    settled, active = np.zeros(len(samples), dtype=bool), np.arange(len(samples))
    for _ in range(_MOST_STEPS):
        points[active], slope, moved = _gev_step(standard[active], points[active])
        settled[active] = slope < 1e-6
        active = active[moved & ~settled[active]]
        if not len(active):
            break
    shape, location, log_scale = points.T
    fits = np.column_stack([shape, start[1] + start[2] * location, start[2] * np.exp(log_scale)])
    for row in np.flatnonzero(~settled):
        try:
            fits[row] = generalised_extreme_value(samples[row])
        except (FitError, TooFewData):
            fits[row] = np.nan
    return fits


def _gev_step(values: Floats, points: Floats) -> tuple[Floats, Floats, Booleans]:
    """The points after a damped Newton step, the steepest slope before it, and which moved."""
    gradient = _gev_gradient(values, points)
    nudged = [_gev_gradient(values, points + nudge) for nudge in 1e-6 * np.eye(3)]
    curvatures, axes = np.linalg.eigh(
        np.nan_to_num((np.stack(nudged, 1) - gradient[:, None]) / 1e-6)
    )
    along = np.einsum("rij,ri->rj", axes, gradient) / np.maximum(np.abs(curvatures), 1e-3)
    step, before = np.einsum("rij,rj->ri", axes, along), _gev_loss(values, points)
    for _ in range(8):
        worse = _gev_loss(values, points - step) > before + 1e-14
        if not worse.any():
            break
        step[worse] /= 3
    return np.where(worse[:, None], points, points - step), np.abs(gradient).max(axis=1), ~worse


def _gev_terms(values: Floats, points: Floats) -> tuple[Floats, Floats, Floats]:
    """ξ, z = (x − μ) / σ and the Gumbel variate log(1 + ξz) / ξ, at points (ξ, μ, log σ)."""
    shape, location, log_scale = points.T[..., None]
    standard = (values - location) * np.exp(-log_scale)
    return shape, standard, np.log1p(shape * standard) / shape


@np.errstate(all="ignore")
def _gev_loss(values: Floats, points: Floats) -> Floats:
    """The mean negative log-likelihood; infinite where a value is outside the support."""
    shape, _, gumbel = _gev_terms(values, points)
    loss = points[..., 2] + ((1 + shape) * gumbel + np.exp(-gumbel)).mean(axis=-1)
    return np.where((points[..., 0] > -1) & np.isfinite(loss), loss, np.inf)


@np.errstate(all="ignore")
def _gev_gradient(values: Floats, points: Floats) -> Floats:
    shape, standard, gumbel = _gev_terms(values, points)
    outer, inner = 1 + shape - np.exp(-gumbel), 1 / (1 + shape * standard)
    terms = (
        gumbel + outer * (standard * inner - gumbel) / shape,
        -outer * inner * np.exp(-points[:, 2:]),
        1 - outer * inner * standard,
    )
    return np.mean(terms, axis=-1).T
