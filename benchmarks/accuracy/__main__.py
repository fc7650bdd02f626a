"""Score a model against the `arch` benchmark on the panel of real series, as Markdown tables."""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import pandas as pd

import vixtail
from benchmarks.accuracy.forecasts import benchmark, product, walk
from benchmarks.accuracy.markdown import markdown
from benchmarks.accuracy.panel import GROUPS, VOLATILITY, Member, members
from benchmarks.accuracy.scores import Estimate, compared, largest_share, measures


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy", description=__doc__)
    parser.add_argument("--model", default="adaptive", help="a model of the close")
    parser.add_argument("--part", choices=("design", "held-out"), help="default: both")
    options = parser.parse_args()
    parts = {"design": False, "held-out": True}
    parts = {name: held for name, held in parts.items() if options.part in (None, name)}
    chosen = [member for member in members() if member.held_out in parts.values()]
    if "VIXTAIL_DATA_DIR" not in os.environ or not all(each.path.exists() for each in chosen):
        sys.exit("Set VIXTAIL_DATA_DIR to a folder with the files of docs/accuracy.md in panel/.")
    with ProcessPoolExecutor() as pool:
        tables = dict(zip(chosen, pool.map(partial(_walks, options.model), chosen), strict=True))
    for name, held_out in parts.items():
        own = {member: table for member, table in tables.items() if member.held_out == held_out}
        print(f"The {name} series:\n\n{summary(own)}\n")


def summary(tables: dict[Member, dict[str, pd.DataFrame]]) -> str:
    """A table for all days and one for stormy days, each with a row for each group of series."""
    with_bars = [member for member in tables if "bars" in tables[member]]
    rows = {"All prices": ("closes", [m for m in tables if m.group != VOLATILITY])}
    rows |= {group: ("closes", [m for m in tables if m.group == group]) for group in GROUPS}
    rows["Files with highs and lows, closes only"] = "closes", with_bars
    rows["The same, with highs and lows"] = "bars", with_bars
    found = {
        label: compared(*({m.name: tables[m][k] for m in some} for k in (kind, "benchmark")))
        for label, (kind, some) in rows.items()
        if some
    }
    measured = {label: measures(each) for label, each in found.items()}
    parts = [
        _markdown({label: measured[label][days] for label in found}) for days in ("all", "stormy")
    ]
    return "\n\n".join([parts[0], "On stormy days:", parts[1], largest_share(found["All prices"])])


def _walks(model: str, member: Member) -> dict[str, pd.DataFrame]:
    forecasters = {"benchmark": benchmark, "closes": product(model)}
    if member.has_bars:
        data, forecasters["bars"] = vixtail.read_bars(member.path), product(model, bars=True)
    else:
        data = vixtail.read(member.path).to_frame("close")
    return {name: walk(data, member.side, each, True) for name, each in forecasters.items()}


def _markdown(rows: dict[str, dict[str, int | Estimate]]) -> str:
    def cell(column: str, figure: int | Estimate) -> str:
        if isinstance(figure, int):
            return f"{figure:,}"
        if "loss" in column:
            return "{:.3f} ({:.3f} to {:.3f})".format(*figure)
        return "{:.1f}% ({:.1f} to {:.1f})".format(*(100 * each for each in figure))

    cells = {label: {name: cell(name, row[name]) for name in row} for label, row in rows.items()}
    return markdown(pd.DataFrame(cells).T)


if __name__ == "__main__":
    main()
