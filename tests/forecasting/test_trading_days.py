"""Which days come next: exchanges' calendars, and the week of a series that has none."""

import numpy as np
import pandas as pd
import pytest
from holidays import list_supported_financial

import vixtail
from vixtail.data.calendars import calendar_code, exchange
from vixtail.data.cleaning import clean
from vixtail.errors import DataWarning, InputError
from vixtail.forecasting.history import local_days
from vixtail.forecasting.options import Options
from vixtail.forecasting.schedule import DAY_FEATURES, Schedule

SUNDAY_TO_THURSDAY = {"freq": "C", "weekmask": "Sun Mon Tue Wed Thu"}
CHANGED = pd.bdate_range("2024-06-02", "2026-01-01", **SUNDAY_TO_THURSDAY).append(
    pd.bdate_range("2026-01-05", "2026-06-11")
)


def walk(dates):
    changes = np.random.default_rng(5).normal(0, 0.01, len(dates))
    return pd.Series(100 * np.exp(changes.cumsum()), dates)


def next_day(fitted):
    return f"{fitted.forecast().dates[0]:%a %F}"


@pytest.mark.parametrize(
    ("aliases", "code"),
    [
        (["nyse", "NYSE", "XNYS", "xnys", "New York Stock Exchange"], "nyse"),
        (["XLON", "lse", "London stock exchange"], "xlon"),
        (["xams"], "xams"),
        ([None, "none", "None"], None),
    ],
)
def test_every_alias_gives_one_code(aliases, code):
    assert {calendar_code(alias) for alias in aliases} == {code}


def test_every_exchange_of_the_package_has_a_year_of_trading_days():
    days = local_days(pd.bdate_range("2026-01-05", periods=5))
    for code in list_supported_financial():
        assert calendar_code(calendar_code(code)) == calendar_code(code)
        year = Schedule.of(days, code.lower(), ()).days_after(days[-1], 252)
        assert 350 <= (year[-1] - days[-1]).astype(int) <= 400, code


@pytest.mark.parametrize(
    ("code", "hint"), [("london", "Did you mean XLON"), ("XNYZ", "XNYS"), (3, "must be")]
)
def test_an_unknown_code_gets_a_suggestion(code, hint):
    with pytest.raises(InputError, match=hint):
        exchange(code)


@pytest.mark.parametrize(
    ("calendar", "last", "expected"),
    [
        ("XNYS", "2025-07-03", "Mon 2025-07-07"),
        ("xlon", "2025-07-03", "Fri 2025-07-04"),
        ("LSE", "2025-04-17", "Tue 2025-04-22"),
        ("XSHG", "2024-09-30", "Tue 2024-10-08"),
        ("XSHG", "2024-10-11", "Mon 2024-10-14"),  # offices, but not markets, worked that Saturday
        (None, "2025-07-03", "Fri 2025-07-04"),
    ],
)
def test_the_next_day_skips_the_exchanges_holidays(calendar, last, expected):
    closes = walk(pd.bdate_range(end=last, periods=300))
    assert next_day(vixtail.fit(closes, "historical", calendar=calendar)) == expected


def test_an_exchange_may_have_another_week():
    closes = walk(pd.bdate_range(end="2025-07-03", periods=300, **SUNDAY_TO_THURSDAY))
    assert next_day(vixtail.fit(closes, "historical", calendar="XSAU")) == "Sun 2025-07-06"
    with pytest.warns(DataWarning, match="Monday to Friday, and the series trades from Sunday to"):
        vixtail.fit(closes, "historical", calendar="XLON")


def test_an_exchanges_change_of_week_is_followed():
    days = local_days(pd.bdate_range("2021-01-04", "2024-06-06"))
    schedule = Schedule.of(days, "XDFM", ())
    assert schedule.week == "1111100"
    assert str(schedule.days_after(np.datetime64("2021-06-03"), 1)[0]) == "2021-06-06"
    day, week = schedule.former_weeks[0]
    assert (week, "2021-12-25" <= day <= "2022-01-08") == ("1111001", True)


def test_years_that_a_calendar_lacks_are_named_and_lose_no_rows():
    closes = walk(pd.bdate_range(end="1985-07-03", periods=300, **SUNDAY_TO_THURSDAY))
    assert len(clean(closes, "XLON", False, 0, None).closes) == 300
    with pytest.warns(DataWarning, match="no holidays before"):
        vixtail.fit(closes, "historical", calendar="XSAU")


def test_cleaning_drops_the_holidays_of_any_exchange():
    record = clean(walk(pd.bdate_range("2025-04-01", "2025-09-30")), "lse", False, 0, None).record
    days = ["04-18", "04-21", "05-05", "05-26", "08-25"]
    assert record["date"].dt.strftime("%m-%d").tolist() == days


@pytest.mark.parametrize("last", ["2026-02-05", "2026-06-11"])
def test_a_fit_and_an_update_follow_the_recent_week(last, tmp_path):
    closes, friday = walk(CHANGED)[:last], f"{pd.Timestamp(last) + pd.Timedelta(days=1):%a %F}"
    early = vixtail.fit(closes[:"2025-12-18"])
    assert next_day(early) == "Sun 2025-12-21"
    later = early.update(closes)
    later.save(tmp_path / "model.json")
    loaded = vixtail.load(tmp_path / "model.json")
    assert next_day(vixtail.fit(closes)) == next_day(later) == next_day(loaded) == friday
    assert next_day(later.as_of(len(early.closes) + 5)) == "Sun 2025-12-28"


def test_each_day_is_described_by_the_week_of_its_time():
    days = local_days(CHANGED)
    features = pd.DataFrame(Schedule.of(days, None, ()).features(days), CHANGED[1:], DAY_FEATURES)
    settled = features.drop(features["2026-01-01":"2026-01-31"].index)
    assert settled[["weekend_day", "after_holiday"]].sum().tolist() == [0, 0]
    eves = settled.index[settled["before_weekend"] == 1]
    assert set(zip(eves.year > 2025, eves.day_name(), strict=True)) == {
        (False, "Thursday"),
        (True, "Friday"),
    }


@pytest.mark.parametrize("code", ["XNYS", "XJPX", "XSHG", "XLON", "XKRX", "XNSE"])
def test_holidays_are_never_taken_for_a_change_of_week(code):
    days = pd.bdate_range("2005-01-01", "2025-12-31")
    days = local_days(days[[exchange(code).is_open(day) for day in days.date]])
    assert Schedule.of(days, None, ()) == Schedule()


def test_days_missed_at_random_seldom_change_the_week():
    days, rng = local_days(pd.bdate_range("2020-01-01", periods=750)), np.random.default_rng(2)
    weeks = [Schedule.of(days[rng.random(750) > 0.3], None, ()).week for _ in range(100)]
    assert weeks.count("1111100") >= 95


def test_the_week_of_an_early_saved_model_changes_only_with_later_days():
    closes = walk(CHANGED.append(pd.bdate_range("2026-06-12", "2026-07-09")))
    options = Options(one_week_until="2026-06-11")
    training = options.training(closes[:"2026-06-11"], None)
    assert options.observed(closes[:"2026-06-11"], None, training).schedule == Schedule("1111001")
    assert options.observed(closes, None, training).schedule.week == "1111100"
