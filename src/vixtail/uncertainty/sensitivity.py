"""How the headline moves when one choice in the recipe is changed at a time."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import get_args

import pandas as pd

from vixtail.data.cleaning import clip_levels, log_changes
from vixtail.errors import FitError, InputError, TooFewData
from vixtail.jumps.families import family_named, fit_law
from vixtail.jumps.selection import choose_law
from vixtail.jumps.tail import tail_index
from vixtail.risk.annual import AnnualModel
from vixtail.shocks import FEWEST_SHOCKS, ShockRule, Side
from vixtail.types import Record


@dataclass(frozen=True, eq=False)
class Recipe:
    """The choices that lead from the closes to the model of a year."""

    levels: pd.Series
    clip: float
    rule: ShockRule
    law: str
    candidates: Sequence[str]
    days_per_year: float
    on_excesses: bool = False
    #: If given, shocks are the largest changes relative to it. Their sizes stay unscaled.
    volatility: pd.Series | None = None

    def evaluate(self) -> Record:
        """The headline figures, or a note on why there are none."""
        changes = log_changes(clip_levels(self.levels, self.clip))
        scored = changes if self.volatility is None else (changes / self.volatility).dropna()
        try:
            threshold = self.rule.threshold(scored)
            sizes = self.rule.moves(changes)[self.rule.jumps(scored, threshold).index].to_numpy()
            if len(sizes) < FEWEST_SHOCKS:
                return {"shocks": len(sizes), "note": "too few shocks"}
            if self.on_excesses:
                fit = fit_law(self.law, sizes, threshold)
            else:
                fit = choose_law(sizes, self.law, self.candidates)
        except (FitError, TooFewData, InputError):
            return {"note": "no fit"}
        model = AnnualModel(self.days_per_year * len(sizes) / len(scored), fit)
        alpha = tail_index(sizes) if self.volatility is None else None
        row = {"shocks": len(sizes), "law": fit.family.label, "alpha": alpha}
        return {**row, "rate": model.rate, **model.risk()}


def sensitivity_table(
    base: Recipe,
    *,
    quantiles: Sequence[float],
    clips: Sequence[float],
    calendars: dict[str, pd.Series],
    excess_laws: Sequence[str],
    closes: pd.Series,
    volatility: pd.Series | None,
) -> pd.DataFrame:
    """A row for the recipe as it stands, and one for each single change to it."""

    def variants() -> Iterator[tuple[str, str, Recipe]]:
        yield "headline", "as configured", base
        for quantile in quantiles:
            if quantile != base.rule.quantile:
                rule = replace(base.rule, quantile=quantile)
                yield "threshold", f"{100 * quantile:g}% quantile", replace(base, rule=rule)
        for side, label in zip(get_args(Side), ("rises", "falls", "rises and falls"), strict=True):
            if side != base.rule.side:
                yield "side", label, replace(base, rule=replace(base.rule, side=side))
        for label, levels in calendars.items():
            if not levels.equals(base.levels):
                yield "calendar", label, replace(base, levels=levels)
        for clip in clips:
            if clip != base.clip:
                label = f"{100 * clip:g}% at each end" if clip else "none"
                yield "clipping", label, replace(base, clip=clip)
        headline_law = base.evaluate().get("law")
        for law in base.candidates:
            if (label := family_named(law).label) != headline_law:
                yield "jump law", label, replace(base, law=law)
        for law in excess_laws:
            if not family_named(law).sets_own_minimum:
                recipe = replace(base, law=law, on_excesses=True)
                yield "excess law", family_named(law).label, recipe
        if volatility is not None:
            scaled = replace(base, levels=closes, volatility=volatility)
            yield "definition", "relative to EGARCH volatility", scaled

    rows = [{"choice": c, "setting": s, **recipe.evaluate()} for c, s, recipe in variants()]
    columns = ["choice", "setting", "shocks", "law", "alpha", "rate", "mean", "var95", "cvar95"]
    table = pd.DataFrame(rows).reindex(columns=[*columns, "note"])
    # No change can be measured from an infinite headline.
    headline = table["cvar95"].replace(math.inf, math.nan).iloc[0]
    return table.assign(cvar95_change=table["cvar95"] / headline - 1)
