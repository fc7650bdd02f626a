"""What a study stores: the three tables of forecasts, the yearly verdicts and the daily winner."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from made_up import clustered_changes, dated
from scipy import stats

from vixtail.backtest import table
from vixtail.backtest.design import WalkForward
from vixtail.backtest.engine import Targets, walk
from vixtail.backtest.reports import daily_winner
from vixtail.backtest.scoring import diebold_mariano
from vixtail.backtest.years import walk_years, year_length
from vixtail.shocks import ShockRule

CHANGES = clustered_changes(1000, 5)
CHANGES[[690, 760]] = 0.4
CLOSES = dated(CHANGES)
DESIGN = WalkForward(ShockRule(0.95), 0, 2)


@pytest.fixture(scope="module")
def found():
    return walk(CLOSES, DESIGN, ["poisson", "adaptive"], Targets([5], [1], paths=500))


def test_the_three_tables_hold_the_whole_table_of_forecasts(found):
    whole = found.forecasts
    parts = [
        table.from_days(table.to_days(whole)),
        table.from_windows(table.to_windows(whole)),
        table.to_holdings(whole),
    ]
    assert whole.groupby(["horizon", "quantity"])["stormy"].any().all()
    pd.testing.assert_frame_equal(table.joined(parts), whole)


def test_a_constant_daily_chance_compounds_over_a_window(found):
    chances = found.forecasts.query("model == 'poisson'").groupby("horizon")["shock_chance"].first()
    assert chances[5] == pytest.approx(1 - (1 - chances[1]) ** 5, rel=1e-4)


@pytest.mark.parametrize(("side", "held"), [("up", "short"), ("down", "long")])
def test_the_summary_is_of_the_position_that_shocks_hurt(found, side, held):
    text = replace(found, side=side).summary()
    assert [name for name in ("long", "short") if f"a {name} position" in text] == [held]


def test_the_yearly_verdicts_are_the_scorers():
    # A shortfall that is too low, under a VaR that is breached as often as it should be.
    targets = Targets(paths=200)
    known = walk(CLOSES, DESIGN, ["poisson"], replace(targets, horizons=[20])).forecasts
    rows = known.index[known["horizon"] == 20]
    known.loc[rows, ["observed", "pit"]] = 0, 0.5
    known.loc[rows[[1, 5, 9]], ["observed", "pit"]] = 99, 0.9999
    result, years = walk_years(CLOSES, DESIGN, 20, targets, known)
    assert (years["poisson"]["passes"], years["poisson"]["shortfall_passes"]) == (True, False)
    scores = result.scores.query("horizon == 20 and quantity == 'impact' and subset == 'all'")
    for row in scores.itertuples():
        own = [years[row.model][key] for key in ("kupiec_p", "shortfall_p", "crps")]
        assert own == pytest.approx([row.var_95_p, row.shortfall_p, row.crps])
        assert row.best == (years["best"] == row.model)
    assert [year_length(week) for week in ("1111100", "1111111")] == [252, 365]


@pytest.mark.parametrize(("p", "significant"), [(0.02, True), (0.03, False)])
def test_the_daily_winner_is_significant_only_after_allowing_for_the_choice(p, significant):
    scores = pd.DataFrame({"model": ["poisson", "a", "b"], "log_loss": [2, 1, 3]})
    scores = scores.assign(label="", log_loss_gain=0.5, log_loss_dm_p=p)
    assert daily_winner(scores)["significant"] is significant


def test_diebold_and_mariano_is_two_sided():
    first, second = np.random.default_rng(0).exponential(size=(2, 50))
    statistic, p = diebold_mariano(first, second)
    assert p == pytest.approx(2 * stats.t.sf(abs(statistic), 49), abs=0.03)
    assert diebold_mariano(second, first) == pytest.approx((-statistic, p))
