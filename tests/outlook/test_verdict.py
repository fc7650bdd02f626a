"""What `vixtail forecast` says on bad days and of the calendar."""

import json

import numpy as np
import pandas as pd
import pytest
from made_up import clustered_changes, dated

from vixtail.backtest.design import WalkForward
from vixtail.backtest.significance import Verdict
from vixtail.cli import main
from vixtail.outlook import wording
from vixtail.outlook.build import build_outlook
from vixtail.outlook.shape import Request
from vixtail.shocks import ShockRule

CRASH = [-0.04, -0.03, -0.06, 0.05, -0.04, 0.03, -0.09, 0.06, -0.05, -0.11, 0.10, -0.15]


@pytest.fixture
def forecast(tmp_path, monkeypatch, capsys):
    """Runs the command on a series, and returns its text, its JSON and its warnings."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("VIXTAIL_DATA_DIR", raising=False)
    monkeypatch.setenv("VIXTAIL_OFFLINE", "1")

    def run(closes, *options):
        closes.rename_axis("date").to_csv("series.csv")
        printed = []
        for form in [], ["--json"]:
            assert main(["forecast", "series.csv", "--side", "down", *options, *form]) == 0
            printed.append(capsys.readouterr())
        return " ".join(printed[0].out.split()), json.loads(printed[1].out), printed[0].err

    return run


def noise(days, scale=0.006, seed=0):
    return scale * np.random.default_rng(seed).standard_t(5, days)


def brief(changes, model="adaptive"):
    """The next day's outlook, without a backtest."""
    design = WalkForward(ShockRule(0.95, "down"), 0, 50)
    return build_outlook(dated(changes), design, Request(model, brief=True), seed=1).outlook


def test_a_crash_is_much_riskier_with_a_var_like_the_recent_moves(forecast):
    text, outlook, _ = forecast(dated(np.r_[noise(300) + 0.002, CRASH]))
    assert "The next trading day looks much riskier than usual." in text
    assert 0.05e6 < outlook["position"]["losses"][0]["var_95"]["value"] < 0.3e6


def test_a_collapse_on_the_last_day_is_in_the_opening_lines(forecast):
    changes = noise(300, 0.004)
    changes[[40, 41, -1]] = 0.2, -0.2, np.log(0.01)
    text, outlook, warnings = forecast(dated(changes, 600))
    assert "calmer" not in text
    assert "The fallback model, volatility-weighted, takes over after the next day." in text
    assert outlook["verdict"]["grade"] == "much riskier"
    assert f"Caution: {outlook['cautions'][0]}" in text.partition("For a long position")[0]
    assert outlook["date"] in warnings.splitlines()[0]


def test_a_lost_peg_is_not_sure_to_recover(forecast):
    slide = [0.93, 0.8, 0.76, 0.74, 0.33, 0.35, 0.32, 0.33, 0.31, 0.3, 0.29, 0.27, 0.23, 0.19, 0.18]
    levels = np.r_[noise(700, 0.002), np.log(slide)]
    _, outlook, _ = forecast(dated(np.diff(levels), 1, "D"))
    assert all(row["var_95"]["value"] > 0 for row in outlook["position"]["losses"])
    assert outlook["ranges"][-1]["median"] < 2 * outlook["close"]


@pytest.mark.parametrize("seed", range(8))
def test_no_series_is_called_calm_on_the_day_of_a_crash(seed):
    rng = np.random.default_rng(seed)
    changes = clustered_changes(rng.choice([110, 300, 1500]), seed)
    outlook = brief(np.append(changes, rng.uniform(1.1, 30) * changes.min()))
    assert outlook["verdict"]["grade"] in ("riskier", "much riskier", None)


def test_the_verdict_goes_on_growing_with_the_size_of_the_risk():
    calm = noise(600)
    ratios = [brief(np.r_[calm, size * np.array(CRASH)])["verdict"]["var_ratio"] for size in (1, 2)]
    assert ratios[1] > 1.5 * ratios[0] > 3


@pytest.mark.parametrize("model", ["historical", "poisson"])
def test_a_model_that_ignores_the_present_gives_no_verdict(forecast, model):
    text, outlook, _ = forecast(dated(np.r_[noise(300), CRASH]), "--model", model)
    assert outlook["verdict"]["grade"] is None
    assert "ignores recent moves" in text
    assert not {"calmer", "riskier", "risky"} & set(text.split())


@pytest.mark.parametrize(
    ("days", "ending", "caution"),
    [
        (600, [], None),
        (600, [0] * 10, "has not changed"),
        (600, [-0.045, *[0.001, -0.001] * 20, -0.04], "was a shock"),
        (60, [], "too few to show what is usual"),
    ],
)
def test_a_calm_verdict_never_stands_beside_a_caution(days, ending, caution):
    outlook = brief(np.r_[noise(days, 0.02), noise(120, 0.003, seed=1), ending])
    assert outlook["verdict"]["var_ratio"] < 0.8
    if caution:
        assert outlook["verdict"]["grade"] is None
        assert caution in " ".join(outlook["cautions"])
    else:
        assert "calmer" in outlook["verdict"]["grade"]


@pytest.mark.parametrize("position", ["1e6", "-1e6"])
def test_in_a_storm_the_opening_says_how_the_var_did_on_stormy_days(forecast, position):
    changes = noise(900)
    for start in 600, 750, 890:
        # Falls that keep growing breach a long position's VaR, and never a short one's.
        changes[start : start + 10] = -0.02 * 1.25 ** np.arange(10)
    text, outlook, _ = forecast(dated(changes), "--position", position)
    record, is_long = outlook["storms"]["record"], position == "1e6"
    assert 0 < record["trials"] < 50
    assert (record["observed"] > 5) if is_long else (record["observed"] == 0)
    said = text.partition("On such stormy days in the past")[2].partition("expected, ")[2]
    assert said.startswith("so it was too low." if is_long else "which is too few forecasts")
    assert any("stormy" in caution for caution in outlook["cautions"]) == is_long


@pytest.mark.parametrize(("breaches", "doubted"), [(2, False), (4, True)])
def test_a_weak_test_with_twice_the_breaches_in_a_storm_does_not_reassure(breaches, doubted):
    record = wording.track_record(Verdict(38, breaches, 1.9, 0.2, power=0.2), "breached")
    assert ("may be too low" in wording.stormy_result(record, is_stormy=True)) == doubted


def test_only_a_calendar_makes_a_date_certain(forecast):
    closes = dated(noise(270)).set_axis(pd.bdate_range(end="2025-07-03", periods=271))
    text, _, _ = forecast(closes)
    assert "July" not in text
    assert "next trading day" in text
    text, outlook, _ = forecast(closes, "--calendar", "XNYS")
    assert "next trading day (Monday 7 July)" in text
    assert outlook["horizons"][0]["date"] == "2025-07-07"


def test_the_coming_days_follow_the_recent_week(forecast):
    old = pd.bdate_range("2024-06-02", "2026-01-04", freq="C", weekmask="Sun Mon Tue Wed Thu")
    dates = old.append(pd.bdate_range("2026-01-05", "2026-06-11"))
    _, outlook, _ = forecast(dated(noise(len(dates) - 1)).set_axis(dates))
    assert outlook["horizons"][0]["date"] == "2026-06-12"


def test_a_last_close_decades_late_is_refused_by_its_date(forecast, capsys):
    closes = dated(noise(300))
    closes[pd.Timestamp("2062-03-01")] = closes.iloc[-1]
    closes.to_csv("late.csv")
    assert main(["forecast", "late.csv"]) == 1
    printed = capsys.readouterr()
    assert (printed.out, "2062-03-01" in printed.err.splitlines()[-1]) == ("", True)


def test_the_use_of_highs_and_lows_is_stated_and_can_be_turned_off(forecast):
    closes = dated(clustered_changes(900, 3))
    ends, spread = pd.concat([closes, closes.shift()], axis=1), np.exp(np.abs(noise(901)))
    bars = pd.DataFrame({"high": ends.max(axis=1) * spread, "low": ends.min(axis=1) / spread})
    bars["close"] = closes
    text, with_bars, _ = forecast(bars)
    assert with_bars["uses_bars"]
    assert "highs and lows" in text
    text, without, _ = forecast(bars, "--closes-only")
    assert "highs and lows" not in text
    assert without == forecast(closes)[1] != with_bars


@pytest.mark.parametrize(
    ("fill", "sign"),
    [
        (pd.Series.ffill, "does not change"),
        (lambda closes: closes.interpolate().round(2), "between its neighbours"),
        (lambda closes: np.exp(np.log(closes).interpolate()), "between its neighbours"),
    ],
)
def test_a_friday_is_not_calm_because_the_weekend_is_filled_in(forecast, fill, sign):
    closes = dated(noise(600), 100)
    friday = closes.index[closes.index.day_of_week == 4][-1]
    text, outlook, _ = forecast(fill(closes[:friday].asfreq("D")))
    assert outlook["verdict"]["grade"] is None
    assert f"{sign} on Saturdays or Sundays" in text


def test_a_quiet_weekend_is_not_taken_for_a_filled_one(forecast):
    weekend = pd.date_range("2001-01-02", periods=300).day_of_week > 4
    text, _, _ = forecast(dated(noise(300) * np.where(weekend, 0.4, 1), freq="D"))
    assert "filled in" not in text


@pytest.mark.parametrize(("position", "advised"), [(None, True), (5e5, True), (-5e5, False)])
def test_someone_who_is_short_is_not_advised_to_count_falls(position, advised):
    request = Request(position=position, brief=True)
    outlook = build_outlook(
        dated(noise(200)), WalkForward(ShockRule(0.95), 0, 50), request, 1
    ).outlook
    assert ("--side down" in " ".join(outlook["cautions"])) == advised


@pytest.mark.parametrize(
    ("start", "level", "warned"),
    [(20, "0.99", True), (20, "95", True), (0.02, "0.99", True), (1.05, "0.99", False)],
)
def test_a_level_that_looks_like_a_confidence_level_is_pointed_out(forecast, start, level, warned):
    _, outlook, printed = forecast(dated(noise(120, 0.002), start), "--level", level)
    assert ("not as a confidence level" in printed) == warned
    assert ("not as a confidence level" in " ".join(outlook["warnings"])) == warned


@pytest.mark.parametrize(
    ("measure", "breaches", "way"),
    [
        ("quantile", 2, "too high"),
        ("quantile", 20, "too low"),
        ("shortfall", 2, "too low"),
        ("range", 2, "too wide"),
        ("range", 20, "too narrow"),
    ],
)
def test_the_way_in_which_a_figure_failed_follows_from_its_kind(measure, breaches, way):
    assert wording.fault({"observed": breaches, "expected": 10.0}, measure) == way
