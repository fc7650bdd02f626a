import hashlib

import numpy as np
import pandas as pd
import pytest
from arch.data import sp500, vix

from vixtail.data.cleaning import (
    clean,
    clip_levels,
    days_per_calendar_year,
    fingerprint,
    flag_warnings,
    flags,
    is_open,
    log_changes,
)
from vixtail.errors import InputError


def walk(days):
    return pd.Series(
        20 * np.exp(np.random.default_rng(1).normal(0, 0.05, len(days)).cumsum()), days
    )


def days_with(action, cleaned):
    return [f"{day:%F}" for day in cleaned.record.query("action == @action")["date"]]


def test_calendar_gives_the_days_on_which_the_market_traded():
    traded = sp500.load().index
    opened = is_open(pd.date_range(traded[0], traded[-1]), "nyse")
    assert list(opened.index[opened]) == list(traded)


def test_without_a_recipe_nothing_changes():
    source = walk(pd.date_range("2023-01-01", periods=150))
    cleaned = clean(source, "none", False, 0, "2030-01-01")
    assert cleaned.clipped.equals(source)
    assert cleaned.record.empty


def test_a_holiday_close_is_replaced_by_the_close_before_it():
    source = walk(pd.bdate_range("2023-06-01", "2023-11-15"))
    cleaned = clean(source, "nyse", True, 0, None)
    holidays = ["2023-06-19", "2023-07-04", "2023-09-04"]
    assert days_with("dropped", cleaned) == days_with("filled", cleaned) == holidays
    assert cleaned.levels["2023-07-04"] == source["2023-07-03"]


@pytest.mark.parametrize(
    ("end", "last"),
    [("2023-11-23", "2023-11-23"), ("2024-06-01", "2023-11-22"), (None, "2023-11-22")],
)
def test_the_grid_passes_the_last_close_only_over_holidays(end, last):
    source = walk(pd.bdate_range("2023-06-01", "2023-11-22"))
    assert clean(source, "nyse", True, 0, end).levels.index[-1] == pd.Timestamp(last)


@pytest.mark.parametrize("calendar", ["nyse", "none"])
@pytest.mark.parametrize("fill", [True, False])
def test_replaying_the_record_on_the_source_gives_the_result(calendar, fill):
    source = walk(pd.date_range("2022-01-01", periods=400)).sample(330, random_state=2).sort_index()
    cleaned = clean(source, calendar, fill, 0.02, None)
    replayed = source.to_dict()
    for row in cleaned.record.itertuples():
        if row.action != "filled":
            assert replayed.pop(row.date) == row.before
        if row.action != "dropped":
            replayed[row.date] = row.after
    assert replayed == cleaned.clipped.to_dict()


def test_closes_are_counted_after_the_calendar():
    with pytest.raises(InputError, match="at least 100"):
        clean(walk(pd.date_range("2023-01-01", periods=120)), "nyse", True, 0, None)


def test_fingerprint_is_the_hash_of_the_rows_with_every_digit():
    closes = pd.Series([20.0, 20.125], pd.bdate_range("2024-01-02", periods=2))
    rows = b"2024-01-02,20.00\n2024-01-03,20.125\n"
    assert fingerprint(closes) == hashlib.sha256(rows).hexdigest()


@pytest.mark.parametrize(("freq", "expected"), [("D", 365.25), ("B", 365.25 * 5 / 7)])
def test_days_per_calendar_year(freq, expected):
    days = pd.date_range("2024-01-01", "2024-12-30", freq=freq)
    assert days_per_calendar_year(days) == pytest.approx(expected)
    with_a_hole = days.append(days + pd.Timedelta(weeks=100))
    assert days_per_calendar_year(with_a_hole) == pytest.approx(expected)


def test_changes_are_dated_by_the_later_day():
    levels = pd.Series([1, np.e, 1], pd.bdate_range("2024-01-01", periods=3))
    changes = log_changes(levels)
    assert changes.tolist() == pytest.approx([1, -1])
    assert changes.index.equals(levels.index[1:])


def test_clipping_moves_the_ends_alone():
    levels = pd.Series(np.random.default_rng(0).permutation(101) + 1.0)
    assert clip_levels(levels, 0.025).to_numpy() == pytest.approx(np.clip(levels, 3.5, 98.5))
    assert clip_levels(levels, 0).equals(levels)


@pytest.fixture
def closes():
    changes = np.random.default_rng(4).normal(0, 0.01, 300)
    return pd.Series(50 * np.exp(changes.cumsum()), pd.bdate_range("2022-01-03", periods=300))


def found(closes):
    return list(flags(closes)[["date", "kind"]].itertuples(index=False, name=None))


def test_real_crashes_raise_no_flag():
    assert found(vix.load()["vix"].dropna()) == found(sp500.load()["Close"]) == []


def test_a_move_that_is_undone_is_suspect_on_a_calm_day_but_not_in_a_crash(closes):
    closes.iloc[100] *= 0.85
    assert found(closes) == [(closes.index[100], "spike")]
    closes.iloc[95:100] *= np.exp([-0.07, -0.01, -0.07, 0.06, 0])
    assert found(closes) == []


@pytest.mark.parametrize("factor", [10, 0.1])
def test_a_misplaced_decimal_point_is_flagged_once(closes, factor):
    closes.iloc[100] *= factor
    assert found(closes) == [(closes.index[100], "spike")]
    assert "back the next day" in flags(closes)["detail"][0]


@pytest.mark.parametrize("start", [100, -1])
def test_a_change_of_units_is_flagged(closes, start):
    closes.iloc[start:] *= 100
    assert found(closes) == [(closes.index[start], "spike")]


def test_a_gap_is_dated_by_the_close_that_ends_it(closes):
    assert found(closes.drop(closes.index[50:60])) == [(closes.index[60], "gap")]


@pytest.mark.parametrize(("length", "count"), [(9, 0), (10, 1), (300, 1)])
def test_ten_equal_closes_are_a_freeze(closes, length, count):
    closes.iloc[:length] = closes.iloc[min(length, 299)] * 1.001
    assert found(closes) == [(closes.index[0], "freeze")] * count


@pytest.mark.parametrize(("factor", "text"), [(1.0031, "+0.31%"), (0.001, "-99.9%"), (3, "+200%")])
def test_a_spike_is_given_with_enough_digits(closes, factor, text):
    closes = closes**0.003
    closes.iloc[100:] *= factor * closes.iloc[99] / closes.iloc[100]
    assert flags(closes)["detail"].tolist() == [f"the close moved by {text} in a day"]


def test_the_warning_about_the_last_close_comes_first(closes):
    closes.iloc[[40, -1]] *= [2, 0.01]
    closes = closes.drop(closes.index[50:60])
    first, *others = flag_warnings(flags(closes), closes.index[-1])
    assert first.startswith(f"Suspect spike on {closes.index[-1]:%F}, the last close")
    assert len(others) == 2


def without(days, *closures):
    for first, last in closures:
        days = days[(days < first) | (days > last)]
    return pd.Series(100 + np.sin(np.arange(len(days))), days)


def test_a_closure_that_recurs_each_year_is_no_gap():
    new_years = [("2022-01-31", "2022-02-04"), ("2023-01-23", "2023-01-27")]
    closures = [*new_years, ("2024-02-09", "2024-02-16"), ("2023-06-05", "2023-06-09")]
    closes = without(pd.bdate_range("2022-01-03", "2024-12-31"), *closures)
    assert found(closes) == [(pd.Timestamp("2023-06-12"), "gap")]


def test_a_closure_that_the_calendar_knows_is_no_gap():
    closes = without(pd.bdate_range("2024-06-03", "2024-12-31"), ("2024-10-01", "2024-10-07"))
    assert [len(flags(closes, code)) for code in (None, "XNYS", "XSHG")] == [1, 1, 0]
