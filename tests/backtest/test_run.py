"""`backtest.run`, `vixtail backtest` and the one loop behind them."""

import io
import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from made_up import clustered_changes, dated

import vixtail
from vixtail import backtest
from vixtail.backtest.design import WalkForward, stormy_days
from vixtail.backtest.engine import Targets, models_of_close, recent, walk
from vixtail.cli import main
from vixtail.errors import FitError, InputError, TooFewData
from vixtail.forecasting.registry import model_class, model_classes
from vixtail.shocks import ShockRule

pytestmark = pytest.mark.filterwarnings("ignore::vixtail.errors.DataWarning")

CLOSES = dated(clustered_changes(1100, 5))
DESIGN = WalkForward(ShockRule(0.95), 0, 2)
STATED = ["model", "horizon", "quantity", "start", "stormy", "fallback", "shock_chance", "mean"]
STATED += ["var_95", "var_975", "var_99", "shortfall_95", "shortfall_975"]


class Drifting(vixtail.Forecaster):
    """Its rises and falls differ, so that a long position cannot be taken for a short one."""

    name = "drifting"

    def fit(self, closes):
        pass

    def simulate(self, closes, days, paths, rng):
        return rng.normal(0.01, 0.02, (paths, days))


def with_highs_and_lows(closes, seed):
    moves = np.log(closes).diff().abs().rolling(5, min_periods=1).mean().fillna(0.01)
    up, down = moves.to_numpy() * np.random.default_rng(seed).exponential(size=(2, len(closes)))
    before = closes.shift().fillna(closes)
    high, low = np.maximum(closes, before) * np.exp(up), np.minimum(closes, before) / np.exp(down)
    return pd.DataFrame({"high": high, "low": low, "close": closes})


@pytest.fixture(scope="module")
def drifting():
    return backtest.run(CLOSES[:640], [Drifting, "poisson"], days=[1, 10], training_years=2)


def test_each_side_has_its_own_forecast_and_outcome(drifting):
    rows = drifting.forecasts.query("model == 'drifting'").set_index(["horizon", "quantity"])
    for days in 1, 10:
        long, short = (rows.loc[[(days, side)]] for side in ("long", "short"))
        centre, spread = 0.01 * days, 1.645 * 0.02 * days**0.5
        assert long["var_95"].mean() == pytest.approx(1 - np.exp(centre - spread), abs=2e-3)
        assert short["var_95"].mean() == pytest.approx(np.exp(centre + spread) - 1, abs=2e-3)
        gains = CLOSES[long["end"]].to_numpy() / CLOSES.shift()[long["start"]].to_numpy() - 1
        assert short["observed"].tolist() == pytest.approx(gains)
        assert long["observed"].tolist() == pytest.approx(-gains)
        assert (long["pit"].to_numpy() + short["pit"].to_numpy()) == pytest.approx(1, abs=1e-3)


def test_a_window_has_its_own_trough_and_shocks(drifting):
    rows = drifting.forecasts.query("model == 'drifting' and horizon == 10")
    threshold, changes = drifting.refits["threshold"].iloc[0], np.log(CLOSES).diff()
    for row in rows.query("quantity in ('trough', 'impact')").itertuples():
        own, days = changes[row.start : row.end], CLOSES[row.start : row.end]
        trough = 1 - days.min() / CLOSES.shift()[row.start]
        expected = own[own >= threshold].sum() if row.quantity == "impact" else trough
        assert (len(own), row.observed) == (10, pytest.approx(expected))


def test_a_forecast_is_stormy_by_its_first_day():
    changes = clustered_changes(800, 5)
    changes[700] = 0.5
    closes = dated(changes)
    rows = backtest.run(closes, "historical", days=[1, 3], training_years=2).forecasts
    stormy = pd.Series(stormy_days(changes), closes.index[1:])
    assert stormy.iloc[701:706].all()
    assert rows["stormy"].tolist() == stormy[rows["start"]].tolist()


@pytest.mark.parametrize("cut", ["2004-01-01", "2003-08-13"])
def test_no_forecast_sees_later_closes_highs_or_lows(cut):
    def stated(prices, last=cut):
        found = backtest.run(prices, days=[1, 63], training_years=2, side="down").forecasts
        return found.loc[found["start"] <= last, STATED].reset_index(drop=True)

    prices = with_highs_and_lows(CLOSES[:"2004-06"], 0)
    later = prices.index >= cut
    wild = np.exp(np.random.default_rng(1).normal(0, 0.05, later.sum()))
    altered = prices.copy()
    altered[later] = with_highs_and_lows(prices["close"][later] * wild, 1)
    before = stated(prices)
    assert set(before["model"]) == {n for n, kind in model_classes().items() if kind.has_paths}
    pd.testing.assert_frame_equal(before, stated(altered), rtol=1e-9)


def test_a_days_high_first_moves_the_next_days_forecast():
    prices, day = with_highs_and_lows(CLOSES[:800], 0), CLOSES.index[700]
    altered = prices.copy()
    altered.loc[day, "high"] *= 1.03
    found = [backtest.run(each, "adaptive", days=1, training_years=2) for each in (prices, altered)]
    first, second = (
        each.forecasts.query("quantity == 'long'").set_index("start") for each in found
    )
    assert (first["var_99"] != second["var_99"]).idxmax() == CLOSES.index[701]
    assert "highs and lows were used by adaptive" in " ".join(found[0].summary().split())


def test_long_horizons_from_the_fallback_model_are_counted(monkeypatch):
    monkeypatch.setattr(model_class("adaptive"), "long_run_fault", "they run away")
    found = backtest.run(CLOSES[:640], "adaptive", days=[1, 21], training_years=2)
    assert found.forecasts["fallback"].tolist() == (found.forecasts["horizon"] == 21).tolist()
    assert "its fallback model made 5 of its 123 forecasts" in " ".join(found.summary().split())


def test_the_fallback_model_takes_over_and_the_summary_says_how_often(monkeypatch):
    kind = model_class("garch-evt")
    sound = kind._fit

    def fails_when_young(self):
        if len(self.past) < 600:
            raise FitError("No optimum.")
        return sound(self)

    monkeypatch.setattr(kind, "_fit", fails_when_young)
    found = backtest.run(CLOSES, ["garch-evt", kind.stand_in], days=1, training_years=2)
    own, fallback = (
        rows.set_index(["quantity", "start"])
        for _, rows in found.forecasts.groupby("model", sort=False)
    )
    assert found.fallbacks == {"garch-evt": (1, 3), kind.stand_in: (0, 3)}
    assert own["fallback"].tolist() == (own["end"].dt.year == 2003).tolist()
    same = own.loc["long", "var_99"] == fallback.loc["long", "var_99"]
    assert same.tolist() == own.loc["long", "fallback"].tolist()
    told = (
        "1 of the 3 fits of garch-evt failed, and its fallback model made 261 of its 579 forecasts"
    )
    assert told in " ".join(found.summary().split())


def test_a_forecast_is_the_same_whatever_else_is_asked_and_is_not_made_twice():
    whole = walk(CLOSES, DESIGN, ["poisson", "adaptive"], Targets([21, 63], [1], paths=200))
    part = walk(CLOSES, DESIGN, ["adaptive"], Targets([], [63], paths=200)).forecasts
    same = whole.forecasts.merge(part[["model", "horizon", "quantity", "start"]])
    pd.testing.assert_frame_equal(same, part)
    marked = part.assign(observed=-7.0)
    again = walk(
        CLOSES, DESIGN, ["poisson", "adaptive"], Targets([21, 63], [1], paths=200), known=marked
    ).forecasts
    assert (again["observed"] == -7).sum() == len(part)
    pd.testing.assert_frame_equal(*(t.drop(columns="observed") for t in (again, whole.forecasts)))


def test_the_quick_backtest_is_the_full_one_on_fewer_years():
    closes = dated(clustered_changes(2700, 6))
    quick = recent(closes, DESIGN, "adaptive", [1, 5], 21, 0, years=3, refits=2)
    assert quick.refits["date"].dt.year.tolist() == [2008, 2010]
    later = replace(DESIGN, training_years=7, most_refits=2)
    full = walk(closes, later, ["adaptive"], Targets([], [1])).forecasts
    pd.testing.assert_frame_equal(quick.forecasts.query("horizon == 1"), full)
    starts = quick.forecasts.query("horizon == 5 and quantity == 'long'")["start"]
    assert set(np.diff(closes.index.get_indexer(starts))) == {21}


@pytest.mark.parametrize("fault", [None, "they run away"])
def test_the_quick_backtest_simulates_once_a_month_and_sees_no_later_day(monkeypatch, fault):
    kind, lengths = model_class("adaptive"), []
    simulate = kind.simulate
    monkeypatch.setattr(kind, "long_run_fault", fault)
    monkeypatch.setattr(kind, "simulate", lambda *a: lengths.append(a[2]) or simulate(*a))
    found = recent(CLOSES[:660], DESIGN, "adaptive", [5, 21, 63], 21, 0).forecasts
    assert lengths == ([5] * 7 if fault else [63, 21, 21, 63, 21, 21, 63])
    assert found["fallback"].tolist() == ((found["horizon"] > 5) & bool(fault)).tolist()
    earlier = recent(CLOSES[:600], DESIGN, "adaptive", [5, 21, 63], 21, 0).forecasts
    same = found[found["end"] <= CLOSES.index[599]].reset_index(drop=True)
    pd.testing.assert_frame_equal(earlier, same)


def test_the_scorer_and_the_quick_backtest_do_without_scipy_stats():
    code = "import sys, vixtail.backtest.engine; print('scipy.stats' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_only_the_days_that_were_asked_for_are_scored():
    found = backtest.run(CLOSES, "historical", days=5)
    assert set(found.forecasts["horizon"]) == set(found.scores["horizon"]) == {5}
    assert models_of_close()[0] == "adaptive"


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"days": [0]}, InputError, "whole numbers from 1"),
        ({"days": [1.5]}, InputError, "whole numbers from 1"),
        ({"days": "1"}, InputError, "whole numbers from 1"),
        ({"days": 900}, TooFewData, "too few for a window of 900"),
        ({"models": []}, InputError, "at least one model"),
        ({"models": "glm", "days": 5}, InputError, "only one day ahead"),
        ({"models": "mutual"}, InputError, "covariate"),
        (
            {"models": [Drifting, type("Twin", (Drifting,), {"name": "drifting"})]},
            InputError,
            "Two",
        ),
        ({"rng": -1}, InputError, "rng must be"),
        ({"training_years": "5"}, InputError, "years of training"),
        ({"training_years": 9}, TooFewData, "108 months"),
    ],
)
def test_unusable_arguments_are_refused(arguments, error, message):
    with pytest.raises(error, match=message):
        backtest.run(CLOSES, **arguments)


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_is_shown_only_on_a_terminal(monkeypatch, is_terminal):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    backtest.run(CLOSES, "poisson", days=1)
    assert ("3 of 3 fits" in stream.getvalue()) == bool(stream.getvalue()) == is_terminal


def test_the_figure_has_a_row_for_each_model_with_its_verdict(drifting):
    row = drifting.scores.query("quantity == 'short' and horizon == 1").iloc[0]
    title = vixtail.plot(drifting).axes[0].get_title("left")
    assert f"{row['breaches_99']:.0f} breach" in title
    assert title.endswith(f"({row['var_99_verdict']})")
    for days in 1, 21:
        figure = vixtail.plot(backtest.run(CLOSES, "poisson", days=days))
        assert figure.axes[0].get_title("left").startswith("Poisson: ")


def test_the_command_prints_a_summary_or_json(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("VIXTAIL_OFFLINE", "1")
    file = str(tmp_path / "series.csv")
    CLOSES.to_csv(file)
    options = ["backtest", "--model", "historical", "--side", "down", "--cores", "1"]
    assert main([*options, "--days", "1", "5", file]) == 0
    assert "The 5-day loss on a long position" in capsys.readouterr().out
    assert main([*options, file, "--days", "1", "--json"]) == 0
    printed = pd.DataFrame(json.loads(capsys.readouterr().out)["verdicts"])
    expected = backtest.run(CLOSES, "historical", "down", days=1).verdicts
    assert printed["observed"].tolist()[:3] == expected["observed"].tolist()[:3]
    assert main([*options, file, "--days", "week"]) == 1
    assert "whole numbers" in capsys.readouterr().err
