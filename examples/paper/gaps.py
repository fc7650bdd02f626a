"""The calendar days between shocks, against those of independent shocks."""

# Snakemake defines `snakemake` before it runs this file.
# ruff: noqa: F821

import json
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

dates = pd.read_csv(snakemake.input.shocks, parse_dates=["date"])["date"]
gaps = dates.diff().dt.days.dropna().to_numpy()
soon = snakemake.params.soon


def share_within(days):
    """The share of gaps that independent shocks at the same rate would have within `days`."""
    return 1 - (1 - 1 / gaps.mean()) ** days


numbers = {
    "soon": soon,
    "median_days": float(np.median(gaps)),
    "share_soon": float(np.mean(gaps <= soon)),
    "share_if_independent": float(share_within(soon)),
}
Path(snakemake.output.numbers).write_text(json.dumps(numbers, indent=2))

figure = Figure(figsize=(5.5, 2.3), layout="constrained")
axes = figure.subplots()
days = np.arange(gaps.max() + 1)
axes.ecdf(gaps, label="Observed")
axes.plot(days, share_within(days), "--", label="Independent shocks")
axes.set(xlabel="Calendar days to the next shock", ylabel="Share of gaps")
axes.legend(frameon=False)
figure.savefig(snakemake.output.figure)
