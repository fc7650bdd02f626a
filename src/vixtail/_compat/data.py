"""Functions on files, calendars and results that earlier releases offered and nothing now calls."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from vixtail.data.calendars import NYSE
from vixtail.data.cleaning import is_open
from vixtail.data.reader.columns import check_one_ticker, select
from vixtail.data.reader.layout import Layout, layout_and_faults
from vixtail.data.reader.table import Grid
from vixtail.errors import InputError
from vixtail.paths import WORKFLOW
from vixtail.results.digests import script_digest

if TYPE_CHECKING:
    from vixtail.forecasting.fitted import Fitted


def save(fitted: "Fitted", path: str | os.PathLike[str]) -> None:
    """Write a fitted model as JSON; see `Fitted.save`."""
    fitted.save(path)


def column_label(layout: Layout, column: int) -> str:
    return layout.label(column)


def choose_series(layout: Layout, wanted: str | None, notes: list[str]) -> tuple[Layout, int]:
    """As `select`, but refusing a table whose column of tickers still holds several."""
    layout, column = select(layout, wanted, notes)
    check_one_ticker(layout, column, wanted)
    return layout, column


def find_layout(table: Grid, notes: list[str]) -> Layout:
    """Separate the observations from the rest, refusing any row that might be a damaged one."""
    layout, faults = layout_and_faults(table, None, notes)
    if faults:
        raise InputError(faults[0].message)
    return layout


def nyse_is_open(days: pd.DatetimeIndex) -> pd.Series:
    """Whether the New York Stock Exchange held a session on each day."""
    return is_open(days, NYSE)


#: The calendars that need no lookup. `vixtail.data.calendars.exchange` finds all the others.
CALENDARS = (NYSE,)


def code_digest(script: str) -> str:
    """The `script_digest` of `scripts/<script>.py`."""
    return script_digest(WORKFLOW / "scripts" / f"{script}.py")


def is_older(path: Path, other: Path) -> bool:
    """Whether both files exist and the first was written before the other."""
    return path.exists() and other.exists() and path.stat().st_mtime < other.stat().st_mtime


def declared_names(package: str, modules: str = "*.py") -> list[str]:
    """The names of the jump distributions or models that those modules of a subpackage define."""
    from vixtail.forecasting.registry import model_classes
    from vixtail.jumps.families import FAMILIES

    folder = "forecasting/shock_models" if package == "arrivals" else package
    homes = [
        (name, entry.__module__) for name, entry in [*FAMILIES.items(), *model_classes().items()]
    ]
    files = [(name, Path(home.replace(".", "/") + ".py")) for name, home in homes]
    return [
        n for n, file in files if file.is_relative_to(f"vixtail/{folder}") and file.match(modules)
    ]
