"""Signs that a series is not what it claims to be. They are reported, never mended."""

import numpy as np
import pandas as pd

from vixtail.data.changes import log_changes

LONG_GAP_DAYS = 7
# Real spikes stay well inside these: the VIX's largest day is about 5 times its 95% move.
_SPIKE_MULTIPLE, _JUMP_MULTIPLE = 4.0, 10.0
_FROZEN_DAYS = 10


def flags(closes: pd.Series, calendar: str | None = None) -> pd.DataFrame:
    """Long gaps, suspect spikes and frozen stretches, with columns date, kind, detail."""
    gaps = closes.index.to_series().diff().dt.days
    rows = [
        (day, "gap", f"{days:.0f} days since the previous close")
        for day, days in gaps[gaps > LONG_GAP_DAYS].items()
    ]

    changes = log_changes(closes)
    usual = changes[changes != 0].abs().quantile(0.95)
    undone = (changes + changes.shift(-1)).abs() < changes.abs() / 5
    spikes = undone & (changes.abs() > _SPIKE_MULTIPLE * usual)
    jumps = (changes.abs() > _JUMP_MULTIPLE * usual) & ~spikes & ~spikes.shift(fill_value=False)
    for suspects, ending in ((spikes, " and back the next day"), (jumps, " in a day")):
        rows += [
            (day, "spike", f"the close moved by {np.expm1(change):+.0%}{ending}")
            for day, change in changes[suspects].items()
        ]

    runs = closes.index.to_series().groupby((closes.diff() != 0).cumsum()).agg(["first", "size"])
    rows += [
        (day, "freeze", f"the same close {length} times in a row")
        for day, length in runs[runs["size"] >= _FROZEN_DAYS].itertuples(index=False)
    ]
    return pd.DataFrame(sorted(rows), columns=["date", "kind", "detail"])


def flag_warnings(suspects: pd.DataFrame) -> list[str]:
    """A sentence for each kind in a table of `flags`, on its first case."""
    sentences = []
    for kind, found in suspects.groupby("kind"):
        first = found.iloc[0]
        more = f", and {len(found) - 1} more" if len(found) > 1 else ""
        sentences.append(f"Suspect {kind} on {first['date']:%F}: {first['detail']}{more}.")
    return sentences
