"""Exports of Bloomberg, CRSP, Investing.com and others, with their own words and conventions."""

import pytest

import vixtail
from vixtail.data.reader.read import read_series
from vixtail.errors import InputError

DAYS = [f"2024-03-{day}" for day in (13, 14, 15, 18, 19, 20)]


@pytest.fixture
def written(tmp_path):
    def write(header, *columns):
        rows = (",".join(map(str, row)) for row in zip(DAYS, *columns, strict=False))
        (tmp_path / "a.csv").write_text("\n".join([header, *rows, ""]), "utf-8")
        return tmp_path / "a.csv"

    return write


@pytest.mark.parametrize(
    "header",
    [
        ",AAA US Equity,,BBB Index,\n,Last Price,Volume,Last Price,Volume\n"
        "Dates,PX_LAST,PX_VOLUME,PX_LAST,PX_VOLUME",
        "Date,AAA Price,AAA Volume,BBB Index Price,BBB Index Volume",
    ],
)
def test_the_volume_of_an_index_is_not_its_close(written, header):
    path = written(header, [20.1, 20.2], [1000, 1037], [500, 499], [77, 78])
    assert read_series(path, column="BBB").closes == [500, 499]
    with pytest.raises(InputError, match="several columns") as refusal:
        read_series(path)
    assert "volume" not in str(refusal.value).partition("a.csv")[2].lower()


def test_each_bloomberg_security_has_its_own_range(written):
    header = ",AAA Equity,,,BBB Index,,\nDates" + ",PX_LAST,PX_HIGH,PX_LOW" * 2
    path = written(header, *([value, value + 1] for value in (20, 21, 19, 500, 505, 495)))
    assert vixtail.read_bars(path, column="BBB Index").iloc[0].tolist() == [505, 495, 500]


@pytest.mark.parametrize("midpoint", ["-20.7", "(20.7)"])
def test_a_negative_crsp_price_is_a_midpoint_and_zero_is_missing(written, midpoint):
    path = written("date,PRC,SHRCD,RET", [20.5, midpoint, 0, 20.8], [10, 11] * 2, [0.01] * 4)
    reading = read_series(path)
    assert reading.closes == [20.5, 20.7, 20.8]
    assert "on line 3. In CRSP's files a minus sign marks the midpoint" in reading.notes[1]


@pytest.mark.parametrize("header", ["Date,USA,PRC", "Date,AAPL,MAX", "Date,AAPL,HI"])
def test_a_ticker_is_not_taken_for_a_field(written, header):
    with pytest.raises(InputError, match="several columns"):
        read_series(written(header, [20.5, 20.6], [30.5, 30.6]))


def test_returns_are_not_offered_as_the_close(written):
    path = written("Date,SPX,r", [20.5, 20.6] * 3, [0.004, -0.004] * 3)
    assert read_series(path).column == "SPX"


@pytest.mark.parametrize(
    "header",
    [
        "Tarih,Şimdi,Açılış,Yüksek,Düşük,Hac.,Fark %",
        "Datum,Zuletzt,Eröffn.,Hoch,Tief,Vol.,+/- %",
        "Date,Dernier,Ouv.,Plus Haut,Plus Bas,Vol.,Variation %",
        "Data,Último,Abertura,Máxima,Mínima,Vol.,Var%",
        "Data,Ultimo,Apertura,Massimo,Minimo,Vol.,Var. %",
        "Data,Ostatnio,Otwarcie,Max.,Min.,Wol.,Zmiana%",
        "Datum,Laatste,Open,Hoog,Laag,Vol.,+/- %",
        "Tanggal,Terakhir,Pembukaan,Tertinggi,Terendah,Vol.,Perubahan%",
        "Дата,Цена,Откр.,Макс.,Мин.,Объём,Изм. %",
        "日期,收盘,开盘,高,低,交易量,涨跌幅",
        "날짜,종가,시가,고가,저가,거래량,변동 %",
    ],
)
def test_investing_com_is_read_in_many_languages(written, header):
    path = written(header, *([v, v + 1] for v in (30.15, 30.05, 30.45, 30.01, 7)), ["0.1%"] * 2)
    assert vixtail.read_bars(path).iloc[0].tolist() == [30.45, 30.01, 30.15]


@pytest.mark.parametrize(
    ("header", "column"),
    [
        ("date,close,high,low,adjClose,adjHigh,adjLow", "adjClose"),
        ("Date,Close,High,Low,Adj. Close,Adj. High,Adj. Low", "Adj. Close"),
        ("Index,SPY.Close,SPY.High,SPY.Low,SPY.Adjusted,SPY.Open,SPY.Volume", "SPY.Adjusted"),
        ("date,4. close,2. high,3. low,5. adjusted close,1. open,6. volume", "5. adjusted close"),
    ],
)
def test_adjusted_closes_get_adjusted_ranges(written, header, column):
    path = written(header, *([value] for value in (20, 22, 18, 10, 11, 9)))
    assert vixtail.read_bars(path, column=column).iloc[0].tolist() == [11, 9, 10]


@pytest.mark.parametrize(
    ("times", "kind"),
    [
        ([f"2024-01-01 0{hour}:30" for hour in range(6)], "intraday"),
        ([f"2024-0{month}-28" for month in range(1, 7)], "monthly"),
    ],
)
def test_the_frequency_is_named_before_a_bad_close(tmp_path, times, kind):
    rows = (f"{time},{close}\n" for time, close in zip(times, [4, 5, 0, 6, -1, 5], strict=True))
    (tmp_path / "a.csv").write_text("timestamp,price\n" + "".join(rows))
    with pytest.raises(InputError, match=f"this is {kind} data"):
        read_series(tmp_path / "a.csv")
