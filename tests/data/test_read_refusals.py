"""What is ambiguous or damaged is refused with its line and the option that settles it."""

import gzip
import random
from datetime import date, timedelta

import pytest

from vixtail.data.reader.read import read_series
from vixtail.data.reader.table import MAX_FILE_BYTES, MAX_ROWS
from vixtail.errors import InputError

HEAD = "Date,Close\n2024-03-13,21.5\n"
TAIL = "\n2024-03-15,20.75\n"


def spaced(*steps):
    days = [date(2024, 1, 1) + timedelta(sum(steps[:n])) for n in range(len(steps) + 1)]
    return "Date,Close\n" + "".join(f"{day},{20 + n}.25\n" for n, day in enumerate(days))


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "prices.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_series(path, **options)

    return read


SWAPPED_BY_A_SPREADSHEET = "".join(
    f"2024-{day:02}-{month:02},5\n" if day <= 12 else f"{day}/{month:02}/2024,5\n"
    for month in (1, 2, 3)
    for day in range(1, 29)
)
REFUSED = {
    "zero": (HEAD + "2024-03-14,0" + TAIL, "line 3: .* not positive"),
    "negative": (HEAD + "2024-03-14,-3.5" + TAIL, "line 3: .* not positive"),
    "in brackets": (HEAD + "2024-03-14,(3.5)" + TAIL, "line 3: .* not positive"),
    "text": (HEAD + "2024-03-14,2l.5" + TAIL, "line 3: .* not a number"),
    "overflow": (HEAD + "2024-03-14,1e999" + TAIL, "line 3: .* not a number"),
    "error cell": (HEAD + "2024-03-14,#REF!" + TAIL, "line 3: .* not a number"),
    "mixed marks": (HEAD + '2024-03-14,"21,5"' + TAIL, "line 3: .* decimal point"),
    "stray mark": (HEAD + '2024-03-14,"21,545"' + TAIL, "line 3: .* far from"),
    "bare comma": (HEAD + "2024-03-14,1,021.5" + TAIL, "line 3 has 3 cells"),
    "bare commas throughout": ("Date,Close\n2024-03-13,21,5\n2024-03-14,22,5\n", "line 2 has 3"),
    "pushed into a note": (
        "Date,Close,Note\n2024-03-13,999.5,\n2024-03-14,1,001.5,\n2024-03-15,998.5,\n",
        "line 3 has 4 cells",
    ),
    "lost cell": (
        "Date,Open,Close,Low\n2024-03-13,1,2,3\n2024-03-14,2,3\n2024-03-15,1,2,3\n",
        "line 3 has only 3 of 4",
    ),
    "impossible day": (HEAD + "2024-02-30,22" + TAIL, "line 3: '2024-02-30' is not a date"),
    "garbled date": (HEAD + "2024-O3-14,22" + TAIL, "line 3: .* not a date"),
    "garbled first date": ("Date,Close\n2024-O3-14,22" + TAIL, "line 2: .* not a date"),
    "no date": (HEAD + ",22" + TAIL, "line 3: the date is missing"),
    "no first date": ("Date,Close\n,22" + TAIL, "line 2: the date is missing"),
    "other delimiter": (HEAD + "2024-03-14;22" + TAIL, "line 3"),
    "other delimiter at first": ("Date,Close\n2024-03-14;22" + TAIL + TAIL, "line 2"),
    "other delimiter above": ("2024-03-12;22\n" * 3 + HEAD + TAIL * 5, "line 1"),
    "spaces in a heading": ("Date VIX Close Volume\n2024-03-13 21.5 900\n", "more headings"),
    "no last dates": (HEAD + ",22\n,23\n", "line 3: the date is missing"),
    "narrow column": (HEAD + "########,22\n", "line 3: .* not a date"),
    "odd time": ("Date,Close\n2024-03-13 16,21\n", "no row has a date"),
    "second table": (HEAD + "Date,Open" + TAIL, "line 3"),
    "both orders": ("13/03/2024,5\n14/03/2024,5\n03/15/2024,5\n", "line 3: .* one order"),
    "swapped by a spreadsheet": (SWAPPED_BY_A_SPREADSHEET, "swapped days and months"),
    "1904 serials": (
        "Date,Close\n" + "".join(f"{43900 + n},5\n" for n in range(28) if n % 7 < 5),
        "1904",
    ),
    "local midnight stamps": (
        "Date,Close\n" + "".join(f"{1710111600 + 86400 * n},5\n" for n in range(28) if n % 7 < 5),
        "time zone",
    ),
    "prices like serials": ("Open,Close\n45364,45365\n45365,45366\n", "no row has a date"),
    "open quote": (HEAD + '2024-03-14,"22' + TAIL, "line 3 has a quote"),
    "cut in a date": (HEAD + "2024-03", "line 3"),
    "cut in a day": (HEAD + "2024-03-1", "line 3 .* cut short"),
    "cut in a number": (spaced(*[1] * 25)[:-5], "line 27: .* cut short"),
    "cut in quotes": (HEAD + '2024-03-14,"2', "line 3 .* cut short"),
    "weekly": (spaced(7, 7, 7), "weekly"),
    "monthly": (spaced(31, 29, 31), "monthly"),
    "months": ("Month,Close\n2024-01,5\n2024-02,6\n", "monthly"),
    "every other day": (spaced(*[2, 2, 3] * 5), "less than daily"),
    "weekly at first": (spaced(*[7] * 10, *[1] * 50), r"line 2\) to .* weekly"),
    "hourly": ("".join(f"2024-03-13 1{h}:00,2{h}\n" for h in range(6)), "intraday"),
    "time apart": (
        "Date,Time,Close\n" + "".join(f"2024-03-13,1{h}:00,2{h}\n" for h in range(6)),
        "intraday",
    ),
    "no close": ("Date,Open,High\n2024-03-13,1,2\n", "--column"),
    "all missing": ("Date,Close\n2024-03-13,\n", "no values"),
    "empty": (" \n", "empty"),
    "header only": ("Date,Close\n", "no row has a date"),
    "html": ("<!DOCTYPE html><p>2024-03-13,5", "HTML"),
    "json": ('{"error": "none"}', "JSON"),
    "xls": (b"\xd0\xcf\x11\xe0" + bytes(50), r"\.xls"),
    "gzip": (gzip.compress(HEAD.encode(), mtime=0), "gzip"),
    "binary": (bytes(range(256)), "binary"),
    "half a character": (HEAD.encode("utf-16")[:-1], "cut short"),
    "too many rows": ("x\n" * (MAX_ROWS + 1), "rows, the limit"),
    "endless line": ("," * 200_000, "line 1 .* the limit"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refusal_names_the_file_and_the_cause(read, name):
    content, cause = REFUSED[name]
    with pytest.raises(InputError, match=rf"prices\.csv: .*{cause}"):
        read(content)


TWO_TICKERS = "Price,Close,Close,Low,Low\nTicker,^A,^B,^A,^B\nDate,,,,\n2024-03-13,1,2,3,4\n"
CONFLICT = HEAD + "2024-03-13,22.5" + TAIL


@pytest.mark.parametrize(
    ("content", "option", "value", "first_close"),
    [
        ("Date,VIX,VXN\n2024-03-13,1,2\n", "column", "vxn", 2),
        ("Date,Vol Index,SPX\n2024-03-13,1,2\n", "column", "vol index", 1),
        ("Date,VIX,SPX Close\n2024-03-13,1,2\n", "column", "VIX", 1),
        ("Date,Close,Close\n2024-03-13,1,2\n", "column", "3", 2),
        ("2024-03-13,1,2\n", "column", "2", 1),
        (TWO_TICKERS, "column", "^B", 2),
        (TWO_TICKERS, "column", "Low ^A", 3),
        ("Date,Symbol,Close\n2024-03-13,A,1\n2024-03-14,B,2\n", "column", "B", 2),
        ("Date;Close\n2024-03-13;1.234\n", "decimal", ",", 1234),
        ('Date,Close\n2024-03-13,"1,234"\n', "decimal", ",", 1.234),
        (CONFLICT, "duplicates", "first", 21.5),
        (CONFLICT, "duplicates", "last", 22.5),
        ("01/03/2024,1\n01/02/2024,2\n", "date_order", "mdy", 2),
        ("02/01/2024,1\n03/01/2024,2\n", "date_order", "dmy", 1),
    ],
)
def test_the_option_named_settles_an_ambiguity(read, content, option, value, first_close):
    with pytest.raises(InputError, match="--" + option.replace("_", "-")):
        read(content)
    assert read(content, **{option: value}).closes[0] == first_close


@pytest.mark.parametrize(
    ("option", "value", "cause"),
    [
        ("column", "Last", "--column one of 'Close'"),
        ("date_order", "mdy", "line 2: .* --date-order"),
        ("decimal", ",", "line 2: .* --decimal"),
        ("sheet", "Data", "--sheet"),
    ],
)
def test_an_option_that_does_not_fit_is_refused(read, option, value, cause):
    with pytest.raises(InputError, match=cause):
        read("Date,Close\n13/03/2024,21.5\n", **{option: value})


@pytest.mark.parametrize("order", ["dmy", "mdy"])
def test_first_days_of_months_are_monthly_in_either_order(read, order):
    rows = "".join(f"01/{m:02}/{y},{m}\n" for y in (2022, 2023) for m in range(1, 13))
    with pytest.raises(InputError, match="monthly"):
        read(rows, date_order=order)


def test_absent_and_oversized_files(tmp_path):
    path = tmp_path / "big.csv"
    with pytest.raises(InputError, match=r"big\.csv: it cannot be read"):
        read_series(path)
    with path.open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="larger than 50 MB"):
        read_series(path)


@pytest.mark.parametrize("seed", range(5))
def test_one_damaged_byte_is_refused_or_touches_one_row(read, seed):
    rng = random.Random(seed)
    clean = spaced(*[1] * 20).encode()
    original = read(clean)
    expected = set(zip(original.dates, original.closes, strict=True))
    for _ in range(40):
        at = rng.randrange(len(clean))
        try:
            reading = read(clean[:at] + bytes([rng.choice(b'",;-. \n\0\xe9x0')]) + clean[at + 1 :])
        except InputError as error:
            assert "\n" not in str(error)
        else:
            assert len(expected - set(zip(reading.dates, reading.closes, strict=True))) <= 1
