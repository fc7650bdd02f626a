import numpy as np
import pandas as pd
import pytest

from vixtail.backtest.design import training_years
from vixtail.backtest.reports import best_for_any_horizon, daily_winner, score_table


def standings(p=0.02, **losses):
    rows = []
    for model, loss in losses.items():
        metrics = {"log_loss": loss, "log_loss_gain": 1 - loss / losses["poisson"]}
        if model != "poisson":
            metrics["log_loss_dm_p"] = p
        rows += [(model, 1, metric, value, 500) for metric, value in metrics.items()]
    return score_table(pd.DataFrame(rows, columns=["model", "horizon", "metric", "value", "n"]))


def test_the_table_keeps_the_order_and_leaves_missing_scores_empty():
    table = standings(poisson=0.2, hawkes=0.1, glm=0.3)
    assert table["model"].tolist() == ["poisson", "hawkes", "glm"]
    assert table["log_loss"].tolist() == [0.2, 0.1, 0.3]
    assert np.isnan(table["log_loss_dm_p"][0])
    assert table["label"].nunique() == 3


@pytest.mark.parametrize(("p", "adjusted"), [(0.02, 0.04), (0.7, 1)])
def test_the_winner_pays_for_every_rival_of_the_reference(p, adjusted):
    winner = daily_winner(standings(p, poisson=0.2, hawkes=0.1, glm=0.3))
    assert (winner["best"], winner["gain"], winner["better"]) == ("hawkes", 0.5, 1)
    assert (winner["p"], winner["bonferroni_p"]) == (p, adjusted)


@pytest.mark.parametrize("rivals", [{}, {"hawkes": 0.3}, {"hawkes": 0.2}])
def test_the_reference_wins_ties_and_has_no_p_value(rivals):
    winner = daily_winner(standings(poisson=0.2, **rivals))
    assert (winner["best"], winner["p"], winner["bonferroni_p"]) == ("poisson", None, None)


def test_a_model_of_tomorrow_alone_cannot_serve_every_horizon():
    table = standings(poisson=0.3, hawkes=0.2, glm=0.1)
    assert best_for_any_horizon(table, ["poisson", "hawkes", "glm"]) == "hawkes"


@pytest.mark.parametrize(("span", "years"), [(16, 5), (7.1, 5), (6.9, 4), (4, 2), (1.2, 1)])
def test_training_shrinks_to_leave_days_for_the_test(span, years):
    assert training_years(5, pd.date_range("2000", periods=round(365.25 * span))) == years
