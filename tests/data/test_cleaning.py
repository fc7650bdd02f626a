import hashlib

import numpy as np
import pandas as pd
import pytest
from arch.data import sp500

from vixtail._compat.data import nyse_is_open
from vixtail.data.cleaning import clean, days_per_calendar_year, fingerprint
from vixtail.errors import InputError


def walk(days):
    return pd.Series(
        20 * np.exp(np.random.default_rng(1).normal(0, 0.05, len(days)).cumsum()), days
    )


def days_with(action, cleaned):
    return [f"{day:%F}" for day in cleaned.record.query("action == @action")["date"]]


def test_calendar_gives_the_days_on_which_the_market_traded():
    traded = sp500.load().index
    is_open = nyse_is_open(pd.date_range(traded[0], traded[-1]))
    assert list(is_open.index[is_open]) == list(traded)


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
