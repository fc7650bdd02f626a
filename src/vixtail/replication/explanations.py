"""Why a study's figures may part from the paper's: another recipe, or another test period."""

from collections.abc import Mapping
from typing import Any, TypedDict

import pandas as pd

from vixtail.types import Record


class LaterShocks(TypedDict):
    """The shocks from the first day of a regime to the end of the data."""

    regime: str
    start: str
    count: int
    impact: float


def departures(recipe: Record, settings: Record) -> list[str]:
    """The dotted names of the settings that are not as in the recipe. Others are not compared."""
    return [
        f"{section}.{key}"
        for section, expected in recipe.items()
        for key in expected
        if not _agrees(expected[key], settings[section][key])
    ]


def _agrees(expected: Any, found: Any) -> bool:
    if isinstance(expected, dict) and isinstance(found, dict):
        return all(_agrees(value, found.get(key)) for key, value in expected.items())
    if isinstance(expected, list) and isinstance(found, list):
        return len(expected) == len(found) and all(map(_agrees, expected, found))
    return bool(expected == found)


def start_with_count(sizes: pd.Series, starts: Mapping[str, str], count: int) -> LaterShocks | None:
    """The first regime from whose start there are exactly `count` shocks, if there is one.

    Some day gives any count, so only the regimes' starts, which were fixed beforehand, are tried.
    """
    for regime, start in starts.items():
        later = sizes[sizes.index >= start]
        if len(later) == count:
            return LaterShocks(regime=regime, start=start, count=count, impact=float(later.sum()))
    return None
