from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from vixtail.shocks import ShockRule
from vixtail.uncertainty.sensitivity import Recipe, sensitivity_table

DAYS = pd.bdate_range("2015-01-01", periods=1001)
CHANGES = 0.02 * np.random.default_rng(0).standard_t(4, 1000)
LEVELS = pd.Series(np.exp(np.append(0, CHANGES).cumsum()), DAYS)
# The mean of a year under an exponential law is the sum of the shocks over the four years.
BASE = Recipe(LEVELS, 0, ShockRule(0.95), "exponential", ["exponential", "pareto"], 250)


def yearly_sum(moves, count):
    return np.sort(moves)[-count:].sum() / 4


def table_for(base, **changed):
    nothing = {"quantiles": [], "clips": [], "calendars": {}, "excess_laws": [], "volatility": None}
    return sensitivity_table(base, closes=LEVELS, **nothing | changed)


def test_each_row_changes_one_choice_and_none_repeats_the_headline():
    table = table_for(
        BASE,
        quantiles=[0.9, 0.95],
        clips=[0, 0.1],
        calendars={"same": LEVELS, "shorter": LEVELS[:501]},
        excess_laws=["exponential", "pareto"],
    )
    alpha = table["alpha"][0]
    expected = {
        ("headline", "as configured"): yearly_sum(CHANGES, 50),
        ("threshold", "90% quantile"): yearly_sum(CHANGES, 100),
        ("side", "falls"): yearly_sum(-CHANGES, 50),
        ("side", "rises and falls"): yearly_sum(abs(CHANGES), 50),
        ("calendar", "shorter"): 2 * yearly_sum(CHANGES[:500], 25),
        ("clipping", "10% at each end"): yearly_sum(
            np.diff(np.log(np.clip(LEVELS, *np.quantile(LEVELS, [0.1, 0.9])))), 50
        ),
        ("jump law", "Pareto"): 12.5 * np.sort(CHANGES)[-50] * alpha / (alpha - 1),
        ("excess law", "exponential"): yearly_sum(CHANGES, 50),
    }
    assert table.set_index(["choice", "setting"])["mean"].to_dict() == pytest.approx(expected)
    assert table["cvar95"][0] * (1 + table["cvar95_change"][1]) == pytest.approx(table["cvar95"][1])
    # Starting at the threshold keeps the mean and thins the tail.
    assert table["cvar95_change"].iloc[-1] < 0


def test_volatility_picks_the_days_and_leaves_their_sizes_alone():
    volatility = pd.Series(np.random.default_rng(1).uniform(1, 3, 1000), DAYS[1:])
    picked = np.argsort(CHANGES / volatility.to_numpy())[-50:]
    row = table_for(BASE, volatility=volatility).iloc[-1]
    assert row["choice"] == "definition"
    assert row["mean"] == pytest.approx(CHANGES[picked].sum() / 4)


def test_a_variant_without_a_fit_keeps_its_row():
    rising = pd.Series(np.exp(abs(CHANGES).cumsum()), DAYS[1:])
    table = table_for(replace(BASE, levels=rising), quantiles=[0.995]).set_index("setting")
    assert table["note"].dropna().to_dict() == {
        "99.5% quantile": "too few shocks",
        "falls": "no fit",
    }
    assert table["cvar95"].isna().equals(table["note"].notna())
