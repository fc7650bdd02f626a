"""Workbooks: typed cells, date systems, sheets and damage."""

import zipfile
from datetime import date

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from vixtail.data.reader import formats
from vixtail.data.reader.read import read_series
from vixtail.errors import InputError

DAYS = [date(2024, 3, 4), date(2024, 3, 5), date(2024, 3, 6)]
CLOSES = [21.125, 22.375, 20.625]
ROWS = [("Date", "Close"), *zip(DAYS, CLOSES, strict=True)]


@pytest.fixture
def save(tmp_path):
    def save(mac=False, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        if mac:
            book.epoch = CALENDAR_MAC_1904
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


@pytest.mark.parametrize(("mac", "start"), [(False, date(1899, 12, 30)), (True, date(1904, 1, 1))])
def test_dates_and_bare_serials_follow_the_date_system(save, mac, start):
    serials = [ROWS[0], *(((day - start).days, close) for day, close in ROWS[1:])]
    for rows in (ROWS, serials):
        reading = read_series(save(mac, Data=rows))
        assert (reading.dates, reading.closes) == (DAYS, CLOSES)


def test_stored_numbers_ignore_the_decimal_option(save):
    assert read_series(save(Data=ROWS), decimal=",").closes == CLOSES


def test_whole_lines_in_one_column(save):
    assert read_series(save(Data=[(f"{day},{close}",) for day, close in ROWS])).closes == CLOSES


def test_a_cover_sheet_and_a_title_are_passed_over(save):
    cover = [("Made", date(2024, 4, 1)), *[("Remark",)] * 9]
    reading = read_series(save(Cover=cover, Data=[("Prices",), (), *ROWS]))
    assert reading.closes == CLOSES
    assert "The sheet 'Data' was read." in reading.notes


def test_two_sheets_of_data_need_a_choice(save):
    path = save(A=ROWS, B=[ROWS[0], *((day, 5) for day in DAYS)])
    for sheet in (None, "C"):
        with pytest.raises(InputError, match="--sheet"):
            read_series(path, sheet=sheet)
    assert read_series(path, sheet="b").closes == [5, 5, 5]


def test_formulas_that_were_never_computed(save):
    with pytest.raises(InputError, match="Formulas"):
        read_series(save(Data=[ROWS[0], *((day, "=1+1") for day in DAYS)]))


def test_a_truncated_workbook(save):
    path = save(Data=ROWS)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="damaged"):
        read_series(path)


def test_a_plain_zip_archive(tmp_path):
    with zipfile.ZipFile(tmp_path / "prices.zip", "w") as archive:
        archive.writestr("prices.csv", "2024-03-04,5\n")
    with pytest.raises(InputError, match="zip archive"):
        read_series(tmp_path / "prices.zip")


@pytest.mark.parametrize("limit", ["MAX_UNPACKED_BYTES", "MAX_CELLS"])
def test_limits(save, monkeypatch, limit):
    monkeypatch.setattr(formats, limit, 5)
    with pytest.raises(InputError, match="the limit"):
        read_series(save(Data=ROWS))
