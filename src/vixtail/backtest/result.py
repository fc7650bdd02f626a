"""What a walk-forward backtest returns, and its summary in words."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from vixtail.backtest.calibration import Scorer
from vixtail.backtest.design import STORM_FACTOR
from vixtail.backtest.scoring import Scores, score
from vixtail.backtest.significance import FEWEST_FORECASTS, SIGNIFICANCE
from vixtail.backtest.table import fallback_use
from vixtail.text import Block, Table, as_html, as_text, counted, listing
from vixtail.types import POSITIONS, Record, Side

_LARGE_RATIO = 1.5
TEST_NAMES = {
    "shock": "number of shocks",
    "var_95": "95% VaR",
    "var_99": "99% VaR",
    "shortfall": "shortfall",
    "independence": "clustering",
    "uniformity": "distribution",
}


def headline_scores(scores: pd.DataFrame, side: str) -> pd.DataFrame:
    """The positions that shocks hurt, and the impact if some model forecasts nothing else."""
    held = scores["quantity"].isin(POSITIONS[side])
    shocks_alone = not scores["model"].isin(scores.loc[held, "model"]).all()
    return scores[held | (shocks_alone & (scores["quantity"] == "impact"))]


def subject(quantity: str, horizon: int) -> str:
    """What is forecast, as in "the 10-day loss on a long position"."""
    if quantity == "impact":
        return "the next day's chance of a shock" if horizon == 1 else f"the {horizon}-day impact"
    return f"the {horizon}-day loss on a {quantity} position"


def backtest_summary(
    forecasts: pd.DataFrame, scores: pd.DataFrame, refits: pd.DataFrame, side: str
) -> list[Block]:
    """The extent, any failed fits, a verdict and a table for each figure, and a key."""
    models, fits = refits["model"].nunique(), refits["date"].nunique()
    times = "once" if fits == 1 else f"{fits} times"
    blocks: list[Block] = [
        f"Backtest of {counted(models, 'model')} from {forecasts['start'].min():%F} to "
        f"{forecasts['end'].max():%F}. Parameters were estimated {times}, from earlier days alone. "
        + " ".join(_remarks(forecasts, refits))
    ]
    shown = headline_scores(scores, side)
    blocks.append(_tally(shown))
    for (horizon, quantity), group in shown.groupby(["horizon", "quantity"], sort=False):
        every, stormy = (group[group["subset"] == name] for name in ("all", "stormy"))
        what, n = subject(quantity, horizon), every["n"].iloc[0]
        blocks += [f"{what.capitalize()}, {counted(n, 'forecast')}. {_best(every)}", _table(every)]
        if len(stormy):
            n = stormy["n"].iloc[0]
            blocks.append(f"On stormy days, {counted(n, 'forecast')}. {_best(stormy)}")
            if n >= FEWEST_FORECASTS or stormy["failed"].any():
                blocks.append(_table(stormy))
    return [*blocks, _key(shown)]


def _remarks(forecasts: pd.DataFrame, refits: pd.DataFrame) -> Iterator[str]:
    if with_bars := refits.loc[refits["uses_bars"], "model"].unique().tolist():
        yield f"The daily highs and lows were used by {listing(with_bars)}."
    for model, use in fallback_use(forecasts, refits).items():
        made = f"its fallback model made {use.forecasts:,} of its {use.of:,} forecasts"
        if use.failed:
            yield f"{use.failed} of the {use.fits} fits of {model} failed, and {made}."
        else:
            yield f"The paths of {model} were unsound at long horizons, so {made}."


def _tally(shown: pd.DataFrame) -> str:
    passed = shown.filter(like="_passed").set_axis(shown["model"]).stack().dropna()
    tests = passed.astype(bool).groupby(level="model", sort=False)
    counts = [f"{model} fails {(~own).sum() or 'none'} of {len(own)}" for model, own in tests]
    return f"Of the tests below, {listing(counts)}." if counts else "No test could be made."


def _best(rows: pd.DataFrame) -> str:
    if rows["n"].iloc[0] < FEWEST_FORECASTS:
        return "That is too few to rank a model or to pass a test."
    if len(rows) == 1:
        return ""
    best, worse = rows.loc[rows["best"], "model"].iloc[0], rows.loc[rows["worse"].eq(True), "model"]
    if rows["worse"].isna().all():
        return f"The best model is {best}, but that is too few to tell skill from chance."
    if worse.empty:
        return f"The best model is {best}, but no other is significantly worse."
    verb = "is" if len(worse) == 1 else "are"
    return f"The best model is {best}; {listing(worse.tolist())} {verb} significantly worse."


def _table(rows: pd.DataFrame) -> Table:
    cells = [_cells(row) for row in rows.sort_values("loss", kind="stable").to_dict("records")]
    if len(cells) == 1:
        del cells[0]["Score"]
    return Table(list(cells[0]), [list(row.values()) for row in cells])


def _cells(row: Record) -> dict[str, str]:
    def number(name: str, form: str) -> str:
        return "-" if pd.isna(row[name]) else format(row[name], form)

    cells = {"Model": row["model"], "Score": number("relative_loss", ".3f")}
    if row["quantity"] == "impact" and row["horizon"] == 1:
        cells |= {"Shocks": number("shocks", ",.0f"), "Expected": number("expected_shocks", ",.1f")}
    else:
        for level in (95,) if row["quantity"] == "impact" else (95, 99):
            cells[f"Over {level}% VaR"] = f"{row[f'breaches_{level}'] / row['n']:.1%}"
        cells["Shortfall"] = number("shortfall_ratio", ".2f")
    failed = [TEST_NAMES[name] for name in row["failed"].split(", ") if name]
    untested = "-" if row["n"] < FEWEST_FORECASTS else "none"
    return cells | {"Failed tests": ", ".join(failed) or untested}


def _key(shown: pd.DataFrame) -> str:
    text = ""
    if shown["model"].nunique() > 1:
        text += "Score is a model's forecast error over the best model's, so lower is better."
    if shown["breaches_95"].notna().any():
        text += (
            " A 95% VaR (value at risk) should be exceeded 5% of the time. Shortfall is "
            "Acerbi and Székely's ratio, which is near 1 if the expected shortfall (the mean of "
            "the worst losses) was right, and above 1 if it was too low. The clustering test asks "
            "whether breaches come in a row, and the distribution test whether the whole forecast "
            "fits, its middle included. A model can fail that test and still have a sound VaR."
        )
    if (shown["shortfall_passed"].eq(True) & (shown["shortfall_ratio"] > _LARGE_RATIO)).any():
        text += " The shortfall test goes by ranks, so it can pass despite one or two huge losses."
    if (shown["quantity"] == "impact").any():
        text += " A shock is an unusually large daily move. The impact is the sum of the shocks."
    text += f" A stormy day follows five days of moves over {STORM_FACTOR} times their usual size"
    text += "." if (shown["subset"] == "stormy").any() else ", and none was forecast."
    return (
        f"{text.lstrip()} Tests are at the {SIGNIFICANCE:.0%} level, so a sound model fails up to "
        f"one in {1 / SIGNIFICANCE:.0f} by chance."
    )


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """The forecasts of a walk-forward backtest, with their scores and verdicts.

    It comes from `run`, and prints as its summary. :doc:`/backtest` explains every column.

    Attributes
    ----------
    forecasts : pandas.DataFrame
        A row for each model, horizon, quantity and first day, with what was observed.
    refits : pandas.DataFrame
        A row for each fit. Where one failed, `note` says why.

    Examples
    --------
    >>> from arch.data import vix
    >>> from vixtail import backtest
    >>> result = backtest.run(vix.load()["vix"], models=["historical"], days=[1])
    >>> result.forecasts["quantity"].unique().tolist()
    ['impact', 'long', 'short']
    >>> result.fallbacks
    {'historical': (0, 4)}
    """

    forecasts: pd.DataFrame
    refits: pd.DataFrame
    side: Side = "up"
    seed: int = 0
    estimates: Mapping[str, Mapping[str, Record | None]] = field(default_factory=dict)

    @property
    def scores(self) -> pd.DataFrame:
        """A row for each model, horizon and quantity, on all days and on stormy ones."""
        return self._scored.scores

    @property
    def verdicts(self) -> pd.DataFrame:
        """A row for each test: what was observed and expected, the p-value and the verdict."""
        return self._scored.verdicts

    @property
    def labels(self) -> dict[str, str]:
        """Each model's label, by its name."""
        return dict(zip(self.refits["model"], self.refits["label"], strict=True))

    @property
    def fallbacks(self) -> dict[str, tuple[int, int]]:
        """For each model, the fits that gave way to its fallback model, and all its fits."""
        fits = self.refits.groupby("model", sort=False)["converged"]
        return {model: (int((~sound).sum()), len(sound)) for model, sound in fits}

    @property
    def start(self) -> pd.Timestamp:
        """The first day that was forecast."""
        return self.forecasts["start"].min()

    @property
    def end(self) -> pd.Timestamp:
        """The last day that was forecast."""
        return self.forecasts["end"].max()

    def scorer(self, model: str, stormy: bool = False) -> Scorer:
        """The tests of one model's forecasts, or of those that it made on stormy days."""
        rows = self.forecasts[self.forecasts["model"] == model]
        return Scorer(rows[rows["stormy"]] if stormy else rows)

    def summary(self) -> str:
        """Which model is best and which fails which test, on all days and on stormy ones."""
        return as_text(backtest_summary(self.forecasts, self.scores, self.refits, self.side))

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return as_html(backtest_summary(self.forecasts, self.scores, self.refits, self.side))

    @cached_property
    def _scored(self) -> Scores:
        return score(self.forecasts, self.labels, self.seed)
