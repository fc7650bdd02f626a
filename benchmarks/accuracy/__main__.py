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
from benchmarks.accuracy.scores import measures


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
        print(f"The {name} series:\n\n{_markdown(summary(own))}\n")


def summary(tables: dict[Member, dict[str, pd.DataFrame]]) -> pd.DataFrame:
    """A row of measures for all prices, for each group, and for the files with highs and lows."""
    with_bars = [member for member in tables if "bars" in tables[member]]
    rows = {"All prices": ("closes", [m for m in tables if m.group != VOLATILITY])}
    rows |= {group: ("closes", [m for m in tables if m.group == group]) for group in GROUPS}
    rows["Files with highs and lows, closes only"] = "closes", with_bars
    rows["The same, with highs and lows"] = "bars", with_bars
    found = {
        label: measures(*({m.name: tables[m][k] for m in some} for k in (kind, "benchmark")))
        for label, (kind, some) in rows.items()
        if some
    }
    return pd.DataFrame(found).T


def _walks(model: str, member: Member) -> dict[str, pd.DataFrame]:
    forecasters = {"benchmark": benchmark, "closes": product(model)}
    if member.has_bars:
        data, forecasters["bars"] = vixtail.read_bars(member.path), product(model, bars=True)
    else:
        data = vixtail.read(member.path).to_frame("close")
    return {name: walk(data, member.side, each, True) for name, each in forecasters.items()}


def _markdown(table: pd.DataFrame) -> str:
    def cell(column: str, value: float) -> str:
        if column in ("Series", "Stormy days"):
            return f"{value:,.0f}"
        return f"{value:.3f}" if "loss" in column or "days" in column else f"{value:.1%}"

    return markdown(table.apply(lambda column: column.map(partial(cell, column.name))))


if __name__ == "__main__":
    main()
