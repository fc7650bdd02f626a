"""The numbers decide what a column is, where its heading misleads or is absent. All are made up."""

import numpy as np
import pandas as pd
import pytest

import vixtail
from vixtail.cli import main
from vixtail.data.reader.read import read_series
from vixtail.errors import DataWarning, InputError

DAYS = pd.bdate_range(end="2024-03-13", periods=60)
_rng = np.random.default_rng(5)
CLOSE = (70 * np.exp(_rng.normal(0, 0.01, 60).cumsum())).round(2)
OPEN = (np.r_[70, CLOSE[:-1]] + _rng.normal(0, 0.2, 60)).round(2)
NUMBERS = {
    "c": CLOSE,
    "o": OPEN,
    "h": np.maximum(OPEN, CLOSE) + 0.25,
    "l": np.minimum(OPEN, CLOSE) - 0.25,
    "a": CLOSE + 0.02,  # the ask
    "n": _rng.integers(20_000, 90_000, 60),  # a count
    "m": _rng.uniform(1e6, 9e6, 60),  # money traded
    "y": 400 / CLOSE,  # a yield
    "d": CLOSE - OPEN,
    "r": abs(CLOSE - OPEN) + 0.5,
    "t": "00:00",
}


@pytest.fixture
def export(tmp_path):
    def write(header, letters, step=1, top=""):
        table = pd.DataFrame(dict(enumerate(NUMBERS[letter] for letter in letters)), DAYS)
        body = table.round(4)[::step].to_csv(header=False)
        (tmp_path / "a.csv").write_text(top + (header and f"Date,{header}\n") + body, "utf-8")
        return tmp_path / "a.csv"

    return write


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    ("header", "letters"),
    [
        ("Bid,Ask,High,Low,Open,Refresh Rate", "cahlon"),
        ("Bid Price,Ask Price,Day High,Day Low,Anything,Else", "cahlmy"),
        ("PX_BID,PX_ASK,Updates", "can"),
        ("Brief,Geld", "ac"),
        ("Bid,Ask,Mid,Ticks", "aacn"),
        ("Open,High,Low,Final,Trades,Value", "ohlcnm"),
        ("Open,Max,Min,Fixing,Deals", "ohlcn"),
        ("Last,Trades", "cn"),
        ("High,Low,52 Week High,52 Week Low,LTP,Yield", "hlmrcy"),
        ("Open Price,High Price,Low Price,Close Price,Spread High-Low,Spread Close-Open", "ohlcrd"),
        ("Close,Close less Open", "cd"),
        ("High,Low,Close Yield,Close Price", "hlyc"),
        ("High,Low,Settle,Closing Volume", "hlcn"),
        ("", "tohlcn"),
        ("", "cohlm"),
        ("", "lhocy"),
        ("Mở cửa,Cao nhất,Thấp nhất,Đóng cửa,KL", "ohlcn"),
    ],
)
def test_the_close_is_the_column_that_agrees_with_the_rest(export, header, letters, step):
    assert read_series(export(header, letters, step)).closes == CLOSE.tolist()


def test_bars_without_a_header_keep_their_highs(export):
    assert read_series(export("", "tohlcn")).high_low["high"] == pytest.approx(NUMBERS["h"])


@pytest.mark.parametrize(
    ("header", "letters", "message"),
    [
        ("BidYld,AskYld,Bid,Ask", "yyca", "could be the close: 'Bid', 'Ask', 'BidYld'"),
        ("Bid,Offer,YTM", "cay", "could be the close: 'Bid', 'Offer', 'YTM'"),
        ("Open,High,Low,Value", "ohlm", "'Value' is not between 'High' and 'Low'"),
        ("Open,Refresh Rate", "on", "'Refresh Rate' is far from 'Open'"),
        ("A,B,C,D", "rycn", "several columns"),
    ],
)
def test_a_guess_that_the_file_contradicts_is_not_made(export, header, letters, message):
    with pytest.raises(InputError, match=message):
        read_series(export(header, letters))


def test_a_count_that_stands_alone_is_warned_of(export):
    assert "as volumes and counts do" in read_series(export("Updates", "n")).warnings[0]
    assert not read_series(export("Updates", "c")).warnings


@pytest.mark.parametrize(
    "top",
    [
        "Example Corp,,,\nHigh,60.1,Up,14\nAvg,55.2,0.03,Period\n,,,\n",
        "Statistic,Value,Date\nHigh,75.1,2024-01-05\nLow,65.2,2024-02-06\n\n",
        "Period,Daily,,\nTime zone,Local,,\nShares,45123,Day,44000\n",
    ],
)
def test_a_summary_above_the_table_is_passed_over(export, top, monkeypatch):
    monkeypatch.setitem(NUMBERS, "f", np.linspace(-2e8, 3e9, 60).round(1))
    reading = read_series(export("Close,Volume,Flow", "cnf", -1, top))
    assert (reading.closes, reading.dates) == (CLOSE.tolist(), list(DAYS.date))


@pytest.mark.parametrize("label", ["COMNAM", "TICKER"])
@pytest.mark.parametrize(("heading", "unit"), [("RET", 1), ("Change %", 100)])
def test_a_renamed_security_is_one_series_and_its_returns_undo_a_split(
    tmp_path, label, heading, unit
):
    returns = unit * pd.Series(CLOSE).pct_change()
    names, prices = ["OLD"] * 9 + ["NEW"] * 51, CLOSE * np.repeat([4, 1], [45, 15])
    own = pd.DataFrame(
        {"PERMNO": 11111, "date": DAYS, label: names, "PRC": prices, heading: returns}
    )
    path = tmp_path / "a.csv"
    pd.concat([own, own.assign(PERMNO=22222, PRC=5.5)]).to_csv(path, index=False)
    reading = read_series(path, column="11111")
    assert reading.closes == pytest.approx(prices)
    assert f"'{heading}' diverge on {DAYS[45]:%F}" in reading.warnings[0]
    assert "--column '11111 adjusted'" in reading.warnings[0]
    adjusted = read_series(path, column="11111 adjusted")
    assert (adjusted.closes, adjusted.warnings) == (pytest.approx(CLOSE), [])
    with pytest.raises(InputError, match="no column of returns"):
        read_series(path, column="22222 adjusted")


def test_reading_warns_of_a_gap_and_a_freeze(tmp_path, capsys):
    days = pd.bdate_range("2012-01-02", periods=15).append(DAYS)
    pd.Series(np.r_[[70.0] * 15, CLOSE], days, name="Close").to_csv(tmp_path / "a.csv")
    main(["read", str(tmp_path / "a.csv")])
    said = capsys.readouterr().err
    assert "Suspect gap" in said and "Suspect freeze" in said
    with pytest.warns(DataWarning, match="Suspect (gap|freeze)"):
        vixtail.read(tmp_path / "a.csv")


@pytest.mark.parametrize("duplicates", [None, "last"])
@pytest.mark.parametrize("span", [30, 200, 3000])
def test_a_table_of_losses_is_not_taken_for_closes(tmp_path, span, duplicates):
    rng = np.random.default_rng(span)
    days = np.sort(rng.choice(pd.date_range("2010-01-01", periods=span), 100))
    pd.Series(1000 * (1 + rng.pareto(2, 100)), days, name="Amount").to_csv(tmp_path / "a.csv")
    with pytest.raises(InputError, match=r"amounts of events.*vixtail\.Compound"):
        read_series(tmp_path / "a.csv", duplicates=duplicates)
