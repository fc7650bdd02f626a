"""Ten million compound Poisson years, against drawing their jumps and nothing else."""

import sys
from collections.abc import Callable

import numpy as np
from scipy import stats

from benchmarks.table import Result, duration, listed
from benchmarks.tail import RATE, SCALE, SHAPE
from benchmarks.timing import cost, medians
from vixtail import Compound, arrivals
from vixtail.arrivals.base import draw_sizes

YEARS = 10_000_000
_BATCH = 200_000
_JUMPS = stats.pareto(SHAPE, scale=SCALE)


def simulate() -> None:
    """The work under test."""
    Compound(arrivals.Poisson(RATE), _JUMPS).simulate(1.0, YEARS, rng=0)


def measure(rounds: int) -> Result:
    """The time against the quicker of two ways to draw the jumps, and the memory of a process."""
    rng = np.random.default_rng(0)

    def alone(draw: Callable[[], object]) -> None:
        for _ in range(round(RATE * YEARS / _BATCH)):
            draw()

    draws = {
        "jumps by SciPy": lambda: alone(lambda: _JUMPS.rvs(size=_BATCH, random_state=rng)),
        "jumps by NumPy": lambda: alone(lambda: SCALE * (1 + rng.pareto(SHAPE, _BATCH))),
    }
    peak = cost([sys.executable, "-c", f"import {__name__} as work; work.simulate()"]).megabytes
    own = {"own": lambda: alone(lambda: draw_sizes(_JUMPS, _BATCH, rng))}
    seconds = medians({"vixtail": simulate, **draws, **own}, rounds)
    own_draws = seconds.pop("own")
    ratio = seconds["vixtail"] / min(seconds[name] for name in draws)
    note = (
        f"CPU time. The jumps alone are drawn {_BATCH:,} at a time and thrown away. "
        "Memory is the peak of a fresh process, imports included. "
        f"vixtail's own sampler draws the jumps in {duration(own_draws)}, and the years cost "
        f"{seconds['vixtail'] / own_draws:.2f} times that."
    )
    met = ratio <= 1.5 and peak < 300
    return Result(listed(seconds), f"{ratio:.2f} times the cost; {peak:.0f} MB", met, [note])
