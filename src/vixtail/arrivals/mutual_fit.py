"""Maximum likelihood for two mutually exciting series, with a test of each direction."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from vixtail.arrivals.estimation import Likelihood, Optimum, Parameter
from vixtail.arrivals.mutual import HIGHEST_CHANCE, MutuallyExciting, checked_shocks, memory
from vixtail.arrivals.recursion import decayed_sum
from vixtail.errors import FitError, TooFewData
from vixtail.shocks import FEWEST_SHOCKS
from vixtail.types import Floats

# One series may have many more shocks than the other, so an entry may pass 1 in a stable process.
_LARGEST_ENTRY = 5.0
_PARAMETERS = (
    Parameter("baseline", 1e-5, 0.9),
    Parameter("from_first", 0, _LARGEST_ENTRY),
    Parameter("from_second", 0, _LARGEST_ENTRY),
    # Faster decay is over within a day, and slower decay cannot be told from a trend.
    Parameter("decay", 0.004, 2),
)
_STARTING_DECAYS = (0.02, 0.1, 0.5)
_TOLERANCE = 1e-10
# Half the 95% point of χ² with one degree of freedom.
_LIKELIHOOD_DROP = float(special.chdtri(1, 0.05)) / 2


class Effect(NamedTuple):
    """An entry of the branching matrix, its 95% interval, and the p-value of its being 0."""

    estimate: float
    low: float
    high: float
    p: float


@dataclass(frozen=True, eq=False)
class MutualFit:
    """A fitted `process`, the `shocks` behind it, and the optimum of each series' likelihood.

    `common_p` is the likelihood ratio's p-value of no common draws.
    """

    process: MutuallyExciting
    shocks: Floats
    optima: tuple[Optimum, Optimum]
    common_p: float

    @property
    def failure(self) -> str:
        """Why a search did not converge; empty if both did."""
        return self.optima[0].failure or self.optima[1].failure

    def at_observed_rates(self) -> MutuallyExciting:
        """The process with the observed rates as its long-run ones, and so stable.

        Each row of the branching matrix is shrunk to its most likely size under that condition.
        """
        rates, rows = self.shocks.mean(axis=0), []
        for target, (_, *entries, decay) in enumerate(best.values for best in self.optima):
            rate, row = rates[target], np.array(entries)
            tried = np.linspace(0, 0.95 * rate / max(row @ rates, 0.95 * rate), 20)[:, None] * row
            values = [
                log_likelihood(self.shocks, target, rate - each @ rates, each[0], each[1], decay)[0]
                for each in tried
            ]
            rows.append(tried[np.argmax(values)].tolist())
        baselines = tuple((rates - rows @ rates).tolist())
        return replace(self.process, baselines=baselines, branching=(rows[0], rows[1]))

    def effect(self, source: int, target: int) -> Effect:
        """How many shocks of series `target` one of `source` causes; each is 0 or 1.

        The interval is from the profile likelihood, and the test is the likelihood ratio's. Both
        use χ² with one degree of freedom. At the bound of 0 half that p-value would do, but only
        if other excitation identifies the decay.
        """
        best = self.optima[target]
        estimate = best.values[1 + source]

        def drop(entry: float) -> float:
            held = _maximise(self.shocks, target, {1 + source: entry}, best.values)
            return max(best.log_likelihood - held.log_likelihood, 0)

        def edge(bound: float, drop_there: float) -> float:
            if drop_there <= _LIKELIHOOD_DROP:
                return bound
            from scipy import optimize

            # The root of the drop is nearly linear in the entry, so few steps are needed.
            return optimize.brentq(
                lambda entry: drop(entry) ** 0.5 - _LIKELIHOOD_DROP**0.5, estimate, bound, xtol=2e-4
            )

        at_zero, far = drop(0), min(estimate + 0.5, _LARGEST_ENTRY)
        while (at_far := drop(far)) <= _LIKELIHOOD_DROP and far < _LARGEST_ENTRY:
            far = min(2 * far, _LARGEST_ENTRY)
        high = edge(far, at_far) if at_far > _LIKELIHOOD_DROP else math.inf
        return Effect(estimate, edge(0.0, at_zero), high, float(special.chdtrc(1, 2 * at_zero)))


def fit_mutual(shocks: ArrayLike, each_start: bool = True) -> MutualFit:
    """Fit a `MutuallyExciting` process to the shock days of two series.

    Each series' parameters maximise its own Σ log pₜ over days with a shock plus Σ log(1 − pₜ)
    over the rest. The common share then maximises the joint likelihood.

    Parameters
    ----------
    shocks
        A row a day and a column a series, true where there was a shock.
    each_start
        The likelihood may peak at a slow and at a fast decay. Search from each of three, or in a
        third of the time from the most likely one.

    Returns
    -------
    MutualFit
        Its `effect` gives each entry of the branching matrix with an interval and a test.

    Raises
    ------
    InputError
        If `shocks` has another shape, or other values.
    TooFewData
        If a series has too few shocks, or the two hardly ever differ.

    References
    ----------
    Hawkes (1971). Spectra of some self-exciting and mutually exciting point processes. Biometrika
    58.

    Examples
    --------
    >>> truth = MutuallyExciting((0.02, 0.02), ((0.0, 0.5), (0.0, 0.5)), (0.3, 0.3), common=0.4)
    >>> fit = fit_mutual(truth.simulate(days=8000, rng=1)[0])
    >>> fit.effect(source=1, target=0).p < 0.05, fit.effect(source=0, target=1).p < 0.05
    (True, False)
    """
    days = np.asfortranarray(checked_shocks(shocks))
    if (fewest := int(days.sum(axis=0).min())) < FEWEST_SHOCKS:
        raise TooFewData(
            f"Each series needs {FEWEST_SHOCKS} shocks, and one has {fewest}. Use a longer series "
            "or a lower quantile."
        )
    if (apart := int((days[:, 0] != days[:, 1]).sum())) < FEWEST_SHOCKS:
        raise TooFewData(
            f"The two series' shocks differ on {apart} days, too few to tell their effects apart."
        )
    first, second = (_maximise(days, target, {}, each_start=each_start) for target in (0, 1))
    (mu1, n11, n12, decay1), (mu2, n21, n22, decay2) = first.values, second.values
    margins = (mu1, mu2), ((n11, n12), (n21, n22)), (decay1, decay2)
    chances = np.minimum(MutuallyExciting(*margins).intensities(days)[:-1], HIGHEST_CHANCE)
    common, p = _common_share(days, chances)
    return MutualFit(MutuallyExciting(*margins, common), days, (first, second), p)


def log_likelihood(
    shocks: Floats, target: int, baseline: float, first: float, second: float, decay: float
) -> tuple[float, Floats]:
    """The log-likelihood of the column `target` given the past of both, and its gradient."""
    kept, hit = math.exp(-decay), shocks[:, target] > 0
    memories = memory(shocks[:-1, 0], decay), memory(shocks[:-1, 1], decay)
    excited = first * memories[0] + second * memories[1]
    chances = np.minimum(baseline + excited, HIGHEST_CHANCE)
    signed = np.where(hit, chances, chances - 1)
    scores = (chances < HIGHEST_CHANCE) / signed
    # With d = exp(−decay), ∂(excited)/∂d is yesterday's excitation decayed again, less a rescaling.
    slope = decayed_sum(kept, np.append(0, excited[:-1])) - excited / (1 - kept)
    gradient = [scores.sum(), scores @ memories[0], scores @ memories[1], -kept * (scores @ slope)]
    return float(np.log(np.abs(signed)).sum()), np.array(gradient)


def series_likelihood(
    shocks: Floats, target: int, held: dict[int, float] | None = None
) -> Likelihood:
    """`log_likelihood` with its ranges, and the parameters at the positions in `held` fixed."""
    fixed = held or {}
    free = [index for index in range(len(_PARAMETERS)) if index not in fixed]

    def function(*values: float) -> tuple[float, Floats]:
        given = fixed | dict(zip(free, values, strict=True))
        value, gradient = log_likelihood(shocks, target, *(given[i] for i in sorted(given)))
        return value, gradient[free]

    count = int(shocks[:, target].sum())
    return Likelihood(function, [_PARAMETERS[i] for i in free], count, has_gradient=True)


def _maximise(
    shocks: Floats,
    target: int,
    held: dict[int, float],
    near: tuple[float, ...] | None = None,
    each_start: bool = False,
) -> Optimum:
    likelihood, rate = series_likelihood(shocks, target, held), shocks[:, target].mean()
    points = [*([near] if near else []), *((0.7 * rate, 0.15, 0.15, d) for d in _STARTING_DECAYS)]
    starts = [[value for i, value in enumerate(point) if i not in held] for point in points]
    groups = [[start] for start in starts] if each_start else [starts]
    optima = [likelihood.maximise(group, _TOLERANCE) for group in groups]
    best = max(optima, key=lambda optimum: optimum.log_likelihood - 1e-6 * bool(optimum.failure))
    if held and best.failure:
        raise FitError(f"The profile likelihood was not found. {best.failure}")
    return best


def _common_share(shocks: Floats, chances: Floats) -> tuple[float, float]:
    """The share of days with one draw for both, given each series' chances, and its p-value."""
    apart = np.where(shocks, chances, 1 - chances).prod(axis=1)
    moved = chances.min(axis=1) - chances.prod(axis=1)
    moved *= np.where(shocks[:, 0] == shocks[:, 1], 1, -1)
    # Slow to import, and the default forecaster needs none.
    from scipy import optimize

    found = optimize.minimize_scalar(
        lambda share: -np.log(apart + share * moved).sum(), bounds=(0, 1), method="bounded"
    )
    gain = max(-found.fun - np.log(apart).sum(), 0)
    return float(found.x), float(special.chdtrc(1, 2 * gain))
