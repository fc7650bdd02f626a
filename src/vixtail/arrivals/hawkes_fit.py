"""Continuous-time maximum likelihood for the exponential Hawkes process, in O(n)."""

import warnings
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from vixtail.arrivals.estimation import Likelihood, Optimum, Parameter
from vixtail.arrivals.hawkes import Hawkes
from vixtail.arrivals.recursion import decayed_sum
from vixtail.errors import DataWarning, InputError, TooFewData
from vixtail.shocks import FEWEST_SHOCKS
from vixtail.types import Floats, Record

# After this many decay times an event's excitation is below the rounding error.
_MEMORY = 40.0
# Events are taken in blocks that stay in the processor's cache.
_BLOCK = 8192
_MOST_RATE_RATIO = 2
# Log-likelihoods this close are equal, as far as the search can tell.
_SLACK = 1e-3
# An empty start or end is suspect at this many times the longest wait between two events.
_EMPTY_FACTOR = 10
# Rounded times have no waits between the nudges and a tenfold longer unit, at which waits pile up.
_HOLE, _PILE, _PILE_WIDTH = 10, 5, 1.2
# A smaller share of ties does no harm, unless the fitted excitation dies within the unit.
_HARMLESS_TIES = 0.02


@dataclass(frozen=True)
class HawkesFit:
    """A fitted process, with rows for its baseline, branching ratio and decay.

    `converged` is false, with the reason in `note`, if the search failed or its end makes no sense.
    """

    process: Hawkes
    log_likelihood: float
    parameters: list[Record]
    converged: bool
    note: str


def fit_hawkes(times: Floats, horizon: float) -> HawkesFit:
    """Fit a stable Hawkes process to exact event times, by maximum likelihood.

    Parameters
    ----------
    times
        At least ten increasing times between 0 and `horizon`.
    horizon
        The end of the observed period.

    Returns
    -------
    HawkesFit
        With the `process`, its `log_likelihood` and its `parameters` with standard errors. If the
        fit failed, `converged` is false and `note` says why.

    Raises
    ------
    InputError
        If the times are tied, out of order, or outside the period.

    Warns
    -----
    DataWarning
        If the events fill only part of the period, as Unix times do, or tied times seem to have
        been nudged apart. `converged` is then false.

    References
    ----------
    Ozaki (1979). Maximum likelihood estimation of Hawkes' self-exciting point processes. Annals of
    the Institute of Statistical Mathematics 31.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> first = rng.uniform(0, 990, 200)
    >>> times = np.sort([*first, *(first + rng.exponential(0.05, 200))])  # half follow another
    >>> print(f"{fit_hawkes(times, horizon=1000).process.branching_ratio:.1f}")
    0.5
    """
    times = np.asarray(times, dtype=float)
    fit = maximum_likelihood(times, horizon)
    if doubt := _empty_end(times, horizon) or _nudged_ties(times, fit.process.decay):
        warnings.warn(f"The Hawkes fit is unsound: {doubt}.", DataWarning, stacklevel=2)
        return replace(fit, converged=False, note=doubt)
    return fit


def maximum_likelihood(times: Floats, horizon: float) -> HawkesFit:
    """The fit of `fit_hawkes`, for times whose origin and precision are not in doubt."""
    _check(times, horizon)
    rate = len(times) / horizon
    parameters = [
        Parameter("baseline", 1e-4 * rate, 10 * rate),
        Parameter("branching_ratio", 0, 0.999),
        Parameter("decay", 1 / horizon, 1e6 * rate),
    ]
    # The search and the standard errors both come back to points already seen.
    function = cache(partial(log_likelihood, times, horizon))
    likelihood = Likelihood(function, parameters, len(times), has_gradient=True)
    starts = [(0.7 * rate, 0.3, speed * rate) for speed in (0.1, 1, 10)]
    optimum = likelihood.maximise(starts, tolerance=1e-12)
    if failure := _failure(optimum, len(times), rate):
        retries = (likelihood.maximise([start], 1e-10) for start in [*starts, (rate, 0, rate)])
        # A sensible local optimum is no answer if the likelihood is higher elsewhere.
        best = max(retries, key=lambda retry: retry.log_likelihood)
        if best.log_likelihood > optimum.log_likelihood - _SLACK:
            optimum, failure = best, _failure(best, len(times), rate)
    baseline, branching_ratio, decay = optimum.values
    return HawkesFit(
        Hawkes(baseline, branching_ratio * decay, decay),
        optimum.log_likelihood,
        optimum.table(),
        converged=failure is None,
        note=failure or "",
    )


def _check(times: Floats, horizon: float) -> None:
    if len(times) < FEWEST_SHOCKS:
        raise TooFewData(f"A Hawkes fit needs {FEWEST_SHOCKS} events, and there are {len(times)}.")
    waits = np.diff(times)
    if not (times[0] >= 0 and times[-1] <= horizon < np.inf and (waits >= 0).all()):
        raise InputError("Event times must increase strictly and lie between 0 and the horizon.")
    if ties := int((waits == 0).sum()):
        raise InputError(
            f"Event times must increase strictly, and {ties:,} of {len(times):,} are tied with "
            f"the one before, first at {times[1:][waits == 0][0]:.12g}. If they were rounded, "
            "spread them all at random over their units of time."
        )


def _empty_end(times: Floats, horizon: float) -> str | None:
    """What is wrong if the period begins long before the events, or ends long after them."""
    longest = _EMPTY_FACTOR * np.diff(times).max()
    if times[0] > longest:
        return (
            f"the period starts at 0, and the first event comes only at {times[0]:.6g}. If these "
            "are timestamps, subtract the start of the observation from them and from the horizon"
        )
    if horizon - times[-1] > longest:
        return (
            f"the last event is at {times[-1]:.6g}, long before the horizon of {horizon:.6g}. "
            "Give the end of the observation, on the same scale as the times"
        )
    return None


def _nudged_ties(times: Floats, decay: float) -> str | None:
    """What is wrong if the times were rounded, and their ties nudged apart."""
    waits = np.sort(np.diff(times))
    below, unit, piled = waits[:-_PILE], waits[1 : 1 - _PILE], waits[_PILE:]
    matters = (decay * unit > 1) | (np.arange(len(unit)) > _HARMLESS_TIES * len(waits))
    found = (unit > _HOLE * below) & (piled < _PILE_WIDTH * unit) & matters
    if not found.any():
        return None
    last = np.flatnonzero(found)[-1]
    return (
        f"the times seem to be rounded to {piled[last]:.2g}, with {last + 1:,} ties moved apart by "
        f"up to {below[last]:.2g}, which distorts the decay. Spread all the times at "
        "random over their units instead"
    )


def _failure(optimum: Optimum, events: int, rate: float) -> str | None:
    """Why the fit makes no sense, or None if it is sound."""
    baseline, branching_ratio, _ = optimum.values
    ratio = baseline / (1 - branching_ratio) / rate
    if optimum.log_likelihood < events * (np.log(rate) - 1) - _SLACK:
        return "it is less likely than the Poisson process that it contains"
    if not 1 / _MOST_RATE_RATIO <= ratio <= _MOST_RATE_RATIO:
        return f"its long-run rate is {ratio:.1f} times the observed one, as when the rate drifts"
    return None if optimum.converged else "the search did not converge"


def log_likelihood(
    times: Floats, horizon: float, baseline: float, branching_ratio: float, decay: float
) -> tuple[float, Floats]:
    """The log-likelihood of the event times, and its gradient.

    Σ log(μ + nβAᵢ) − μT − n Σ (1 − exp(−β(T − tᵢ))), and its gradient in (μ, n, β).

    Aᵢ = Σ exp(−β(tᵢ − tⱼ)) over j < i follows Ozaki's recursion Aᵢ = exp(−βΔᵢ)(Aᵢ₋₁ + 1).
    """
    sums = _event_sums(times, baseline, branching_ratio * decay, decay)
    time_to_horizon = horizon - times[np.searchsorted(times, horizon - _MEMORY / decay) :]
    share_after_horizon = np.exp(-decay * time_to_horizon)
    # Σ (1 − exp(−β(T − tᵢ))): each event's kernel, integrated up to the horizon.
    kernel_mass = len(times) - share_after_horizon.sum()
    kernel_mass_slope = time_to_horizon @ share_after_horizon
    gradient = [
        sums.inverse_intensity - horizon,
        decay * sums.kernel - kernel_mass,
        branching_ratio * (sums.kernel + decay * sums.kernel_slope - kernel_mass_slope),
    ]
    compensator = baseline * horizon + branching_ratio * kernel_mass
    return float(sums.log_intensity - compensator), np.array(gradient)


class _EventSums(NamedTuple):
    """The sums over the events of log λ, 1 / λ, A / λ and (∂A/∂β) / λ."""

    log_intensity: float
    inverse_intensity: float
    kernel: float
    kernel_slope: float


def _event_sums(times: Floats, baseline: float, excitation: float, decay: float) -> _EventSums:
    sums = np.array([np.log(baseline), 1 / baseline, 0, 0])  # The first event has A = 0.
    last_kernel = last_slope = 0.0
    for start in range(0, len(times) - 1, _BLOCK):
        gaps = np.diff(times[start : start + _BLOCK + 1])
        factors = np.exp(-decay * gaps)
        kernel = decayed_sum(factors, factors, last_kernel)
        slope = decayed_sum(factors, -gaps * kernel, last_slope)
        last_kernel, last_slope = kernel[-1], slope[-1]
        intensity = baseline + excitation * kernel
        inverse = 1 / intensity
        sums += np.log(intensity).sum(), inverse.sum(), kernel @ inverse, slope @ inverse
    return _EventSums(*sums)
