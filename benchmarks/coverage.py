"""Print the coverage table of docs/uncertainty.md: `python -m benchmarks.coverage`."""

import argparse

import numpy as np
from scipy import signal

from vixtail.arrivals import Hawkes
from vixtail.jumps.families import Fit, family_named
from vixtail.uncertainty.coverage import CoverageCheck, clustered_moves

YEAR, DAYS, QUANTILE, MIN_SHOCKS = 252, 4148, 0.95, 8
COLUMNS = {
    "rate": "Rate",
    "alpha": "Tail index",
    "var95": "VaR",
    "cvar95": "CVaR",
    "threshold": "Threshold",
    "var95_at_quantile": "VaR, true quantile",
    "cvar95_at_quantile": "CVaR, true quantile",
    "exact_rate": "Rate, Poisson interval",
}


def independent(days, rng):
    return rng.pareto(2.5, days) + 1


def hawkes(branching_ratio, half_life):
    decay = np.log(2) / half_life
    timing = Hawkes(0.052 * (1 - branching_ratio), branching_ratio * decay, decay)
    jumps = Fit(family_named("pareto"), {"b": 2.5, "scale": 1.0})
    return lambda days, rng: clustered_moves(timing, jumps, rng.uniform(-1, 1, 10**5), days, rng)


def stochastic_volatility(days, rng):
    """Sizes cluster as well as days, and follow no Pareto law."""
    persistence = 0.5 ** (1 / 60)
    shocks = rng.normal(0, 0.4 * np.sqrt(1 - persistence**2), days)
    return np.exp(signal.lfilter([1], [1, -persistence], shocks)) * rng.standard_t(6, days)


SERIES = {
    "Independent": (independent, "pareto"),
    "Mild Hawkes": (hawkes(0.25, 7), "pareto"),
    "Strong Hawkes": (hawkes(0.8, 20), "pareto"),
    "Stochastic volatility": (stochastic_volatility, "pareto"),
    "The same, lognormal fit": (stochastic_volatility, "lognormal"),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument("--draws", type=int, default=499)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)
    print("| Series | Days |", " | ".join(COLUMNS.values()), "|")
    print("| --- " * (len(COLUMNS) + 2) + "|")
    for name, (simulate, family) in SERIES.items():
        moves = simulate(DAYS * options.samples, rng)
        long, short = (
            CoverageCheck(moves, days, options.samples, QUANTILE, family, YEAR)
            for days in (DAYS, YEAR)
        )
        rows = {
            f"{DAYS:,}": long.whole(options.draws, rng),
            "A year of those": long.period(YEAR, MIN_SHOCKS, options.draws, rng),
            "A year alone": short.whole(options.draws, rng),
        }
        for length, row in rows.items():
            cells = [f"{100 * row[key]:.1f}" if key in row else "" for key in COLUMNS]
            print(f"| {name} | {length} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
