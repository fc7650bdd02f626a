"""VaR and CVaR of a compound Poisson year, against aggregate and gemact."""

# The peers are installed in their own environment only.
# mypy: disable-error-code="import-not-found"

import logging
import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from benchmarks import peers
from benchmarks.table import Result, duration, listed, unmeasured
from benchmarks.timing import medians
from vixtail import Compound, arrivals

RATE, SHAPE, SCALE, LEVEL = 12.64, 2.5, 0.127, 0.95
TOLERANCE = 1e-4
_MEAN = RATE * SCALE * SHAPE / (SHAPE - 1)
_STEPS = (2**-8, 0.002, 2**-9, 0.001, 2**-10, 0.0005, 2**-11)
_LOG2_NODES = range(11, 22)
_TILT = 10.0


class Answer(NamedTuple):
    """`cvar` sums the tail on the grid. `assisted_cvar` takes it from the exact mean instead."""

    var: float
    cvar: float
    assisted_cvar: float


class Grid(NamedTuple):
    """2 ** `log2` nodes, `step` apart. Tilting damps the mass that wraps round a short grid."""

    log2: int
    step: float
    tilted: bool

    def __str__(self) -> str:
        return f"2^{self.log2} nodes {self.step:.3g} apart" + (", tilted" if self.tilted else "")


Solver = Callable[[Grid], Answer]


def measure(rounds: int) -> Result:
    """Time each on its smallest grid that is within the tolerance of Panjer's recursion."""
    var, cvar = _panjer()
    if not np.allclose(_vixtail(), (var, cvar), rtol=TOLERANCE, atol=0):
        return Result("–", "–", False, [f"vixtail gives {_vixtail()}, not {(var, cvar)}."])
    notes = [f"Panjer's recursion gives VaR {var:.5f} and CVaR {cvar:.5f}. CPU time."]
    found = peers.enter(
        {
            "aggregate": partial(_smallest_grids, _aggregate, var, cvar),
            "gemact": partial(_smallest_grids, _gemact, var, cvar),
        },
        notes,
    )
    if not found:
        return unmeasured(*notes)
    contestants: dict[str, Callable[[], object]] = {"vixtail": _vixtail}
    for name, (solver, _, assisted) in found.items():
        contestants[name] = partial(solver, assisted)
    seconds = medians(contestants, 15 * rounds)
    ratio = min(seconds[name] for name in found) / seconds["vixtail"]
    # Timed apart, since their large grids would empty the processor's caches for all the rest.
    untuned = medians({name: partial(entry[0], entry[1]) for name, entry in found.items()}, rounds)
    notes.append(_in_a_row(contestants, min(found, key=lambda name: seconds[name]), rounds))
    for name, (_, plain, assisted) in found.items():
        notes.append(
            f"{name} is tuned by hand: {assisted}, with CVaR from the exact mean and the grid "
            f"below VaR. Its own CVaR needs {plain} and {duration(untuned[name])}."
        )
    met = peers.verdict(ratio >= 15, len(found), 2)
    return Result(listed(seconds), f"{ratio:.1f} times faster", met, notes)


def _in_a_row(contestants: dict[str, Callable[[], object]], peer: str, rounds: int) -> str:
    """Taking turns starts each call with cold caches. A bootstrap or a search does not."""

    def twenty(work: Callable[[], object]) -> None:
        for _ in range(20):
            work()

    works = {name: contestants[name] for name in ("vixtail", peer)}
    works["law"] = partial(stats.pareto, SHAPE, scale=SCALE)
    seconds = medians({name: partial(twenty, work) for name, work in works.items()}, 5 * rounds)
    return (
        f"Twenty calls in a row take {duration(seconds['vixtail'] / 20)} each, "
        f"{seconds[peer] / seconds['vixtail']:.1f} times faster than {peer}'s. "
        f"Of that, scipy takes {duration(seconds['law'] / 20)} to freeze the jump law."
    )


def _vixtail() -> tuple[float, float]:
    year = Compound(arrivals.Poisson(RATE), stats.pareto(SHAPE, scale=SCALE)).aggregate(1.0)
    return year.value_at_risk(LEVEL), year.expected_shortfall(LEVEL)


def _aggregate(grid: Grid) -> Answer:
    from aggregate import Aggregate

    logging.getLogger("aggregate").setLevel(logging.ERROR)
    # The class itself, which spares the peer the parsing of its own language.
    year = Aggregate(
        "year", exp_en=RATE, freq_name="poisson", sev_name="pareto", sev_a=SHAPE, sev_scale=SCALE
    )
    tilt = np.exp(-_TILT * np.arange(2**grid.log2) / 2**grid.log2) if grid.tilted else None
    year.update(log2=grid.log2, bs=grid.step, padding=0, normalize=False, tilt_vector=tilt)
    var = float(year.q(LEVEL))
    return Answer(var, float(year.tvar(LEVEL)), _assisted(var, grid.step, year.agg_density))


def _gemact(grid: Grid) -> Answer:
    import twiggy
    from gemact import Frequency, LossModel, Severity

    twiggy.emitters.clear()
    model = LossModel(
        Severity("genpareto", {"c": 1 / SHAPE, "loc": SCALE, "scale": SCALE / SHAPE}),
        Frequency("poisson", {"mu": RATE}),
        aggr_loss_dist_method="fft",
        n_aggr_dist_nodes=2**grid.log2,
        n_sev_discr_nodes=2**grid.log2,
        sev_discr_step=grid.step,
        sev_discr_method="massdispersal",
        tilt=grid.tilted,
        tilt_value=_TILT / 2**grid.log2,
    )
    year, var = model.dist[0], float(model.ppf(LEVEL))
    cvar = var + year.censored_moment(1, var, math.inf) / (1 - LEVEL)
    return Answer(var, cvar, _assisted(var, grid.step, year.pmf))


def _assisted(var: float, step: float, masses: Any) -> float:
    """VaR + (E[S] − VaR + E[(VaR − S)⁺]) / (1 − level)."""
    below = np.arange(int(var / step) + 1)
    return var + (_MEAN - var + float(masses[below] @ (var - step * below))) / (1 - LEVEL)


def _smallest_grids(solver: Solver, var: float, cvar: float) -> tuple[Solver, Grid, Grid]:
    """The solver, and the fewest nodes for its own CVaR and for the assisted one."""

    def close(found: Sequence[float]) -> bool:
        return bool(np.allclose(found, (var, cvar), rtol=TOLERANCE, atol=0))

    # The peers return a node as VaR, so a step with no node near the true one cannot succeed.
    steps = [step for step in _STEPS if close((step * round(var / step), cvar))]
    assisted = None
    for grid in (Grid(*choice) for choice in product(_LOG2_NODES, steps, (False, True))):
        # Tilting magnifies round-off in the far tail, so it can serve the assisted CVaR alone.
        if grid.step * 2**grid.log2 < var or (grid.tilted and assisted):
            continue
        answer = solver(grid)
        if assisted is None and close((answer.var, answer.assisted_cvar)):
            assisted = grid
        if close((answer.var, answer.cvar)):
            return solver, grid, assisted or grid
    raise ValueError(f"No grid of up to 2^{_LOG2_NODES[-1]} nodes reaches the accuracy.")


def _panjer(step: float = 0.0005, nodes: int = 10_000) -> tuple[float, float]:
    """The reference, by a method that none of the contestants uses."""
    x = step * np.arange(nodes + 1)
    beyond = SCALE * (SHAPE - (SCALE / np.maximum(x, SCALE)) ** (SHAPE - 1)) / (SHAPE - 1)
    jump = -np.diff(np.diff(np.minimum(x, beyond)) / step, prepend=1)
    weights, masses = RATE * np.arange(nodes) * jump, np.zeros(nodes)
    masses[0] = math.exp(RATE * (jump[0] - 1))
    for k in range(1, nodes):
        masses[k] = weights[k:0:-1] @ masses[:k] / k
    var = float(np.interp(LEVEL, masses.cumsum(), x[:-1] + step / 2))
    return var, _assisted(var, step, masses)
