"""Simulating and fitting a Hawkes process, against hawkesbook and tick."""

# The peers are installed in their own environment only.
# mypy: disable-error-code="import-not-found"

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import stats

from benchmarks import peers
from benchmarks.table import Result, listed, unmeasured
from benchmarks.timing import medians
from vixtail import Compound, arrivals
from vixtail.arrivals.base import draw_sizes
from vixtail.arrivals.hawkes_fit import fit_hawkes
from vixtail.types import Floats

BASELINE, EXCITATION, DECAY = 1.0, 1.0, 2.0
HORIZON, PATHS = 250.0, 4000
FITTED_EVENTS = 100_000
_PROCESS = arrivals.Hawkes(BASELINE, EXCITATION, DECAY)
_JUMPS = stats.pareto(2.5, scale=0.127)
# Log-likelihoods this close are equal but for the rounding of a sum of 100,000 terms.
_SAME_LIKELIHOOD = 1e-6

Simulators = dict[str, Callable[[], Floats]]


def totals(rounds: int) -> Result:
    """Events a second, each contestant having shown the closed-form mean total."""
    notes = ["CPU time, compilation excluded. All draw their Pareto jumps with vixtail's sampler."]
    rng = np.random.default_rng(0)
    found = peers.enter(
        {"hawkesbook": partial(_hawkesbook, rng), "tick": partial(_tick, rng)}, notes
    )
    if not found:
        return unmeasured(*notes)
    own = _checked({"vixtail": lambda: Compound(_PROCESS, _JUMPS).simulate(HORIZON, PATHS, rng)})
    rivals = {name: work for simulators in found.values() for name, work in simulators.items()}
    seconds = medians(own | rivals, 3 * rounds)
    events = PATHS * _PROCESS.mean_count(HORIZON)
    ratio = min(seconds[name] for name in rivals) / seconds["vixtail"]
    speeds = "; ".join(f"{name} {events / value / 1e6:.1f}" for name, value in seconds.items())
    met = peers.verdict(ratio >= 3.5, len(found), 2)
    return Result(f"million events a second: {speeds}", f"{ratio:.2f} times as many", met, notes)


def fit(rounds: int) -> Result:
    """The time to the maximum. Every estimate is scored by hawkesbook's own likelihood."""
    drawn = _PROCESS.contagion.simulate_paths(0.6 * FITTED_EVENTS, 1, np.random.default_rng(0))
    times, horizon = drawn.time[:FITTED_EVENTS], float(drawn.time[FITTED_EVENTS])

    def own() -> Floats:
        process = fit_hawkes(times, horizon).process
        return np.array([process.baseline, process.excitation, process.decay])

    def hawkesbook() -> tuple[dict[str, Callable[[], Floats]], dict[str, float]]:
        from hawkesbook import exp_log_likelihood, exp_mle, exp_mle_with_grad

        fits: dict[str, Callable[[], Floats]] = {
            "vixtail": own,
            "hawkesbook": partial(exp_mle, times, horizon),
            "hawkesbook with gradient": partial(exp_mle_with_grad, times, horizon),
        }
        return fits, {name: exp_log_likelihood(times, horizon, f()) for name, f in fits.items()}

    notes = ["CPU time, compilation excluded. vixtail's includes its standard errors."]
    found = peers.enter({"hawkesbook": hawkesbook}, notes)
    if not found:
        return unmeasured(*notes)
    fits, likelihoods = found["hawkesbook"]
    seconds = medians(fits, 3 * rounds)
    ratio = min(value for name, value in seconds.items() if name != "vixtail") / seconds["vixtail"]
    as_high = likelihoods["vixtail"] >= max(likelihoods.values()) - _SAME_LIKELIHOOD
    notes.append("Log-likelihood: " + "; ".join(f"{n} {v:.6f}" for n, v in likelihoods.items()))
    return Result(
        listed(seconds), f"{ratio:.2f} times as fast", bool(ratio >= 1 and as_high), notes
    )


def _hawkesbook(rng: np.random.Generator) -> Simulators:
    import hawkesbook

    hawkesbook.numba_seed(0)
    parameters = np.array([BASELINE, EXCITATION, DECAY])

    def simulate(method: Callable[[Floats, float], Floats]) -> Floats:
        return _summed([len(method(parameters, HORIZON)) for _ in range(PATHS)], rng)

    return _checked(
        {
            "hawkesbook by thinning": partial(simulate, hawkesbook.exp_simulate_by_thinning),
            "hawkesbook by composition": partial(
                simulate, hawkesbook.exp_simulate_by_composition_alt
            ),
        }
    )


def _tick(rng: np.random.Generator) -> Simulators:
    from tick.hawkes import SimuHawkesExpKernels

    def simulate() -> Floats:
        process = SimuHawkesExpKernels(
            [[EXCITATION / DECAY]], DECAY, [BASELINE], end_time=HORIZON, seed=1, verbose=False
        )
        counts = []
        for _ in range(PATHS):
            process.reset()
            process.simulate()
            counts.append(process.n_total_jumps)
        return _summed(counts, rng)

    return _checked({"tick": simulate})


def _summed(counts: list[int], rng: np.random.Generator) -> Floats:
    """A total for each count, in batches as small as vixtail's. No path here is empty."""
    sums = []
    for batch in np.array_split(np.array(counts), 10):
        sizes = draw_sizes(_JUMPS, batch.sum(), rng)
        sums.append(np.add.reduceat(sizes, batch.cumsum() - batch))
    return np.concatenate(sums)


def _checked(simulators: Simulators) -> Simulators:
    """The simulators, each run once, which also compiles it."""
    expected = _PROCESS.mean_count(HORIZON) * _JUMPS.mean()
    for name, simulate in simulators.items():
        sample = simulate()
        if not abs(sample.mean() - expected) < 5 * sample.std() / math.sqrt(PATHS):
            raise ValueError(f"{name} has a mean total of {sample.mean():.2f}, not {expected:.2f}.")
    return simulators
