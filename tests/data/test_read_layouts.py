"""Long tables, stacked headers, dates in odd places and windows. All the numbers are made up."""

import random
from datetime import UTC, date, datetime, timedelta
from itertools import accumulate
from zoneinfo import ZoneInfo

import pytest

from vixtail.cli import main
from vixtail.data.reader.read import read_series
from vixtail.errors import InputError


def weekdays(start=date(2024, 3, 11), count=60):
    days = (start + timedelta(n) for n in range(2 * count + 4))
    return [day for day in days if day.weekday() < 5][:count]


def walk(count=60, start=50, seed=0):
    rng = random.Random(seed)
    steps = [rng.gauss(1, 0.01) for _ in range(count)]
    return [round(start * level, 3) for level in accumulate(steps, lambda a, b: a * b)]


DAYS, CLOSES = weekdays(), walk()


def rows(template, days=DAYS, closes=CLOSES, **columns):
    """A line a day, in which d is the day, c the close, u midnight's Unix time and i the count."""
    return "".join(
        template.format(
            d=day,
            c=close,
            u=(day - date(1970, 1, 1)).days * 86_400,
            i=i + 1,
            **{name: values[i] for name, values in columns.items()},
        )
        + "\n"
        for i, (day, close) in enumerate(zip(days, closes, strict=True))
    )


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "prices.csv").write_text(content, encoding="utf-8")
        return read_series(tmp_path / "prices.csv", **options)

    return read


LAST_MILLISECOND = [(day - date(1970, 1, 1)).days * 86_400_000 + 86_399_999 for day in DAYS]
LAYOUTS = {
    "compustat": "gvkey,iid,datadate,tic,prccd\n" + rows("001690,01,{d:%Y%m%d},ABC,{c}"),
    "an identifier like a serial": "PERMNO,Cal,Prc\n" + rows("14593,{d:%Y%m%d},{c}"),
    "a row number like a serial": ",Cal,Prc\n" + rows("101{i:02},{d:%Y%m%d},{c}"),
    "an identifier and Unix times": "id,t,c\n" + rows("45001,{u},{c}"),
    "tushare": "ts_code,trade_date,close,pre_close\n" + rows("600519.SH,{d:%Y%m%d},{c},1.5"),
    "open and close time": "open_time,close,close_time\n"
    + rows("{u}000,{c},{last}", last=LAST_MILLISECOND),
    "a Unix and a written time": "timestamp,datetime,price\n" + rows("{u},{d} 00:00:00,{c}"),
    "two spellings": "Day,Period,Close\n" + rows("{d:%d/%m/%Y},{d},{c}"),
    "R with dates as row names": "Open,Close\n" + rows("{d},1.5,{c}"),
    "R with a text column": "Open,Close,Name\n" + rows("{d},1.5,{c},AAA"),
    "R with trailing commas": "Open,Close,\n" + rows("{d},1.5,{c},"),
    "R below a title": "Made,2024-07-01\nX.Open,X.Close\n" + rows("{d},1.5,{c}"),
    "R with row numbers": '"Date" "Open" "Close"\n' + rows('"{i}" {d} 1.5 {c}'),
    "a note on every row": "When,Close\n" + rows("{d},{c},checked"),
    "year, month, day": "Year,Month,Day,Close\n" + rows("{d.year},{d.month},{d.day},{c}"),
    "day, month, year": "day,month,year,x_index\n" + rows("{d.day},{d.month},{d.year},{c}"),
    "named months": "Tag;Monat;Jahr;Kurs\n" + rows("{d.day};{d:%b};{d.year};{c}"),
    "parts in spaces": "YEAR MO DY X\n" + rows("{d.year} {d.month} {d.day} {c}"),
    "parts after an identifier": "id,y,m,d,X\n" + rows("14593,{d.year},{d.month},{d.day},{c}"),
    "fixed attributes": "TIME_PERIOD,OBS_VALUE,DECIMALS\n" + rows("{d},{c},4"),
    "parts beside a date": "Year,Month,Day,Date,Close\n" + rows("2000,1,1,{d},{c}"),
    "close in a lower row": "Date,AAA,AAA\n,USD,USD\n,Open,Close\n" + rows("{d},1.5,{c}"),
    "weekdays": "Date,Name,Close\n" + rows("{d},{d:%a},{c}"),
    "months and years": "Date,M,Y,Close\n" + rows("{d},{d:%B},{d:%Y%m},{c}"),
    "directions": "Date,Move,Close\n" + rows("{d},{m},{c}", m=["UP", "UP", "DOWN"] * 20),
    "volumes": "Date,Price,Vol.,Change %\n" + rows("{d},{c},{v},0.5%", v=["1.2M", "9K"] * 30),
    "one name in two spellings": "Date,Name,Close\n"
    + rows("{d},{n},{c}", n=["ACME INC"] * 30 + ["ACME INC."] * 30),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout(read, name):
    reading = read(LAYOUTS[name])
    assert (reading.dates, reading.closes, reading.warnings) == (DAYS, CLOSES, [])


STACKED = {
    "SX5E": "Price Indices\nDate;Blue;Blue;Broad\n;Europe;Euro;\n;SX5P;SX5E;SXXP\n"
    + rows("{d:%d.%m.%Y};7.5;{c};8.5"),
    "FXRB": "Table 11,,\nTitle,A per $,B per $\nDescription,Rate A,Rate B\nFrequency,Daily,Daily\n"
    "Type,Mid,Mid\nUnits,A,B\n,,\nSource,Desk,Desk\nPublication date,18-Dec-2024,18-Dec-2024\n"
    "Series ID,FXRA,FXRB\n" + rows("{d:%d-%b-%Y},7.5,{c}"),
    "Ten-year yield": "Series Description,Two-year yield,Ten-year yield\nUnit:,Percent,Percent\n"
    "Multiplier:,1,1\nTime Period,Y02,Y10\n" + rows("{d},7.5,{c}"),
    "BBB": ",AAA,,BBB,\nDate,Open,Close,Open,Close\n" + rows("{d},6.5,7.5,8.5,{c}"),
    "BBB Open": ",AAA,,BBB,\nDate,Open,Close,Open,Close\n" + rows("{d},6.5,7.5,{c},8.5"),
}


@pytest.mark.parametrize("column", STACKED)
def test_any_row_of_a_stacked_header_names_a_column(read, column):
    with pytest.raises(InputError, match="--column"):
        read(STACKED[column])
    reading = read(STACKED[column], column=column)
    assert (reading.dates, reading.closes) == (DAYS, CLOSES)


@pytest.mark.parametrize("heading", ["Name", "stock", "Unternehmen", "", "Symbol"])
@pytest.mark.parametrize(
    "labels", [("AAA", "BBB"), ("Acme Inc", "Bolt Ltd"), ("10107", "14593"), ("MAR", "SUN")]
)
@pytest.mark.parametrize("arrangement", ["in turn", "same days", "around"])
def test_a_long_table_is_never_joined_whatever_its_heading(read, heading, labels, arrangement):
    first = {
        "in turn": weekdays(date(2023, 1, 2)),
        "same days": DAYS,
        "around": weekdays(date(2023, 1, 2), 30) + weekdays(date(2024, 7, 1), 30),
    }[arrangement]
    content = f"date,open,close,{heading}\n" + rows(
        "{d},1.5,{c}," + labels[0], first, walk(start=9)
    )
    content += rows("{d},2.5,{c}," + labels[1])
    for options in ({}, {"column": "close"}, {"duplicates": "last"}):
        with pytest.raises(InputError, match=f"several series.*--column '{labels[0]}"):
            read(content, **options)
    assert read(content, column=labels[1].lower()).closes == CLOSES
    assert set(read(content, column=f"{labels[1]} open").closes) == {2.5}


def test_tickers_at_one_level_are_joined_only_on_request(read):
    content = "date,close,Name\n" + rows("{d},{c},{n}", n=["OLD"] * 30 + ["NEW"] * 30)
    with pytest.raises(InputError, match=r"--column 'OLD\+NEW'"):
        read(content)
    assert read(content, column="OLD+NEW").closes == CLOSES
    assert read(content, start=DAYS[30]).closes == CLOSES[30:]


@pytest.mark.parametrize(("heading", "labels"), [("Source", "FED ECB"), ("Firm", "Acme Bolt")])
def test_a_label_that_changes_without_a_break_gets_a_warning(read, heading, labels):
    names = [label for label in labels.split() for _ in range(30)]
    reading = read(f"date,close,{heading}\n" + rows("{d},{c},{n}", n=names))
    assert reading.closes == CLOSES
    assert heading in reading.warnings[0]


def test_a_melted_table_is_chosen_by_ticker_and_field(read):
    content = "date,firm,variable,value\n" + "".join(
        rows(f"{{d}},{firm},{field},{{c}}", closes=walk(start=start))
        for firm, field, start in [
            ("A", "px", 9),
            ("A", "nav", 20),
            ("B", "px", 50),
            ("B", "nav", 90),
        ]
    )
    with pytest.raises(InputError, match="several series"):
        read(content, column="B")
    assert read(content, column="B px").closes == CLOSES


@pytest.mark.parametrize("heading", ["time,close\n", "t,c\n", ""])
@pytest.mark.parametrize("ticks", [1, 1000, 10**9])
@pytest.mark.parametrize(
    "start", ["1927-12-30", "1969-12-01", "1970-08-03", "1973-02-01", "2001-08-20"]
)
def test_unix_times_of_any_age_and_unit(read, heading, ticks, start):
    days = weekdays(date.fromisoformat(start))
    stamps = [((day - date(1970, 1, 1)).days * 86_400 + 52_200) * ticks for day in days]
    lines = rows("{t},{c}", days, t=stamps).splitlines(keepends=True)
    for order in (lines, lines[::-1]):
        reading = read(heading + "".join(order))
        assert (reading.dates, reading.closes, reading.warnings) == (days, CLOSES, [])


def stamped(days, zone, hour, written):
    times = [datetime(d.year, d.month, d.day, hour, tzinfo=ZoneInfo(zone)) for d in days]
    cells = [t.astimezone(UTC).isoformat() if written else int(t.timestamp()) for t in times]
    return "time,close\n" + rows("{t},{c}", days, CLOSES[: len(days)], t=cells)


@pytest.mark.parametrize("written", [False, True])
@pytest.mark.parametrize(
    ("zone", "hour", "offset", "count"),
    [
        ("Asia/Tokyo", 0, "UTC+9", 6),
        ("Asia/Kolkata", 0, "UTC+5:30", 60),
        ("Europe/London", 0, "UTC+1", 60),  # only in summer
        ("Australia/Sydney", 10, "UTC+1", 60),
        ("America/New_York", 20, "UTC-1", 60),
    ],
)
def test_times_that_fall_on_another_day_in_utc(read, written, zone, hour, offset, count):
    content = stamped(DAYS[:count], zone, hour, written)
    with pytest.raises(InputError, match="--timezone") as refusal:
        read(content)
    assert f"--timezone {offset} " in str(refusal.value)
    assert read(content, timezone=zone.lower()).dates == DAYS[:count]
    assert read(content, timezone=offset).dates == DAYS[:count]
    assert read(content, timezone="UTC").dates != DAYS[:count]


def test_local_midnight_in_a_market_that_never_closes_gets_a_warning(read):
    days = [DAYS[0] + timedelta(n) for n in range(60)]
    assert "--timezone UTC+8" in read(stamped(days, "Asia/Shanghai", 0, False)).warnings[0]
    assert read(stamped(days, "UTC", 0, False)).warnings == []


def test_a_week_from_sunday_to_thursday_is_no_time_zone_fault(read):
    days = [day - timedelta(1) for day in DAYS]
    assert read(stamped(days, "Asia/Riyadh", 10, False)).dates == days


def test_a_time_zone_moves_no_plain_date(read):
    reading = read(rows("{d},{c}"), timezone="America/New_York")
    assert reading.dates == DAYS
    assert "changes nothing" in reading.warnings[0]


@pytest.mark.parametrize(
    ("content", "choice"),
    [
        ("Start Date,End Date,Close\n" + rows("2020-01-01,{d},{c}"), "end date"),
        ("Start Date,End Date,Close\n" + rows("2020-01-01,{d},{c}"), "2"),
        (rows("2020-01-01,{d},{c}"), "2"),
        (rows("{d.day},{d.month},{d.year},{c}"), "3,2,1"),
        ("a,b,c,Close\n" + rows("{d.day},{d.month},{d.year},{c}"), "c, b, a"),
    ],
)
def test_the_date_column_settles_where_the_dates_are(read, content, choice):
    with pytest.raises(InputError, match="--date-column"):
        read(content)
    reading = read(content, date_column=choice)
    assert (reading.dates, reading.closes) == (DAYS, CLOSES)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"date_column": "Close"}, "no dates in a column 'Close'"),
        ({"date_column": "Y,M,D"}, "no columns"),
        ({"timezone": "Tokio"}, "not a time zone"),
        ({"start": "11.03.2024"}, "YYYY-MM-DD"),
        ({"start": "2024-04-02", "end": "2024-04-01"}, "after the end"),
        ({"start": "2025-01-01"}, "runs from 2024-03-11 to 2024-05-31"),
    ],
)
def test_an_option_that_does_not_fit_is_refused(read, options, cause):
    with pytest.raises(InputError, match=cause):
        read("Date,Close\n" + rows("{d},{c}"), **options)


FAULTS = ["{d},-37.6", "{d},0", "{d},oops", '{d},"21,5"', "{d},1,021.5", "{d},9.5\n{d},8.5"]
FAULTS += ["2024-02-30,5.5", "2O24-03-18,5.5", ",5.5\n,6.5"]


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("step", [1, -1])
def test_only_the_window_is_judged(read, fault, step):
    lines = rows("{d},{c}").splitlines()
    lines[30] = fault.format(d=DAYS[30])
    content = "\n".join(["Date,Close", *lines[::step], ""])
    for window in ({}, {"start": DAYS[25]}, {"end": str(DAYS[35])}):
        with pytest.raises(InputError, match="line"):
            read(content, **window)
    assert read(content, start=DAYS[32]).closes == CLOSES[32:]
    assert read(content, end=datetime(2024, 4, 18, 12)).dates == DAYS[:29]


def test_a_weekly_start_outside_the_window_is_no_fault(read):
    content = rows("{d},{c}", [DAYS[0] - timedelta(7 * n) for n in range(12, 0, -1)], CLOSES[:12])
    assert read(content + rows("{d},{c}"), start=DAYS[0]).dates == DAYS


def test_rows_outside_the_window_still_show_how_dates_and_numbers_are_written(read):
    content = "01/03/2024;1,234\n02/03/2024;1,235\n13/03/2024;1,3\n"
    reading = read(content, end="2024-03-02")
    assert (reading.dates[0], reading.closes) == (date(2024, 3, 1), [1.234, 1.235])


RETURNS = [later / earlier - 1 for earlier, later in zip(CLOSES, walk(61)[1:], strict=True)]


@pytest.mark.parametrize("heading", ["AAA", "Return", "Close"])
@pytest.mark.parametrize("form", ["{c:.5f}", "{c:.2%}"])
def test_returns_are_named_as_the_cause(read, heading, form):
    with pytest.raises(InputError, match=f"'{heading}' holds returns"):
        read(f"Date,{heading}\n" + rows("{d}," + form, closes=RETURNS))


def test_gross_returns_get_a_warning_and_a_price_near_one_does_not(read):
    assert "returns" in read(rows("{d},{c}", closes=[1 + r for r in RETURNS])).warnings[0]
    assert read(rows("{d},{c}", closes=[c / sorted(CLOSES)[30] for c in CLOSES])).warnings == []


@pytest.mark.parametrize(("ratio", "name"), [(2, "2-for-1"), (3, "3-for-1"), (0.1, "1-for-10")])
def test_an_unadjusted_split_is_named(read, ratio, name):
    raw = [ratio * close for close in CLOSES[:30]] + CLOSES[30:]
    content = "Date,Close,Adj Close\n" + rows("{d},{raw},{c}", raw=raw)
    (warning,) = read(content).warnings
    assert f"diverge on {DAYS[30]}" in warning
    assert "--column 'Adj Close'" in warning
    assert read(content, column="Adj Close").warnings == []
    assert read(content, start=DAYS[30]).warnings == []
    assert f"{DAYS[30]}, as at a {name} split" in read(rows("{d},{c}", closes=raw)).warnings[0]


def test_a_crash_in_both_columns_is_no_split(read):
    crashed = [2 * close for close in CLOSES[:30]] + CLOSES[30:]
    assert read("Date,Close,Adj Close\n" + rows("{d},{c},{c}", closes=crashed)).warnings == []


def test_the_command_passes_the_options_on_and_shows_warnings(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("Start Date,End Date,Close\n" + rows("2020-01-01,{d},{c}"))
    options = ["--date-column", "2", "--timezone", "UTC-5", "--start", "2024-05-31"]
    assert main(["read", str(tmp_path / "a.csv"), *options]) == 0
    printed = capsys.readouterr()
    assert printed.out == f"date,close\n2024-05-31,{CLOSES[-1]}\n"
    assert "Warning: --timezone" in printed.err
