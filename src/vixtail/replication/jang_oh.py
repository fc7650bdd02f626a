"""The numerical example of Jang and Oh's review of compound point processes, computed exactly."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from vixtail.arrivals.base import ArrivalProcess
from vixtail.arrivals.contagion import Contagion
from vixtail.arrivals.poisson import Poisson
from vixtail.risk.compound import Compound
from vixtail.types import Floats, Law

HORIZON = 10.0
LEVELS = (0.999, 0.99, 0.95, 0.9, 0.5)
LABELS = {
    "poisson": "Poisson",
    "cox": "Cox, shot noise",
    "cox-mean-reverting": "Cox, mean-reverting",
    "hawkes": "Hawkes",
    "contagion": "Dynamic contagion",
}
# The edges of the cells over which a density is averaged.
_EDGES = np.linspace(0, 600, 301)
_POINTS_ON_A_CURVE = 1001


@dataclass(frozen=True)
class Example:
    """The total at the horizon under each of the five processes."""

    #: process, label, mean, level, var, tce, tce_over_level. Their Table 2 shows the last column.
    measures: pd.DataFrame
    #: process, label, total, density, atom. `atom` is P(total = 0), which the density leaves out.
    densities: pd.DataFrame


class _LogGamma(stats.rv_continuous):  # type: ignore[misc]
    """exp(G) − 1 for a gamma variable G. scipy's loggamma is the distribution of log G."""

    def _cdf(self, x: Floats, shape: float, rate: float) -> Any:
        return stats.gamma.cdf(rate * np.log1p(x), shape)

    def _ppf(self, q: Floats, shape: float, rate: float) -> Any:
        return np.expm1(stats.gamma.ppf(q, shape) / rate)

    def _isf(self, q: Floats, shape: float, rate: float) -> Any:
        return np.expm1(stats.gamma.isf(q, shape) / rate)

    def _stats(self, shape: float, rate: float) -> tuple[float, float, None, None]:
        first, second = (rate / (rate - 1)) ** shape, (rate / (rate - 2)) ** shape
        return first - 1, second - first**2, None, None


def jump_law() -> Law:
    """Jang and Oh's "Pareto" jump distribution, with ω = 3, ζ = 4 and k = 6."""
    return stats.betaprime(6, 3, scale=4)


def contagion_processes() -> dict[str, Contagion]:
    """Jang and Oh's dynamic contagion process and its three special cases."""
    contagion = Contagion(
        baseline=1.0,
        decay=2.5,
        self_jumps=_LogGamma(a=0, name="log-gamma")(3, 5.5),
        external_rate=3.0,
        external_jumps=stats.expon(scale=1 / 5),
        intensity=1.2,
    )
    return {
        "cox": replace(contagion, baseline=0.0, self_jumps=0.0),
        "cox-mean-reverting": replace(contagion, self_jumps=0.0),
        "hawkes": replace(contagion, external_rate=0.0),
        "contagion": contagion,
    }


def evaluate_example() -> Example:
    """Compute Jang and Oh's Tables 1 and 2 and Figure 3 without simulation."""
    processes: dict[str, ArrivalProcess] = {"poisson": Poisson(0.24), **contagion_processes()}
    measures, densities = [], []
    for name, process in processes.items():
        total = Compound(process, jump_law()).aggregate(HORIZON)
        names = {"process": name, "label": LABELS[name]}
        for level in LEVELS:
            var, tce = total.value_at_risk(level), total.expected_shortfall(level)
            row = {"level": level, "var": var, "tce": tce, "tce_over_level": tce / level}
            measures.append({**names, "mean": total.mean(), **row})
        cdf = total.cdf(_EDGES)
        curve = {"total": (_EDGES[1:] + _EDGES[:-1]) / 2, "density": np.diff(cdf) / np.diff(_EDGES)}
        densities.append(pd.DataFrame({**names, **curve, "atom": cdf[0]}))
    return Example(pd.DataFrame(measures), pd.concat(densities, ignore_index=True))


def sample_paths(rng: np.random.Generator) -> pd.DataFrame:
    """Simulate one path each for Jang and Oh's Figures 1 (contagion) and 2 (Cox)."""
    processes = contagion_processes()
    paths = {
        name: sample_path(processes[name], jump_law(), HORIZON, rng)
        for name in ("contagion", "cox")
    }
    return pd.concat(paths, names=["process"]).reset_index(level=0).reset_index(drop=True)


def sample_path(
    process: Contagion, jumps: Law, horizon: float, rng: np.random.Generator
) -> pd.DataFrame:
    """The time, intensity, count and total along one path, to be joined by straight lines.

    Each jump has two rows, one just before it and one after, whose `kind` is "event" or "external".
    """
    path = process.simulate_paths(horizon, 1, rng)
    sizes = jumps.rvs(size=len(path.time), random_state=rng) * path.counted
    grid = np.linspace(0, horizon, _POINTS_ON_A_CURVE)
    each = np.arange(len(path.time))
    time = np.concatenate([grid, path.time, path.time])
    # How many jumps lie behind each row.
    passed = np.concatenate([np.searchsorted(path.time, grid), each, each + 1])
    excess = np.append(path.start, path.intensity_before + path.jump) - process.baseline
    since = time - np.append(0, path.time)[passed]
    kinds = ["none"] * (len(grid) + len(each)) + [*np.where(path.counted, "event", "external")]
    table = pd.DataFrame(
        {
            "time": time,
            "intensity": process.baseline + excess[passed] * np.exp(-process.decay * since),
            "count": np.append(0, np.cumsum(path.counted))[passed],
            "total": np.append(0, np.cumsum(sizes))[passed],
            "kind": kinds,
        }
    )
    return table.sort_values("time", kind="stable", ignore_index=True)
