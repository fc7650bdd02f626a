"""What the web page's charts show, in lists that are short as JSON. The browser draws them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypedDict

import numpy as np
import pandas as pd

from vixtail.backtest.diagrams import Reliability, pit_counts, reliability

Numbers = list[float | None]


class Closes(TypedDict):
    """A series and the places in it of its shocks."""

    #: Days from 1970 to the first date, and then from each date to the next.
    gaps: list[int]
    closes: Numbers
    shocks: list[int]
    #: The size of each shock, if given.
    sizes: Numbers


class ModelForecasts(TypedDict):
    """One model's forecasts of a quantity."""

    lines: dict[str, Numbers]
    #: The places of the shocks, or of the breaches of the last line, judged before any rounding.
    marks: list[int]
    #: The same for each line.
    marks_by_line: dict[str, list[int]]
    #: From every forecast, also where the lines are cut short.
    calibration: Reliability | list[int]


class View(TypedDict):
    """The forecasts of one quantity at one horizon, by their first days."""

    quantity: str
    horizon: int
    gaps: list[int]
    observed: Numbers
    #: The number of earlier forecasts that are left out.
    cut: int
    models: dict[str, ModelForecasts]


class Forecasts(NamedTuple):
    """A table with the columns quantity, horizon, model, start and observed, and how to draw it."""

    table: pd.DataFrame
    lines: Sequence[str]
    #: 100 for shares, which are shown in per cent.
    scale: float


def closes_chart(
    closes: pd.Series, shock_dates: pd.Index, sizes: pd.Series | None = None
) -> Closes:
    """The series with its shocks, whose `sizes` are by date."""
    is_shock = closes.index.isin(shock_dates)
    return Closes(
        gaps=_gaps(closes.index),
        closes=_rounded(closes, 7),
        shocks=np.flatnonzero(is_shock).tolist(),
        sizes=[] if sizes is None else _rounded(sizes[closes.index[is_shock]], 7),
    )


def shock_forecasts(days: pd.DataFrame) -> Forecasts:
    """The forecasts of a shock, from the table of next-day chances indexed by date."""
    table = (
        days.reset_index().assign(observed=days["shock"].array).rename(columns={"date": "start"})
    )
    return Forecasts(table.assign(quantity="shock", horizon=1), ["probability"], 100)


def impact_forecasts(windows: pd.DataFrame) -> Forecasts:
    """The forecasts of the total impact, from the table of windows."""
    return Forecasts(windows.assign(quantity="impact"), ["mean", "var"], 1)


def holding_forecasts(holdings: pd.DataFrame) -> Forecasts:
    """The forecasts of positions, peaks and troughs, from their table."""
    return Forecasts(holdings, ["var_95", "var_99"], 100)


def forecast_views(forecasts: Sequence[Forecasts], most_numbers: int) -> list[View]:
    """A view for each quantity and horizon, with about `most_numbers` in all at most.

    Over that, every view loses the same share of its forecasts, the earliest.
    """
    parts = [
        kind._replace(table=table)
        for kind in forecasts
        for _, table in kind.table.groupby(["quantity", "horizon"])
    ]
    lengths = np.array([part.table["start"].nunique() for part in parts])
    widths = np.array([2 + len(part.lines) * part.table["model"].nunique() for part in parts])
    share = min(1, most_numbers / max(lengths @ widths, 1))
    return [_view(part, math.ceil(share * n)) for part, n in zip(parts, lengths, strict=True)]


def _view(part: Forecasts, kept: int) -> View:
    table = part.table.sort_values("start", kind="stable")
    outcomes = table.drop_duplicates("start")
    shown, quantity = outcomes.tail(kept), table["quantity"].iloc[0]
    return View(
        quantity=quantity,
        horizon=int(table["horizon"].iloc[0]),
        gaps=_gaps(shown["start"]),
        observed=[] if quantity == "shock" else _rounded(part.scale * shown["observed"]),
        cut=len(outcomes) - len(shown),
        models=dict(_by_model(part._replace(table=table), shown["start"])),
    )


def _by_model(part: Forecasts, starts: pd.Series) -> Iterator[tuple[str, ModelForecasts]]:
    for name, own in part.table.groupby("model"):
        shown = own.set_index("start").reindex(starts)
        calibration: Reliability | list[int]
        if "probability" in own:
            calibration = reliability(own["probability"].to_numpy(), own["observed"].to_numpy())
        else:
            calibration = pit_counts(own["pit"].to_numpy())
        lines, marks = {}, {}
        for line in part.lines:
            lines[line] = _rounded(part.scale * shown[line])
            bound = 0 if line == "probability" else shown[line]
            marks[line] = np.flatnonzero(shown["observed"] > bound).tolist()
        last = marks[part.lines[-1]]
        yield (
            name,
            ModelForecasts(lines=lines, marks=last, marks_by_line=marks, calibration=calibration),
        )


def _gaps(dates: Iterable[object]) -> list[int]:
    days = np.asarray(dates).astype("datetime64[D]").astype(int)
    return np.diff(days, prepend=0).tolist()


def _rounded(values: pd.Series, digits: int = 3) -> Numbers:
    return [float(f"{x:.{digits}g}") if math.isfinite(x) else None for x in values.tolist()]
