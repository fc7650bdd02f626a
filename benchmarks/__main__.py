"""Measure the rows that are named, or all of them, and print a Markdown table."""

import argparse
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks import library
from benchmarks.pipeline import Pipeline
from benchmarks.table import Goal, Result, markdown, unmeasured
from benchmarks.timing import CommandFailed

GOALS = {
    "tail": Goal(
        "VaR and CVaR at 95% to 0.01%, Poisson(12.64) with Pareto(2.5, 0.127), model included",
        "15 times faster than the faster peer, tuned by hand",
    ),
    "hawkes-totals": Goal(
        "Hawkes totals: baseline 1, excitation 1, decay 2, horizon 250, 4,000 paths",
        "3.5 times the events a second of the faster peer",
    ),
    "hawkes-fit": Goal("Hawkes fit, 100,000 events", "no slower, at a likelihood as high"),
    "years": Goal(
        "Ten million compound Poisson years", "within 1.5 times the jumps alone; under 300 MB"
    ),
    "fit": Goal("`fit` on 9,000 days", "no slower than a GJR-GARCH fit with `arch`"),
    "backtest": Goal("The next-day backtest on 9,000 days", "no slower than the loop with `arch`"),
    "forecaster": Goal("`update` and a one-day forecast; 252 days of 10,000 paths", "10 ms; 0.5 s"),
    "command": Goal("`vixtail forecast` on the VIX", "twice the imports"),
    "many": Goal("`vixtail forecast` on 100 files of twenty years", "15 times the imports"),
    "setup": Goal("The first `./run`, without uv or a cache of packages", "15 times the imports"),
    "portfolio": Goal("`vixtail portfolio` on 20 files of twenty years", "3 times the imports"),
    "large-portfolio": Goal("The same on 200 files", "15 times the imports; under 1 GB"),
    "report": Goal("`results/paper/report.pdf` from clean, two cores", "5.5 times the imports"),
    "everything": Goal(
        "The default target from clean, two cores", "17 times the imports; no job above 1 GB"
    ),
    "scaling": Goal(
        "The whole backtest of a series ten times as long", "at most 15 times the time"
    ),
}


def main() -> int:
    """Status 1 if a row could not be judged. A missed target is a finding, not a failure."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(GOALS))
    parser.add_argument(
        "--rounds", type=int, default=3, help="runs of a slow row; quick ones take a multiple"
    )
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in GOALS]:
        parser.error(f"there is no row {unknown[0]!r}. Choose from {', '.join(GOALS)}.")
    if options.rounds < 1:
        parser.error("--rounds must be at least 1.")
    if sys.platform == "win32":
        parser.error("the benchmarks need Linux or macOS, to read the peak memory of a process.")
    results = {}
    with tempfile.TemporaryDirectory(prefix="vixtail-benchmarks-") as scratch:
        rows = _rows(Path(scratch), options.rounds)
        for name in dict.fromkeys(options.names or GOALS):
            print(f"Measuring {name}", file=sys.stderr)
            try:
                results[name] = rows[name]()
            except CommandFailed as error:
                results[name] = unmeasured(str(error))
    print(markdown(GOALS, results), f"Rounds: {options.rounds}.")
    return int(any(result.met is None for result in results.values()))


def _rows(scratch: Path, rounds: int) -> dict[str, Callable[[], Result]]:
    pipeline = Pipeline(scratch, rounds)
    return {
        "tail": partial(library.measure, "tail", rounds),
        "hawkes-totals": partial(library.measure, "hawkes-totals", rounds),
        "hawkes-fit": partial(library.measure, "hawkes-fit", rounds),
        "years": partial(library.measure, "years", rounds, with_peers=False),
        "forecaster": partial(library.measure, "forecaster", rounds, with_peers=False),
        "fit": partial(library.measure, "fit", rounds, with_peers=False),
        "backtest": partial(library.measure, "backtest", rounds, with_peers=False),
        "command": pipeline.command,
        "many": pipeline.many,
        "setup": pipeline.setup,
        "portfolio": partial(pipeline.portfolio, 20, 3),
        "large-portfolio": partial(pipeline.portfolio, 200, 15),
        "report": pipeline.report,
        "everything": pipeline.everything,
        "scaling": pipeline.scaling,
    }


if __name__ == "__main__":
    sys.exit(main())
