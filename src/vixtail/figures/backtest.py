"""A backtest's forecasts beside their outcomes, for the supplement and for `vixtail.plot`."""

import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.dates import DateFormatter
from matplotlib.figure import Figure

from vixtail.errors import TooFewData
from vixtail.figures.style import (
    BLACK,
    BLUE,
    GREY,
    PALE,
    RED,
    SKY,
    date_axis,
    grid,
    line,
    panels,
    short,
    wrapped,
)
from vixtail.text import counted
from vixtail.types import POSITIONS


def gains(saved: pd.DataFrame, scores: pd.DataFrame) -> Figure:
    """The log loss saved against the first column, with a panel for each other model."""
    _, *models = saved.columns
    if not models:
        raise TooFewData("There is no model to compare with the constant rate.")
    labels = scores.set_index("model")["label"]
    figure, cells = grid(len(models), 5, 0.8)
    for axes, name in zip(cells, saved[models].iloc[-1].sort_values().index[::-1], strict=True):
        axes.axhline(0, color=GREY, linewidth=0.5)
        axes.plot(saved[name], color=BLUE, linewidth=0.7)
        axes.set_title(short(labels[name], 18))
        date_axis(axes, most_ticks=4)
    figure.supylabel("Log loss saved")
    return figure


def years(windows: pd.DataFrame, scores: pd.DataFrame) -> Figure:
    """Each year's impact, under the VaR that each model gave before the year began."""
    figure, axes = panels(2.0)
    labels = scores.set_index("model")["label"]
    models = windows.groupby("model", sort=False)
    for index, (name, own) in enumerate(models):
        edges = pd.to_datetime([*own["start"], own["end"].iloc[-1]])
        heights = [*own["var"], own["var"].iloc[-1]]
        axes.step(edges, heights, where="post", label=f"{labels[name]} VaR", **line(index))
    lengths = edges[1:] - edges[:-1]
    axes.bar(edges[:-1] + lengths / 2, own["observed"], 0.7 * lengths, color=PALE, label="Observed")
    axes.set_ylabel("Impact in a year")
    date_axis(axes)
    figure.legend(loc="outside upper left", ncols=3)
    return figure


# The forecasts shown before and after the largest loss.
_BEFORE, _AFTER = 25, 35


def draw_result(
    forecasts: pd.DataFrame, scores: pd.DataFrame, side: str, in_money: bool = False
) -> Figure:
    """Draw a backtest at its shortest horizon, with a row for each model."""
    shortest = forecasts[forecasts["horizon"] == forecasts["horizon"].min()]
    held = shortest[shortest["quantity"] == POSITIONS[side][0]]
    rows = held if len(held) else shortest
    quantity, horizon = rows["quantity"].iloc[0], rows["horizon"].iloc[0]
    own = scores.query("quantity == @quantity and horizon == @horizon and subset == 'all'")
    if (quantity, horizon) == ("impact", 1):
        return _shock_chances(rows, own.set_index("model"))
    return _losses(rows, own.set_index("model"), in_money)


def draw_check(table: pd.DataFrame, level: float, verdict: str) -> Figure:
    """Draw the losses and the VaR of a check, under its verdict."""
    figure, axes = panels(2.8)
    _draw_breaches(axes, table["loss"], table["var"], f"{100 * level:g}% VaR")
    axes.set(title=wrapped(verdict, 110), ylabel="Loss")
    # An absurd VaR on some dates would otherwise flatten every loss.
    if table["var"].max() > (top := 3 * max(table["loss"].abs().max(), table["var"].median())) > 0:
        axes.set_ylim(min(table["loss"].min(), 0) - top / 50, top)
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def _losses(rows: pd.DataFrame, scores: pd.DataFrame, in_money: bool) -> Figure:
    quantity, horizon = rows["quantity"].iloc[0], rows["horizon"].iloc[0]
    percent, models = 95 if quantity == "impact" else 99, rows.groupby("model", sort=False)
    figure, cells = panels(
        0.9 + 0.8 * max(len(models), 2),
        len(models),
        2,
        sharex="col",
        sharey=True,
        squeeze=False,
        width_ratios=(3, 1),
    )
    for (whole, close_up), (name, own) in zip(cells, models, strict=True):
        own = own.set_index("start")
        worst = own["observed"].argmax()
        for axes, part in (whole, own), (close_up, own[max(0, worst - _BEFORE) : worst + _AFTER]):
            _draw_breaches(axes, part["observed"], part[f"var_{percent}"], f"{percent}% VaR")
        close_up.set_xticks(own.index[[worst]])
        close_up.xaxis.set_major_formatter(DateFormatter("%Y-%m-%d"))  # type: ignore[no-untyped-call]
        columns = [f"breaches_{percent}", f"expected_{percent}", f"var_{percent}_verdict"]
        whole.set_title(_title(scores.loc[name, ["label", *columns]], "breach", "breaches"))
    cells[0, 1].set_title("Around the largest")
    # A model's wildest VaR would otherwise flatten every loss.
    largest, var = rows["observed"].max(), rows[f"var_{percent}"]
    whole.set_ylim(0, 1.08 * max(largest, var.median(), min(var.max(), 1.6 * largest)) or 1)
    if quantity == "impact":
        figure.supylabel(f"Sum of the shocks in {horizon} days")
    elif in_money:
        whole.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
        figure.supylabel(f"{horizon}-day loss")
    else:
        whole.yaxis.set_major_formatter(ticker.FuncFormatter(lambda share, _: f"{100 * share:g}%"))
        figure.supylabel(f"{horizon}-day loss on a {quantity} position")
    figure.legend(*whole.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _shock_chances(rows: pd.DataFrame, scores: pd.DataFrame) -> Figure:
    models = rows.groupby("model", sort=False)
    figure, cells = grid(len(models), 1, 1.2)
    for axes, (name, own) in zip(cells, models, strict=True):
        own = own.set_index("start")
        _draw_chances(axes, own["shock_chance"], own["observed"] > 0)
        columns = ["label", "shocks", "expected_shocks", "shock_verdict"]
        axes.set_title(_title(scores.loc[name, columns], "shock", "shocks"))
    axes.set_ylim(0, 110 * rows["shock_chance"].max())
    figure.supylabel("Chance of a shock (%)")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def _title(row: pd.Series, *nouns: str) -> str:
    label, count, expected, outcome = row
    return (
        f"{short(label, 32)}: {counted(int(count), *nouns)}, {expected:,.1f} expected ({outcome})"
    )


def _draw_breaches(axes: Axes, losses: pd.Series, var: pd.Series, label: str) -> None:
    shown = losses[losses > 0]
    axes.vlines(shown.index, 0, shown, color=PALE, linewidth=0.8, label="Observed")
    axes.plot(var, color=BLUE, linewidth=0.6, drawstyle="steps-mid", label=label)
    axes.plot(losses[losses > var], "o", color=RED, markersize=2, label="Breach")
    if isinstance(losses.index, pd.DatetimeIndex):
        date_axis(axes)


def _draw_chances(axes: Axes, chances: pd.Series, shocks: pd.Series) -> None:
    axes.plot(100 * chances, color=BLUE, linewidth=0.9, label="Forecast made the day before")
    days = shocks.index[shocks]
    axes.plot(days, [0] * len(days), "^", color=RED, clip_on=False, label="Shock")
    date_axis(axes)


def pit(windows: pd.DataFrame, scores: pd.DataFrame) -> Figure:
    """Histograms of the randomised PIT at the shortest horizon; flat for a calibrated forecast."""
    if windows.empty:
        raise TooFewData("The test period is shorter than one window.")
    labels = dict(zip(scores["model"], scores["label"], strict=True))
    groups = windows[windows["horizon"] == windows["horizon"].min()].groupby("model", sort=False)
    figure, cells = grid(len(groups), 4, 1.15)
    for axes, (name, own) in zip(cells, groups, strict=True):
        axes.hist(own["pit"], 10, range=(0, 1), density=True, color=SKY, edgecolor="white")
        axes.axhline(1, color=BLACK, linewidth=0.6)
        axes.set(title=wrapped(short(labels[name], 40)), xticks=(0, 0.5, 1))
    figure.supxlabel("Forecast chance of an impact smaller than the observed one")
    figure.supylabel("Density")
    return figure


def recent_chances(forecasts: pd.DataFrame, average: float) -> Figure:
    """One model's walk-forward chance of a shock, with the shocks that were observed."""
    figure, axes = panels(2.2)
    chances = forecasts["probability"]
    _draw_chances(axes, chances, forecasts["shock"] == 1)
    axes.axhline(100 * average, color=GREY, linestyle="--", linewidth=0.8, label="Average")
    axes.set(ylabel="Chance of a shock (%)", ylim=(0, 110 * max(chances.max(), average)))
    figure.legend(loc="outside upper left", ncols=3)
    return figure
