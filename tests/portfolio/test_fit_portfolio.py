import warnings

import numpy as np
import pandas as pd
import pytest
from made_up import clustered_changes, dated
from scipy import stats

import vixtail
from vixtail.errors import DataWarning, InputError, TooFewData
from vixtail.portfolio.model import _joint_variance
from vixtail.portfolio.stress import replays, shock_cost

VALUES = {"stock": 5e6, "bond": 3e6, "hedge": 5e5}


@pytest.fixture(scope="module")
def held(closes):
    return vixtail.fit_portfolio(closes, VALUES)


def quietly(closes, values):
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        return vixtail.fit_portfolio(closes, values)


@pytest.mark.parametrize("amounts", [(5, 3, 0.5), (-5, 1, -0.5), (4, -4, 0), (-1, -1, -1)])
def test_normal_holdings_have_the_normal_var(closes, covariance, amounts):
    held = vixtail.fit_portfolio(closes, dict(zip(closes, amounts, strict=True)))
    deviation = np.sqrt(np.array(amounts) @ covariance @ amounts)
    rows = held.backtest().forecasts
    for days, var in rows.groupby("horizon")["var_99"].mean().items():
        assert var == pytest.approx(stats.norm.ppf(0.99) * deviation * days**0.5, rel=0.12)


def test_contributions_sum_to_the_shortfall_and_follow_eulers_rule(held, covariance):
    values = np.array(list(VALUES.values()))
    shares = values * (covariance @ values) / (values @ covariance @ values)
    for days in 1, 10:
        forecast = held.forecast(days, rng=1)
        parts = forecast.contributions(0.975)
        assert parts.sum() == pytest.approx(forecast.loss.expected_shortfall(0.975))
        assert parts["hedge"] < 0
    assert held.series.shares(0.975, 1) == pytest.approx(shares, abs=0.1)


@pytest.mark.parametrize(("value", "side"), [(1e6, "down"), (-1e6, "up")])
def test_one_holding_has_the_forecast_of_its_own_series(value, side):
    own = dated(clustered_changes(900, 2))
    held = vixtail.fit_portfolio(own.to_frame("only"), {"only": value})
    for days in 1, 10:
        wanted = vixtail.fit(own, side=side).forecast(days, rng=4).position(value)
        found = held.forecast(days, rng=4).loss
        assert found.value_at_risk(0.99) == pytest.approx(wanted.value_at_risk(0.99), rel=1e-4)
    assert held.alone("only").mean() == pytest.approx(held.forecast().loss.mean(), abs=1)


def test_the_figures_grow_with_the_values_and_ignore_their_order(closes, held):
    other = vixtail.fit_portfolio(closes, {name: 3 * VALUES[name] for name in reversed(VALUES)})
    parts = other.forecast().contributions()[list(VALUES)]
    assert parts.tolist() == pytest.approx(3 * held.forecast().contributions(), rel=1e-6)
    assert other.backtest().verdicts["p"].tolist() == pytest.approx(
        held.backtest().verdicts["p"].tolist(), abs=0.01, nan_ok=True
    )


def test_the_joint_variance_is_the_recursion_that_it_stands_for():
    rng = np.random.default_rng(0)
    residuals, scales = rng.normal(size=(600, 3)), rng.random((601, 3))
    sums, wanted = np.zeros((3, 3)), [0]
    for day, scale in zip(residuals, scales[1:], strict=True):
        sums = 0.5 ** (1 / 20) * sums + np.outer(day, day)
        wanted.append(scale @ sums @ scale)
    assert _joint_variance(residuals, scales) == pytest.approx(wanted)


def test_a_calm_pair_whose_legs_turn_wild_gets_a_larger_scale(closes):
    wild = closes.copy()
    wild.iloc[-5:, :2] *= np.exp(np.outer([1, 0, 1, 0, 1], [0.04, 0.04]))
    pair = quietly(wild, {"stock": 1, "bond": -1})
    assert pair.series.correction.iloc[-1] > 1.1


def test_no_forecast_sees_a_later_close(closes, held):
    changed, day = closes.copy(), closes.index[1200]
    changed.loc[day:, "hedge"] *= np.exp(np.linspace(0.1, 1, 300))
    before, after = (
        each.backtest().forecasts.query("start <= @day", local_dict={"day": day})["var_99"]
        for each in (held, quietly(changed, VALUES))
    )
    assert len(before) > 200
    assert after.tolist() == pytest.approx(before.tolist())


def test_an_update_gives_the_forecast_of_the_backtest(closes, held):
    rows = held.backtest().forecasts.query("horizon == 1")
    early = vixtail.fit_portfolio(closes[closes.index < rows["start"].iloc[0]], VALUES)
    later = early.update(2 * closes[closes.index < rows["start"].iloc[40]])
    assert later.values.to_dict() == VALUES
    assert later.forecast().loss.value_at_risk(0.99) == pytest.approx(rows["var_99"].iloc[40])
    with pytest.raises(InputError, match="stock: The series does not continue"):
        early.update(closes.iloc[5:])


def test_a_replay_holds_the_quantities(closes, held):
    growth = closes.loc["2016-03-04"] / closes.loc["2016-02-26"]
    wanted = pd.Series(VALUES) * (1 - growth)
    assert held.replay("2016-02-28", "2016-03-05").to_dict() == pytest.approx(wanted.to_dict())
    for span, cause in {
        ("2016-03-05",): "nearest trading days are 2016-03-04 and 2016-03-07",
        ("2014-01-06",): "Only the days from 2015-01-02",
        ("2016-03-04", "2016-03-01"): "Swap",
        ("soon",): "not a date",
    }.items():
        with pytest.raises(InputError, match=cause):
            held.replay(*span)


def test_a_recent_listing_cuts_no_history_and_is_named(closes, held):
    young = closes.assign(hedge=closes["hedge"].iloc[-300:])
    with pytest.warns(DataWarning, match="hedge has no closes before .* estimated from stock"):
        found = vixtail.fit_portfolio(young, VALUES)
    assert len(found.history.days) == len(closes)
    filled = found.history.changes.iloc[:1100]
    assert filled["hedge"].std() == pytest.approx(0.03, rel=0.15)
    assert filled["hedge"].corr(filled["stock"]) == pytest.approx(-0.8, abs=0.07)
    assert found.backtest().start > closes.index[-300]
    with pytest.warns(DataWarning, match="no closes of hedge"):
        assert found.replay("2016-03-04").isna().tolist() == [False, False, True]
    (row,) = replays(found.history, None, [(closes.index[9],) * 2])[-1:]
    assert (row["loss"], row["missing"]) == (None, ["hedge"])


def test_a_small_new_listing_does_not_hide_the_worst_days(closes):
    held = quietly(closes.assign(bond=closes["bond"].iloc[-30:]), {"stock": 1e6, "bond": 1e3})
    worst = closes["stock"].pct_change().nsmallest(3).index.tolist()
    assert [row["start"] for row in replays(held.history, None)] == worst


def test_a_holding_that_stops_is_estimated_unless_it_is_most_of_the_value(closes):
    minor = quietly(closes.assign(hedge=closes["hedge"].iloc[:-50]), VALUES)
    assert minor.history.days[-1] == closes.index[-1]
    assert f"after {closes.index[-51]:%F}" in minor.cautions[0]
    major = quietly(closes.assign(stock=closes["stock"].iloc[:-50]), VALUES)
    assert major.history.days[-1] == closes.index[-51]
    assert "where the closes of stock end" in major.cautions[0]


def test_other_trading_days_lose_no_move(closes):
    every_day = pd.date_range(closes.index[0], closes.index[-1])
    steps = np.random.default_rng(1).normal(0, 0.02, len(every_day))
    table = closes.drop(columns="hedge").reindex(every_day).assign(coin=np.exp(steps.cumsum()))
    table.loc[closes.index[100::50], "bond"] = np.nan
    history = vixtail.fit_portfolio(table, {"stock": 5, "bond": 2, "coin": 1}).history
    assert history.days.tolist() == closes.index.tolist()
    totals = np.log(table.iloc[-1] / table.iloc[0])
    assert history.changes.sum().to_dict() == pytest.approx(totals.to_dict())
    notes = " ".join(history.notes())
    assert "bond on 28 days" in notes
    assert "coin on 600 days" in notes


def test_cash_and_a_holding_of_0_add_no_risk_and_decide_no_days(closes):
    cash = pd.Series(1.0, pd.date_range("2019", "2022"))
    sources = {"stock": closes["stock"], "cash": cash, "sold": closes["bond"].iloc[500:505]}
    held = vixtail.fit_portfolio(sources, {"stock": 1e6, "cash": 5e6, "sold": 0})
    assert (held.history.days.tolist(), held.cautions) == (closes.index.tolist(), [])
    for name in "cash", "sold":
        assert held.forecast().contributions()[name] == held.replay("2015-03-04")[name] == 0
        assert held.alone(name).expected_shortfall(0.975) == 0


def test_a_replay_names_a_holding_that_was_shut(closes):
    holed = closes.assign(bond=closes["bond"].drop(closes["2016-03-07":"2016-03-11"].index))
    held = quietly(holed, VALUES)
    for day in "2016-03-08", "2016-03-14":
        with pytest.warns(DataWarning, match="older closes of bond"):
            held.replay(day)
    spans = [tuple(pd.to_datetime(["2016-03-04", day])) for day in ("2016-03-08", "2016-03-14")]
    assert [row["stale"] for row in replays(held.history, None, spans)[-2:]] == [["bond"], []]


def test_a_replay_after_the_vixs_last_close_has_no_move_of_the_vix(closes, held):
    row = replays(held.history, closes["hedge"].iloc[:-1], [(closes.index[-1],) * 2])[-1]
    assert np.isnan(row["vix_change"])


def test_yfinances_frames_give_the_same_portfolio(closes, held):
    frame = pd.concat({"Open": closes.shift(), "Close": closes}, axis=1).tz_localize("Asia/Tokyo")
    for each in frame, frame.swaplevel(axis=1):
        assert vixtail.fit_portfolio(each, VALUES).history.changes.equals(held.history.changes)


def test_dates_that_a_join_of_time_zones_has_shifted_are_refused(closes):
    zones = {"stock": "America/New_York", "bond": "Asia/Tokyo", "hedge": "America/New_York"}
    own = {name: closes[name].tz_localize(zone) for name, zone in zones.items()}
    with pytest.raises(InputError, match=r"bond: .* a day early"):
        vixtail.fit_portfolio(pd.concat(own, axis=1, sort=True), VALUES)
    assert vixtail.fit_portfolio(own, VALUES).history.days.tolist() == closes.index.tolist()


@pytest.mark.parametrize("names", [[10107, 14593, 0], [("a", 1), ("a", 2), ("b", 1)]])
def test_names_need_not_be_text(closes, names):
    values = dict(zip(names, VALUES.values(), strict=True))
    day = vixtail.fit_portfolio(closes.set_axis(pd.Index(names), axis=1), values).forecast()
    assert str(names[0]) in day.summary()
    assert vixtail.plot(day).axes[0].get_yticklabels()[-1].get_text() == str(names[0])


def test_the_backtests_summary_speaks_of_the_portfolio(held):
    text = held.backtest().summary()
    assert "1-day loss on the portfolio" in text
    assert "position" not in text


def test_the_backtests_plot_is_in_money(held):
    axes = vixtail.plot(held.backtest()).axes[0]
    assert axes.yaxis.get_major_formatter()(250_000) == "250,000"


def test_a_split_that_was_not_adjusted_is_named(closes):
    split = closes.assign(bond=closes["bond"].where(closes.index < "2018", closes["bond"] / 2))
    with pytest.warns(DataWarning) as caught:
        vixtail.fit_portfolio(split, VALUES)
    assert any(str(w.message).startswith("bond: ") and "split" in str(w.message) for w in caught)


@pytest.mark.parametrize(
    ("change", "values", "cause"),
    [
        (lambda c: c, {"gold": 1}, "no column 'gold'"),
        (lambda c: c, {"stock": float("nan")}, "finite"),
        (lambda c: c, {}, "empty"),
        (lambda c: c, [1, 2], "by its name"),
        (lambda c: c["stock"], {"stock": 1}, "DataFrame"),
        (lambda c: c.assign(twin=2 * c["stock"]), {"stock": 1, "twin": -1}, "cancel"),
        (lambda c: c.assign(bond=-c["bond"]), VALUES, "bond: The close"),
        (lambda c: c.assign(bond=c["bond"].iloc[-10:]), VALUES, "bond has 9 daily moves"),
        (lambda c: c[["bond", "bond"]], {"bond": 1}, "several columns"),
        (lambda c: c.iloc[:60], VALUES, "at least 100"),
    ],
)
def test_bad_input_is_refused_with_its_cause(closes, change, values, cause):
    with pytest.raises((InputError, TooFewData), match=cause):
        vixtail.fit_portfolio(change(closes), values)


def test_a_known_response_to_the_vix_is_recovered(closes):
    rng = np.random.default_rng(5)
    moves = pd.Series(0.04 * rng.standard_t(4, len(closes)), closes.index)
    vix, noise = 20 * np.exp(moves.cumsum()), rng.normal(0, 0.002, len(closes))
    table = closes.assign(stock=np.exp((noise - 0.1 * moves).cumsum()))
    cost = shock_cost(vixtail.fit_portfolio(table, {"stock": 1e6}).history, vix)
    doubling = cost["doubling"]
    assert doubling["loss"] == pytest.approx(1e6 * (1 - 2**-0.1), rel=0.05)
    assert doubling["low"] < doubling["loss"] < doubling["high"]
    assert not cost["explains_little"]
    assert shock_cost(vixtail.fit_portfolio(table, {"bond": 1e6}).history, vix)["explains_little"]


def test_the_plot_and_the_summary_have_each_holding(held):
    day = held.forecast()
    bars = vixtail.plot(day).axes[0]
    assert [label.get_text() for label in bars.get_yticklabels()] == ["hedge", "bond", "stock"]
    assert [bar.get_width() for bar in bars.patches] == sorted(day.contributions())
    assert all(name in day.summary() for name in VALUES)
