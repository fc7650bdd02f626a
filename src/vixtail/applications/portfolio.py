"""Weights that sum to one, and that allow for error in the estimates behind them."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, sparse

from vixtail.errors import FitError, InputError
from vixtail.risk.distribution import check_level
from vixtail.risk.empirical import Empirical
from vixtail.types import Booleans, Floats

#: The lowest and the highest weight: each one number, one for each asset, or None for no bound.
Bounds = tuple[ArrayLike | None, ArrayLike | None]

# The most utility that moving weight between two assets may still gain, for each unit moved.
_OPTIMALITY_GAP = 1e-5
# A weight beyond this means that a riskless combination of the assets seems to earn a return.
_LARGEST_WEIGHT = 1e6
_INFEASIBLE, _UNBOUNDED = 2, 3
_NO_BEST_WEIGHTS = (
    "No weights are best, since a long and a short position together gain without limit. "
    "Give bounds, or leave out an asset that copies others."
)


class LimitOutOfReach(InputError):
    """No weights within the bounds keep the worst expected shortfall under its limit.

    Examples
    --------
    >>> try:
    ...     cvar_weights([[-0.1, -0.2], [0.1, 0.2]], 0.5, 0, bounds=(0, 1), limit=0.01)
    ... except LimitOutOfReach:
    ...     print("every mix loses more")
    every mix loses more
    """


def mean_variance_weights(
    means: ArrayLike,
    covariance: ArrayLike,
    half_widths: ArrayLike,
    risk_aversion: float,
    bounds: Bounds = (None, None),
) -> Floats:
    """The weights with the best mean-variance utility under the worst means.

    Each mean lies within κᵢ of its estimate μᵢ, so the worst of them costs ``κ′|w|``. This
    maximises ``μ′w − κ′|w| − (γ/2) w′Σw`` with Σ wᵢ = 1, by sequential quadratic programming, and
    checks the answer against the conditions for an optimum.

    Parameters
    ----------
    means, covariance
        μ and Σ, of the returns over one period. Cash has a row and a column of zeros.
    half_widths
        κ, in the unit of `means`: one number, or one for each asset.
    risk_aversion
        γ, above 0.
    bounds
        The lowest and the highest weight. ``(0, None)`` forbids short sales.

    Returns
    -------
    numpy.ndarray
        A weight for each asset.

    Raises
    ------
    InputError
        If an argument is out of range, or no weights within the bounds are best.
    FitError
        If the solver stops short of the optimum.

    Examples
    --------
    >>> mean_variance_weights([0.08, 0], [[0.04, 0], [0, 0]], [0.04, 0], 4).round(3).tolist()
    [0.25, 0.75]
    """
    mean, risk = _checked_moments(means, covariance)
    if not 0 < risk_aversion < math.inf:
        raise InputError(f"risk_aversion must be a finite number above 0, not {risk_aversion}.")
    doubt = _distances(half_widths, len(mean), "half_widths")
    lower, upper = weight_bounds(bounds, len(mean))
    # The solver's tolerances are absolute, so daily and yearly figures are brought to one scale.
    scale = max(risk_aversion * risk.diagonal().mean(), np.abs(mean).max()) or 1.0
    mean, doubt, risk = mean / scale, doubt / scale, risk_aversion * risk / scale

    # Each weight is a long part less a short part, which makes |w| linear. The parts are counted
    # in units of like risk, which the solver needs where volatilities differ widely.
    units = 1 / np.sqrt(np.maximum(risk.diagonal(), 1e-3))
    to_weights = np.hstack([np.diag(units), -np.diag(units)])
    least, most = np.maximum([[*lower, *-upper], [*upper, *-lower]], 0) / np.tile(units, 2)
    to_weights, least, most = to_weights[:, most > 0], least[most > 0], most[most > 0]
    linear = doubt @ np.abs(to_weights) - mean @ to_weights
    quadratic = to_weights.T @ risk @ to_weights
    parts = np.clip(1 / to_weights.sum(axis=0) / len(mean), least, most)
    # A fresh start forgets a poor estimate of the curvature.
    for _ in range(5):
        parts = optimize.minimize(
            lambda x: (linear @ x + x @ quadratic @ x / 2, linear + quadratic @ x),
            parts,
            jac=True,
            method="SLSQP",
            bounds=optimize.Bounds(least, most),
            constraints=optimize.LinearConstraint(to_weights.sum(axis=0), 1, 1),
            options={"ftol": 1e-15, "maxiter": 2000},
        ).x
        weights = np.clip((to_weights @ parts).round(12), lower, upper) + 0.0
        if not np.abs(weights).max() < _LARGEST_WEIGHT:
            raise InputError(_NO_BEST_WEIGHTS)
        if _is_optimal(weights, mean - risk @ weights, doubt, lower, upper):
            return weights
    raise FitError("The solver did not reach the best weights. Give bounds, or fewer assets.")


def cvar_weights(
    returns: ArrayLike,
    level: float,
    radius: ArrayLike,
    bounds: Bounds = (None, None),
    limit: float | None = None,
) -> Floats:
    """The weights with the least `worst_cvar`, or the greatest mean with it under a limit.

    Both are linear programmes in the form of Rockafellar and Uryasev (2000), and HiGHS solves them.

    Parameters
    ----------
    returns, level, radius
        As in `worst_cvar`.
    bounds
        The lowest and the highest weight. ``(0, None)`` forbids short sales.
    limit
        The largest `worst_cvar` allowed, as a share of capital. Without a limit, `worst_cvar` is
        minimised, which puts everything in cash if cash is among the assets.

    Returns
    -------
    numpy.ndarray
        A weight for each asset. They sum to one.

    Raises
    ------
    InputError
        If an argument is out of range or no weights are best; `LimitOutOfReach` if none meet
        the limit.
    FitError
        If the solver fails.

    Examples
    --------
    >>> fund_and_cash = [[0.05, 0], [0.03, 0], [0.02, 0], [-0.04, 0]]
    >>> cvar_weights(fund_and_cash, 0.75, [0.01, 0], limit=0.02).round(3).tolist()
    [0.25, 0.75]
    """
    sample = _checked_returns(returns, level)
    days, assets = sample.shape
    if limit is not None and not math.isfinite(limit):
        raise InputError(f"limit must be a finite number or None, not {limit}.")
    radii = _distances(radius, assets, "radius")
    box = np.column_stack(weight_bounds(bounds, assets))
    # The solver's tolerances are absolute, and daily returns are small.
    scale = float(np.abs(sample).mean()) or 1.0
    sample, radii = sample / scale, radii / scale
    if limit is not None:
        limit = limit / scale

    # Only days in the tail bind. Start with a guess at them, and add any that the answer misses.
    equal = sample.mean(axis=1)
    included = equal <= np.quantile(equal, min(2 * (1 - level) + assets / days, 1))
    while True:
        result = _solve_cvar(sample, included, level, radii, box, limit)
        if result.success:
            weights, value_at_risk = result.x[:assets], result.x[assets]
            missed = ~included & (-sample @ weights > value_at_risk + 1e-9)
            if not missed.any():
                return np.clip(weights, box[:, 0], box[:, 1]) + 0.0
            included |= missed
        elif not included.all():
            included[:] = True
        elif result.status == _INFEASIBLE:
            raise LimitOutOfReach(
                "No weights meet the limit on expected shortfall. Raise it, or add cash."
            )
        elif result.status == _UNBOUNDED:
            raise InputError(_NO_BEST_WEIGHTS)
        else:
            raise FitError(f"The solver did not reach the best weights: {result.message}")


def worst_cvar(returns: ArrayLike, weights: ArrayLike, level: float, radius: ArrayLike) -> float:
    """The largest expected shortfall of a portfolio's loss over a Wasserstein ball.

    The ball holds every distribution that is reached by moving the sample's returns, asset i's by
    Δᵢ, with ``E Σ |Δᵢ| / εᵢ ≤ 1``. The worst of them moves only the tail of one asset, so its
    expected shortfall is the sample's plus max εᵢ|wᵢ| / (1 − level). See Mohajerin Esfahani and
    Kuhn (2018).

    Parameters
    ----------
    returns
        Simple returns, a row a period and a column an asset.
    weights
        The share of capital in each asset.
    level
        Of the expected shortfall, such as 0.95.
    radius
        ε, in the unit of `returns`: one number, or one for each asset with 0 for cash.

    Returns
    -------
    float
        A loss over one period, as a share of capital.

    Raises
    ------
    InputError
        If an argument is out of range.

    Examples
    --------
    >>> round(worst_cvar([[0.05], [0.03], [0.02], [-0.04]], [1], 0.75, 0.01), 3)
    0.08
    """
    sample = _checked_returns(returns, level)
    held = _per_asset(weights, sample.shape[1], "weights")
    moved = np.max(_distances(radius, len(held), "radius") * np.abs(held))
    return Empirical(-sample @ held).expected_shortfall(level) + float(moved) / (1 - level)


def weight_bounds(bounds: Bounds, assets: int) -> tuple[Floats, Floats]:
    """The lowest and highest weight of each asset, once some weights within them sum to one.

    Parameters
    ----------
    bounds
        The lower and the upper: each a share of capital, one for each asset, or None for no bound.
    assets
        How many there are.

    Returns
    -------
    lower, upper : numpy.ndarray

    Raises
    ------
    InputError
        If no weights within the bounds sum to one.

    Examples
    --------
    >>> [each.tolist() for each in weight_bounds((0, None), 2)]
    [[0.0, 0.0], [inf, inf]]
    """
    lower = _per_asset(-math.inf if bounds[0] is None else bounds[0], assets, "bounds")
    upper = _per_asset(math.inf if bounds[1] is None else bounds[1], assets, "bounds")
    if not (np.all(lower <= upper) and lower.sum() - 1e-9 <= 1 <= upper.sum() + 1e-9):
        raise InputError(
            f"No weights of {assets} assets within the bounds sum to one. Widen the bounds, and "
            "give the lower one first."
        )
    return lower, upper


def _solve_cvar(
    sample: Floats,
    included: Booleans,
    level: float,
    radii: Floats,
    box: Floats,
    limit: float | None,
) -> optimize.OptimizeResult:
    """Solve the linear program for the portfolio's worst expected shortfall.

    The variables are the weights, the VaR, max εᵢ|wᵢ|, and each included day's excess loss.
    """
    (days, assets), tail = sample.shape, int(included.sum())
    cvar = np.concatenate([np.zeros(assets), [1 - level, 1], np.full(tail, 1 / days)]) / (1 - level)
    moves = np.vstack([np.diag(radii), -np.diag(radii)])
    rows = sparse.block_array(
        [
            [-sample[included], -np.ones((tail, 1)), None, -sparse.eye_array(tail)],
            [moves, None, -np.ones((2 * assets, 1)), None],
        ]
    )
    cost, ceilings = cvar, np.zeros(tail + 2 * assets)
    if limit is not None:
        cost = np.pad(-sample.mean(axis=0), (0, 2 + tail))
        rows, ceilings = sparse.vstack([rows, cvar[None]]), np.append(ceilings, limit)
    return optimize.linprog(
        cost,
        rows,
        ceilings,
        np.pad(np.ones(assets), (0, 2 + tail))[None],
        [1],
        np.vstack([box, [-math.inf, math.inf], np.tile([0, math.inf], (1 + tail, 1))]),
        # Presolve gains nothing here, and cannot tell an unbounded problem from an infeasible one.
        options={"presolve": False},
    )


def _is_optimal(
    weights: Floats, slope: Floats, doubt: Floats, lower: Floats, upper: Floats
) -> bool:
    """Whether the weights are optimal.

    The problem is convex, so weights are best if no move from one asset to another gains.
    """
    near = 1e-8
    gains = (slope - np.where(weights < -near, -doubt, doubt))[weights < upper - near]
    losses = (slope - np.where(weights > near, doubt, -doubt))[weights > lower + near]
    gap = gains.max(initial=-math.inf) - losses.min(initial=math.inf)
    return bool(abs(weights.sum() - 1) < near and gap < _OPTIMALITY_GAP)


def _checked_moments(means: ArrayLike, covariance: ArrayLike) -> tuple[Floats, Floats]:
    mean, risk = np.asarray(means, dtype=float), np.asarray(covariance, dtype=float)
    if not (mean.ndim == 1 and mean.size and risk.shape == (mean.size, mean.size)):
        raise InputError("Give a mean for each asset, and a square covariance of the same size.")
    if not (np.isfinite(mean).all() and np.isfinite(risk).all()):
        raise InputError("The means and the covariance must be finite. Drop the missing returns.")
    rounding = 1e-10 * np.abs(risk).max()
    if np.abs(risk - risk.T).max() > rounding or np.linalg.eigvalsh(risk)[0] < -rounding:
        raise InputError("The covariance must be symmetric, with no negative eigenvalue.")
    return mean, risk


def _checked_returns(returns: ArrayLike, level: float) -> Floats:
    check_level(level)
    sample = np.asarray(returns, dtype=float)
    if not (sample.ndim == 2 and sample.size and np.isfinite(sample).all()):
        raise InputError("returns needs a row a period and a column an asset, with none missing.")
    return sample


def _per_asset(values: ArrayLike, assets: int, name: str) -> Floats:
    given = np.asarray(values, dtype=float)
    if given.shape not in ((), (assets,)) or np.isnan(given).any():
        raise InputError(f"{name} must be one number, or one for each of the {assets} assets.")
    return np.broadcast_to(given, assets)


def _distances(values: ArrayLike, assets: int, name: str) -> Floats:
    given = _per_asset(values, assets, name)
    if not np.all((given >= 0) & np.isfinite(given)):
        raise InputError(f"{name} must be finite and at least 0.")
    return given
