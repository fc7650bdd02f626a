import json
import re

import numpy as np
import pandas as pd
import pytest
from arch.data import vix
from awkward import AWKWARD, bad_print, crisis, trend
from made_up import clustered_changes, dated

import vixtail
from vixtail._compat.backtest import longer_failures
from vixtail.backtest.design import WalkForward
from vixtail.outlook.build import build_outlook
from vixtail.outlook.layout import lay_out
from vixtail.outlook.shape import Request
from vixtail.outlook.terminal import as_text
from vixtail.results.formats import to_json
from vixtail.shocks import ShockRule

VIX = vix.load()["vix"].dropna()[:"2018-12-28"]  # a Friday


def build(closes, side="up", years=3, calendar=None, **request):
    design = WalkForward(ShockRule(0.95, side), 0, years, calendar)
    return build_outlook(closes, design, Request(**{"risk_months": [1]} | request), seed=1)


@pytest.fixture(scope="module")
def built():
    return build(VIX, calendar="nyse", levels=[40, 20], position=-5e5)


def test_the_figures_are_those_of_the_library(built):
    outlook = built.outlook
    month = vixtail.fit(VIX, calendar="nyse").forecast(63, rng=1).shortened(21)
    above, below = (level["chances"][1] for level in outlook["levels"])
    assert (above["value"], below["value"]) == pytest.approx(
        ((month.paths > 40).any(axis=1).mean(), (month.paths < 20).any(axis=1).mean())
    )
    losses = outlook["position"]["losses"][2]
    assert losses["var_95"]["value"] == pytest.approx(
        5e5 * (month.close.quantile(0.95) / VIX.iloc[-1] - 1)
    )
    assert losses["shortfall_975"]["value"] == month.position(-5e5).expected_shortfall(0.975)
    assert outlook["fan"]["q95"][20] == outlook["ranges"][2]["high"] == month.close.quantile(0.95)
    assert outlook["risk"][0]["conditional_var"] == month.impact.value_at_risk(0.95)


def test_horizons_skip_the_exchanges_holidays(built):
    dates = [row["date"] for row in built.outlook["horizons"]]
    assert dates == ["2018-12-31", "2019-01-07", "2019-01-30", "2019-04-01"]


def test_usual_figures_are_those_observed_in_the_last_five_years():
    closes = crisis()
    outlook = build(closes, years=7).outlook
    recent = np.log(closes).diff()[closes.index > closes.index[-1] - pd.DateOffset(years=5)]
    assert outlook["average_intensity"] == (recent >= outlook["threshold"]).mean() < 0.03
    usual = np.quantile(1e6 * np.expm1(recent), 0.95, method="inverted_cdf")
    assert outlook["position"]["usual"]["var_95"] == pytest.approx(usual)


def test_the_sentences_follow_the_state(built):
    assert re.search(r"\(Monday 31 December\) looks (much )?riskier", built.outlook["headline"][0])
    assert "a weekend ahead" in [reason["text"] for reason in built.outlook["reasons"]]
    calm = build(crisis()[:1000], years=10).outlook["headline"]
    assert "calmer than usual" in calm[0]
    assert "over the last 4 years" in calm[0]
    assert "lowered by the size of recent moves" in calm[1]


@pytest.mark.parametrize("position", [1e6, -1e6])
def test_each_result_counts_the_breaches_of_its_own_side_and_tail(position):
    """The counts are made again from the closes, so a wrong side or tail cannot agree with them."""
    outlook, forecasts = build(VIX, position=position, levels=[40, 20])

    def past(quantity, days):
        rows = forecasts[(forecasts["quantity"] == quantity) & (forecasts["horizon"] == days)]
        before = VIX.shift()[rows["start"]].to_numpy()
        return rows, VIX[rows["end"]].to_numpy() / before - 1

    for row in [*outlook["position"]["losses"], outlook["position"]["ten_days"]]:
        rows, gains = past("long" if position > 0 else "short", row["horizon"])
        for key, bound in ("var_95", "var_95"), ("var_99", "var_99"), ("shortfall_975", "var_975"):
            breaches = (-np.sign(position) * gains > rows[bound]).sum()
            assert (row[key]["record"]["observed"], row[key]["record"]["trials"]) == (
                breaches,
                len(rows),
            )
    for row in outlook["ranges"]:
        (long, gains), (short, _) = past("long", row["horizon"]), past("short", row["horizon"])
        outside = (gains < -long["var_95"].to_numpy()) | (gains > short["var_95"].to_numpy())
        assert row["record"]["observed"] == outside.sum()
    for level, quantity in zip(outlook["levels"], ["peak", "trough"], strict=True):
        for chance in level["chances"]:
            pits = past(quantity, chance["horizon"])[0]["pit"]
            assert chance["record"]["observed"] == (pits > 1 - chance["value"]).sum()
    # A short position in the VIX stands to lose far more than a long one.
    month = outlook["position"]["losses"][2]["var_99"]["value"]
    assert (month > 7e5) == (position < 0)


def test_past_forecasts_neither_overlap_nor_see_later_days(built):
    key = ["horizon", "quantity", "start"]
    earlier = build(VIX[:-150], calendar="nyse").trials.set_index(key).sort_index()
    pd.testing.assert_frame_equal(earlier, built.trials.set_index(key).loc[earlier.index])
    for _, rows in built.trials.groupby(["horizon", "quantity"]):
        assert (rows["start"].to_numpy()[1:] > rows["end"].to_numpy()[:-1]).all()


def test_a_peaks_forecast_stands_beside_the_observed_peak(built):
    row = built.trials.query("quantity == 'peak' and horizon == 5").iloc[3]
    before = VIX[: row["start"]].iloc[-2]
    assert row["observed"] == pytest.approx(VIX[row["start"] : row["end"]].max() / before - 1)


def test_every_failure_is_counted_and_marked():
    outlook = build(trend(), "both", years=2, model="historical").outlook
    opening, _, details = as_text(outlook, "peg", details=True).partition("Loss on the position")
    tally = outlook["record"]["tally"]
    failed = len(tally["failed"])
    assert failed > 5
    assert len(re.findall(r"[\d%*]!", details)) == details.count("fails: too") == failed
    assert to_json(dict(outlook)).count('"passes": false') >= outlook["record"]["failed"] >= failed
    assert outlook["cautions"][-1].startswith(f"{failed} of ")
    assert re.search(r"[\d%*]!", opening)
    # Volatility only grows, so the past understates every loss.
    assert "In the backtest, this forecast was too low." in outlook["headline"][0]
    said = " ".join(opening.split())
    assert f"The failures were {tally['failed'][0]}, " in said
    assert f"chance alone would give {tally['by_chance']:.1f}." in said
    assert 0 < tally["by_chance"] <= 0.06 * tally["tests"]


def test_a_figure_whose_test_is_too_weak_does_not_pass(built):
    day, _, month, _ = (row["var_95"]["record"] for row in built.outlook["position"]["losses"])
    assert (day["trials"] > 400, day["verdict"]) == (True, "passes")
    assert (month["trials"] < 30, month["passes"], month["verdict"]) == (True, True, "inconclusive")
    row = lay_out(built.outlook).table.rows[0]
    assert [cell.marks for cell in row.cells] == ["", "", "?", "?"]


def test_a_naive_model_does_not_look_as_good_as_the_default():
    closes = dated(clustered_changes(1500, 1))
    default, naive = (
        lay_out(build(closes, model=model, brief=True).outlook).backtest
        for model in ("adaptive", "historical")
    )
    assert "% lower than that of historical simulation" in default
    assert "shows no skill" in naive


def test_a_loss_beyond_the_series_history_says_so():
    # Moves of at most 1%, until the last days'.
    changes = np.r_[np.random.default_rng(0).uniform(-0.01, 0.01, 400), 0.04, -0.04, 0.05]
    outlook = build(dated(changes), years=10).outlook
    closes, opening = dated(changes), " ".join(as_text(outlook, "x").split())
    for row in outlook["position"]["losses"]:
        worst = 1e6 * closes.pct_change(row["horizon"]).max()
        assert row["worst"] == pytest.approx(worst)
        for figure in row["var_95"], row["var_99"], row["shortfall_975"]:
            assert figure["text"].endswith("*") == figure["is_beyond_history"]
            assert figure["is_beyond_history"] == (figure["value"] > worst)
    assert not outlook["position"]["losses"][0]["var_95"]["is_beyond_history"]
    assert outlook["position"]["losses"][2]["shortfall_975"]["text"] + "?" in opening
    assert "A figure with * is beyond the worst loss in the series' history" in opening


def test_a_failed_fit_gives_way_to_the_fallback_model_by_name():
    outlook = build(bad_print(), years=10, model="garch-evt").outlook
    assert outlook["model"] == "volatility-weighted"
    assert outlook["note"] in outlook["cautions"]
    assert "fallback model, volatility-weighted." in " ".join(as_text(outlook, "x").split())


@pytest.mark.parametrize(("model", "horizons"), [("hawkes", [1, 5, 21, 63]), ("glm", [1])])
def test_a_model_of_shocks_gives_what_it_can(model, horizons):
    outlook = build(VIX, years=4, model=model).outlook
    assert [row["horizon"] for row in outlook["shock_chances"] if row["record"]] == horizons
    assert (outlook["fan"], outlook["levels"], outlook["position"]) == (None, [], None)
    assert "forecasts shocks alone" in as_text(outlook, "VIX").replace("\n", " ")


def test_a_market_that_never_closes_has_seven_days_in_its_week():
    closes = crisis()[:700].set_axis(pd.date_range("2020-01-01", periods=700))
    outlook = build(closes, "down", years=10).outlook
    assert [row["horizon"] for row in outlook["horizons"]] == [1, 7, 30, 90]
    assert {level["direction"] for level in outlook["levels"]} == {"below"}
    assert outlook["position"]["value"] > 0
    assert outlook["cautions"] == [outlook["record"]["text"]]
    assert outlook["record"]["text"].startswith("No figure has been backtested.")


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_series_get_an_outlook_that_hangs_together(name):
    closes = AWKWARD[name]()
    outlook = build(closes, years=len(closes) // 261 - 1).outlook
    assert json.loads(to_json(dict(outlook)))["close"] == closes.iloc[-1]
    assert not re.findall(r"\b(?:nan|inf|None)\b", as_text(outlook, name, True))
    chances = np.array([[c["value"] for c in level["chances"]] for level in outlook["levels"]])
    assert (np.diff(chances, axis=0) <= 0).all()
    assert (np.diff(chances, axis=1) >= -1e-9).all()
    bands = [outlook["fan"][key] for key in ("q05", "q25", "q50", "q75", "q95")]
    assert (np.diff(bands, axis=0) >= 0).all()


def test_an_outlook_stored_by_an_earlier_release_still_prints(built):
    later = [
        "verdict",
        "observed",
        "power",
        "size",
        "borderline",
        "finding",
        "tally",
        "next_day",
        "warnings",
        "worst",
    ]
    old = json.loads(
        to_json(dict(built.outlook)),
        object_hook=lambda part: {key: part[key] for key in part if key not in later},
    )
    for key in "uses_bars", "fallback", "storms":
        del old[key]
    del old["record"]["caution"], old["position"]["usual"], old["position"]["ten_days"]
    for level in old["levels"]:
        del level["is_requested"]
    assert old["position"]["losses"][3]["var_99"]["text"] in as_text(old, "VIX", details=True)
    assert "none passed" in lay_out(old).tally  # the power of its tests is not known


def test_the_released_sentence_on_the_full_backtest_still_works(built):
    assert built.outlook["position"]["losses"][0]["var_99"]["record"]["passes"]
    passing = {"model": "adaptive", "horizon": 1, "quantity": "short", "kupiec_95_p": 0.5}
    passing |= {"kupiec_99_p": 0.5, "shortfall_p": np.nan}
    failing = passing | {"kupiec_99_p": 0.01}
    others = [failing | {"quantity": "long"}, failing | {"model": "historical"}, passing]
    assert longer_failures(built.outlook, pd.DataFrame(others)) == []
    assert longer_failures(built.outlook, pd.DataFrame([failing])) == [
        "The study's full backtest rejects the next day's VaR 99%."
    ]
