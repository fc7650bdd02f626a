"""What a walk-forward backtest returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from vixtail.backtest.calibration import Scorer
from vixtail.backtest.scoring import Scores, score
from vixtail.backtest.summary import backtest_summary
from vixtail.text import Block, as_html, as_text
from vixtail.types import Record, Side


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
    #: Whether the losses are amounts, as a portfolio's are, and not shares of a position's value.
    in_money: bool = False

    @property
    def scores(self) -> pd.DataFrame:
        """A row for each model, horizon and quantity, on all days and on stormy ones."""
        return self._scored.scores

    @property
    def verdicts(self) -> pd.DataFrame:
        """A row for each test: what was observed and expected, the p-value, power and verdict."""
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
        """How each model's VaR held, which model is best, and which fails which test."""
        return as_text(self._blocks())

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return as_html(self._blocks())

    def _blocks(self) -> list[Block]:
        held = "the portfolio" if self.in_money else None
        return backtest_summary(self.forecasts, self._scored, self.refits, self.side, held)

    @cached_property
    def _scored(self) -> Scores:
        return score(self.forecasts, self.labels, self.seed)
