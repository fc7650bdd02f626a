"""Tables that hold no closes, and many columns of one file."""

from datetime import date

import openpyxl
import pytest

from vixtail.data.reader.read import read_columns, read_series
from vixtail.data.reader.records import Column, fitting_headings, read_records
from vixtail.errors import InputError

HOLDINGS = {
    "file": Column("text", ("file",)),
    "value": Column("number", ("value", "amount")),
    "name": Column("text", ("name",), required=False),
}
LOSSES = {
    "date": Column("date", ("date",)),
    "loss": Column("number", ("loss", "p&l")),
    "var": Column("number", ("var", "value at risk"), option="--var"),
}


@pytest.fixture
def read(tmp_path):
    def read(text, columns=HOLDINGS, **options):
        (tmp_path / "table.csv").write_text(text, "utf-8")
        return read_records(tmp_path / "table.csv", columns, **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "file,value\na b.csv,-1500.5",
        'My file of values\n\nFile name,Market Value ($)\na b.csv,"($1,500.50)"\nTotal,1\n',
        "sep=;\nAmount;FILE\n1.500,50- €;a b.csv\n",
        "file\tvalue\r\n# hedge\r\na b.csv\t$ (1 500.5)\r\nSource: the desk\r\n",
        "file     value\na b.csv  − 1'500.5\n",
        '"file,value"\n"a b.csv,-150050%"\n',
    ],
)
def test_one_holding_as_people_save_it(read, text):
    assert read(text).values == {"file": ["a b.csv"], "value": [-1500.5]}


def test_a_row_that_lacks_its_number_is_kept(read):
    found = read("name,file,value\nMy fund,a.csv,\nB,b.csv,2\n")
    assert (found.lines, found.values["value"]) == ([2, 3], [None, 2])


def test_dated_rows_keep_their_order_and_their_holes(read):
    found = read(";Daily P&L;VaR_99\n14.03.2024;-1,5;n/a\n13.03.2024;2;3,25\n", LOSSES)
    days = [date(2024, 3, 14), date(2024, 3, 13)]
    assert found.values == {"date": days, "loss": [-1.5, 2], "var": [None, 3.25]}


def test_the_user_chooses_between_two_fitting_columns(read, tmp_path):
    text = "Date,Loss,VaR 95,VaR 99\n2024-03-13,1,2,3\n"
    with pytest.raises(InputError, match=r"'VaR 95', 'VaR 99'.*--var"):
        read(text, LOSSES)
    assert fitting_headings(tmp_path / "table.csv", LOSSES)["var"] == ["VaR 95", "VaR 99"]
    assert fitting_headings(tmp_path / "absent.csv", LOSSES) == {}
    assert read(text, LOSSES, chosen={"var": "var 99"}).values["var"] == [3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("file,value\na.csv,5,000", "line 2 has 3 cells"),
        ("file,value\na.csv,1\nb.csv,lots", "line 3: 'lots' under 'value' is not a number"),
        ("file;value\na.csv;1.500", "line 2: '1.500' is ambiguous"),
        ("file;value\na.csv;1.5\nb.csv;2.5\nc.csv;1,5", "line 4: '1,5'"),
        ("file,weight\na.csv,1", "no column headed 'value'. Line 1 has 'file', 'weight'"),
        ("file,value\n", "no rows"),
    ],
)
def test_a_fault_is_named_with_its_line(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_the_sheet_with_the_headings_is_read(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this file"])
    sheet = book.create_sheet("Book")
    for row in (["As of", date(2024, 3, 13)], ["File", "Value"], ["a.csv", -1.125]):
        sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    assert read_records(tmp_path / "book.xlsx", HOLDINGS).values["value"] == [-1.125]


def test_columns_read_together_are_those_read_alone(tmp_path):
    path = tmp_path / "wide.csv"
    path.write_text("Date,A,B,C\n2024-03-12,,2.5,1\n2024-03-13,1.5,2.6,0\n2024-03-14,1.6,,1\n")
    together = read_columns(path, ["B", "A"])
    assert together == [read_series(path, column=name) for name in "BA"]
    assert [reading.closes for reading in together] == [[2.5, 2.6], [1.5, 1.6]]
    with pytest.raises(InputError, match="in 'C', line 3"):
        read_columns(path, ["A", "C"])
