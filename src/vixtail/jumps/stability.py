"""How the extremal index and a return level move with the threshold."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from vixtail.errors import FitError, TooFewData
from vixtail.jumps.clusters import decluster
from vixtail.jumps.extremes import fit_episodes, fit_peaks
from vixtail.types import Floats, Record

_COLUMNS = [
    *("quantile", "threshold", "days", "index", "index_low", "index_high", "longest_gap"),
    *("episodes", "shape", "level", "level_low", "level_high", "independent_level", "note"),
]


def threshold_stability(
    moves: Floats,
    quantiles: Sequence[float],
    *,
    years: float,
    days_per_year: float,
    resamples: int,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """A row for each quantile: its episodes, and the move that comes once in `years`.

    What cannot be estimated at a threshold is missing, with the reason in `note`.
    """
    period, rows = np.array([years]), []
    for quantile in sorted(set(quantiles)):
        threshold = float(np.quantile(moves, quantile))
        row: Record = {"quantile": quantile, "threshold": threshold}
        row["days"] = int(np.sum(moves > threshold))
        try:
            episodes = decluster(moves, threshold)
            row |= {"index": episodes.extremal_index, "longest_gap": episodes.longest_gap}
            row["index_low"], row["index_high"] = episodes.index_interval(resamples, rng)
            row["episodes"] = len(episodes.peaks)
            model = fit_episodes(moves, threshold, days_per_year)
            (row["level_low"],), (row["level_high"],), _ = model.level_interval(
                period, resamples, rng
            )
            row |= {"shape": model.shape, "level": model.return_level(period)[0]}
            independent = fit_peaks(moves, threshold, days_per_year)
            row["independent_level"] = independent.return_level(period)[0]
        except (TooFewData, FitError) as error:
            row["note"] = str(error)
        rows.append(row)
    return pd.DataFrame(rows).reindex(columns=_COLUMNS)
