"""Files as people save them give the same series as a clean file."""

import os
import random
import subprocess
import sys
from datetime import date, timedelta
from pathlib import Path

import pytest

from vixtail.data.reader.read import read_series

DAYS = [date(2024, 3, 13), date(2024, 3, 14), date(2024, 3, 15)]
CLOSES = [21.5, 22.25, 20.75]


def export(head, row, foot=""):
    """Three rows, from a template in which d is the day, c the close and k its comma form."""
    rows = [
        row.format(d=day, c=close, k=str(close).replace(".", ","), i=index)
        for index, (day, close) in enumerate(zip(DAYS, CLOSES, strict=True))
    ]
    return "\n".join([head, *rows, foot]).lstrip("\n")


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "série 1.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_series(path)

    return read


LAYOUTS = {
    "cboe": export("DATE,OPEN,HIGH,LOW,CLOSE", "{d:%m/%d/%Y},1,99,1,{c:.6f}"),
    "stooq ascii": export(
        "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<CLOSE>,<VOL>", "^X,D,{d:%Y%m%d},000000,1,{c},0"
    ),
    "stooq polish": export("Data,Otwarcie,Najwyzszy,Najnizszy,Zamkniecie", "{d},1,2,3,{c}"),
    "yfinance": export("Price,Adj Close,Close,High\nTicker,^X,^X,^X\nDate,,,", "{d},1,{c},99"),
    "yfinance by ticker": export("Ticker,^X,^X\nPrice,Open,Close\nDate,,", "{d},1,{c}"),
    "yfinance reset": export("Date,Close,High\n,^X,^X", "{d} 00:00:00-05:00,{c},99"),
    "nasdaq": export("Date,Close/Last,Volume,Open", "{d:%m/%d/%Y},${c},N/A,$1.00"),
    "coingecko": export("snapped_at,price,market_cap,total_volume", "{d} 00:00:00 UTC,{c},9,9"),
    "bloomberg": export(
        "Security,X Index\nStart Date,1/2/2020\nPeriod,D\n\nDate,PX_LAST,PX_VOLUME", "{d},{c},7"
    ),
    "dated title": export("Date,2024-04-01\nSource,Desk\nDate,Close", "{d},{c}"),
    "date as a title": export("2024-04-01\nPrices of 2024, in USD\nDate,Close", "{d},{c}"),
    "units row": export("Date,Open,Close\n,USD,USD", "{d},1,{c}"),
    "footers": export("Date,Close", "{d},{c}", "\nAverage,21.5\n2024 Desk Ltd\n3 rows\n"),
    "comments": export("# made on 2024-04-01\nDate,Close", "{d},{c}\n# checked 2 times"),
    "repeated header": export("", "Date,Close\n{d},{c}"),
    "no header": export("", "{d},{c}"),
    "no header, serials": "45364,21.5\n45365,22.25\n45366,20.75\n",
    "row numbers": export(",Date,X", "{i},{d},{c}"),
    "unnamed dates": export(",X", "{d},{c}"),
    "date last": export("Close,Date", "{c},{d}"),
    "numeric ticker": export("Date,600519", "{d},{c}"),
    "previous close": export("Date,Prev. Close,Close,Close Change", "{d},1,{c},2"),
    "only adjusted": export("Date,Open,Adj Close", "{d},1,{c}"),
    "field word in name": export("Date,High Yield Open,High Yield Close", "{d},1,{c}"),
    "expiry": export("Expiry Date,Trade Date,Settle", "2024-06-19,{d},{c}"),
    "trailing delimiter": export("Date,Close", "{d},{c},"),
    "side note": "Date,Close\n2024-03-13,21.5,checked\n2024-03-14,22.25\n2024-03-15,20.75\n",
    "sep line": export("sep=;\nDate;Close", "{d};{k}"),
    "aligned": export("Date        Open   Adj Close", "{d}  1.0    {c}"),
    "single spaces": export("Date Close", "{d} {c}"),
    "whole lines quoted": export('"Date,Close"', '"{d},{c}"'),
    "kept as text": export("Date,Close", '="{d}",\'{c}'),
    "header on two lines": export('Date,Open,"Close\n(USD)"', "{d},1,{c}"),
    "german": export(
        "Datum;Eröffnung;Schlusskurs;Volumen", "Mi., {d.day}. März 2024;1;{k} €;1.000"
    ).encode("cp1252"),
    "french": export("Date;Clôture;Écart", "{d.day} mars 2024;{k};2").encode("mac_roman"),
    "spanish": export("Fecha;Último;Apertura;% var.", "{d.day} de marzo de 2024;{k};1;1,5%"),
    "chinese": export("日期,开盘,前收盘,收盘", "2024年3月{d.day}日,1,2,{c}").encode("gbk"),
    "japanese": export("日付,始値,終値", "{d:%Y/%m/%d},1,{c}").encode("cp932"),
    "russian": export("Дата;Откр.;Закрытие", "{d:%d.%m.%Y};1;{k}").encode("cp1251"),
    "late in a western zone": export("Date,Close", "{d}T23:30:00-08:00,{c}"),
    "early in an eastern zone": export("Date,Close", "{d} 00:00:00+09:00,{c}"),
    "offset and zone": export("Date,Close", "{d} 00:00:00 +0100 CET,{c}"),
    "twelve-hour clock": export("Date,Close", "3/{d.day}/2024 4:00:00 PM,{c}"),
    "unix date command": export("Date,Close", "{d:%a %b %d} 16:00:00 EST 2024,{c}"),
    "ordinals": export("Date,Close", '"{d:%A}, March {d.day}th, 2024",{c}'),
    "sas": export("Date,Close", "{d.day}MAR2024,{c}"),
    "unix seconds": "time,close\n1710288000,21.5\n1710374400,22.25\n1710460800,20.75\n",
    "unix millis": "t,close\n1710288000000,21.5\n1710374400000,22.25\n1710460800000,20.75\n",
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout(read, name):
    reading = read(LAYOUTS[name])
    assert (reading.dates, reading.closes) == (DAYS, CLOSES)


@pytest.mark.parametrize("missing", ["", ".", "null", "n/a", "#N/A", "NaN", " - "])
def test_missing_values_are_listed(read, missing):
    reading = read(f"Date,Close\n2024-03-12,{missing}\n2024-03-13,21.5\n")
    assert reading.closes == [21.5]
    assert reading.skipped == [(date(2024, 3, 12), "line 2 has a missing value")]


def test_identical_duplicates_are_listed(read):
    reading = read(export("Date,Close", "{d},{c}", "2024-03-15,20.750\n"))
    assert reading.closes == CLOSES
    assert reading.skipped == [(DAYS[2], "line 5 repeats line 4")]


def test_unsorted_rows_are_sorted_with_a_note(read):
    reading = read("Date,Close\n2024-03-14,22.25\n2024-03-13,21.5\n2024-03-15,20.75\n")
    assert reading.closes == CLOSES
    assert any("out of order" in note for note in reading.notes)


def test_two_digit_years_stay_together(read):
    days = [date(1949, 12, 1) + timedelta(n) for n in range(26_000)]
    assert read("".join(f"{day:%m/%d/%y},5\n" for day in days)).dates == days


def test_other_columns_settle_the_decimal_mark(read):
    assert read("Date;Close;Change %\n2024-03-13;1.234;0,5%\n").closes == [1234]


def test_values_filled_forward_get_a_note(read):
    reading = read("".join(f"{DAYS[0] + timedelta(n)},{5 + n // 7}\n" for n in range(40)))
    assert any("filled forward" in note for note in reading.notes)


DATE_STYLES = [
    *("%Y-%m-%d", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%d.%m.%y", "%m/%d/%y", "%y-%m-%d"),
    *("%Y%m%d", "%d-%b-%y", "%b %d, %Y", "%d %B %Y", "%Y-%m-%dT16:00:00Z", "serial"),
]
NUMBER_STYLES = [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\xa0")]


@pytest.mark.parametrize("seed", range(150))
def test_any_combination_of_formats_round_trips(read, seed):
    rng = random.Random(seed)
    start = date(1975, 1, 1) + timedelta(rng.randrange(19_000))
    open_days = rng.choice([5, 7])
    days = [day for n in range(70) if (day := start + timedelta(n)).weekday() < open_days]
    level = rng.choice([0.5, 18, 1000, 45_000])
    closes = [round(level * rng.uniform(0.8, 1.2), 2) for _ in days]
    style, (mark, group) = rng.choice(DATE_STYLES), rng.choice(NUMBER_STYLES)
    delimiter, quote_all = rng.choice(",;\t|"), rng.random() < 0.3
    arrangement = rng.choice([[0, 2], [0, 1, 2], [2, 0, 1]])

    def written(day):
        return str((day - date(1899, 12, 30)).days) if style == "serial" else day.strftime(style)

    def number(value):
        return f"{value:,.2f}".translate({ord(","): group, ord("."): mark})

    def line(cells):
        cells = [cells[index] for index in arrangement]
        return delimiter.join(f'"{c}"' if quote_all or delimiter in c else c for c in cells)

    case = rng.choice([str.upper, str.lower, " {} ".format])
    rows = [line([written(d), number(2 * c), number(c)]) for d, c in zip(days, closes, strict=True)]
    rows = rows[:: rng.choice([1, -1])]
    rows.insert(rng.randrange(len(rows)), rng.choice(["", delimiter * 2]))
    title = rng.choice([[], ["Clôtures, S&P 500 (2024)", ""]])
    footer = rng.choice([[], [""], ["", "Source: the desk"]])
    lines = [*title, line([case(name) for name in ("Date", "High", "Close")]), *rows, *footer]
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
    reading = read(rng.choice(["\n", "\r\n", "\r"]).join(lines).encode(encoding))
    assert (reading.dates, reading.closes) == (days, closes)


@pytest.mark.parametrize(
    ("name", "extent"),
    [
        ("fred", (8845, "1990-01-02", "2025-01-16")),
        ("yahoo", (2553, "2008-12-31", "2019-02-22")),
        ("investing", (4267, "2007-11-01", "2024-09-03")),
        ("cboe-legacy", (4200, "2004-01-02", "2020-09-08")),
    ],
)
def test_real_exports_agree_with_cboe(name, extent):
    folder = Path(os.environ.get("VIXTAIL_DATA_DIR", ""))
    path = folder / "vendors" / f"{name}.csv"
    if not path.is_file():
        pytest.skip(f"needs vendors/{name}.csv in VIXTAIL_DATA_DIR")
    reading, cboe = read_series(path), read_series(folder / "VIX_History.csv")
    assert (len(reading.dates), str(reading.dates[0]), str(reading.dates[-1])) == extent
    official = dict(zip(cboe.dates, cboe.closes, strict=True))
    pairs = zip(reading.dates, reading.closes, strict=True)
    assert sum(abs(close - official.get(day, 0)) < 0.011 for day, close in pairs) > 0.97 * extent[0]


def test_importing_loads_no_heavy_library():
    code = "import sys, vixtail.data.download; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pandas", "openpyxl"} & set(loaded)
