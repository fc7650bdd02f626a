from datetime import date, timedelta

import numpy as np
import pytest
from arch.data import vix
from made_up import dated

from vixtail.data import sources
from vixtail.data.sources import read_asset
from vixtail.errors import DataUnavailable, DataWarning, InputError


def settings(**changed):
    unset = dict.fromkeys(("file", "start", "end", "market", *sources.READ_OPTIONS))
    return {**unset, "symbol": "VIX", "bundled": False, **changed}


def write(path, first=20):
    rows = (f"{date(2024, 1, 1) + timedelta(n)},{n + 1}.5,{first + n}.25\n" for n in range(30))
    path.parent.mkdir(exist_ok=True)
    path.write_text("DATE,OPEN,CLOSE\n" + "".join(rows))
    return path


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("VIXTAIL_OFFLINE", "1")
    monkeypatch.delenv("VIXTAIL_DATA_DIR", raising=False)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("VIXTAIL_DATA_DIR", str(tmp_path / "data"))
    return tmp_path / "data"


def test_a_file_is_read_with_its_options_and_named_without_its_path(tmp_path):
    found = sources.obtain(settings(file=str(write(tmp_path / "own.csv")), column="OPEN"))
    assert (found.reading.closes[0], found.origin) == (1.5, "own.csv")


def test_the_data_folder_stands_in_for_a_download_and_a_refresh(folder):
    write(folder / "VIX_History.csv")
    found = sources.obtain(settings())
    assert found.reading.closes[0] == 20.25
    assert found.origin == sources.refresh("VIX") == "VIX_History.csv in VIXTAIL_DATA_DIR"


def test_the_cache_does_not_hide_a_file_missing_from_the_data_folder(folder):
    write(sources.CACHE / "VIX.cboe.csv")
    with pytest.raises(DataUnavailable, match="does not exist"):
        sources.obtain(settings())


def test_offline_only_the_cache_serves():
    with pytest.raises(DataUnavailable, match="VIXTAIL_OFFLINE"):
        sources.obtain(settings())
    write(sources.CACHE / "VIX.cboe.csv")
    assert sources.obtain(settings()).reading.closes[0] == 20.25


def test_bundled_data_accounts_for_every_row():
    reading, table = sources.obtain(settings(bundled=True)).reading, vix.load()
    assert reading.closes == table["vix"].dropna().tolist()
    assert sorted(reading.dates + [day for day, _ in reading.skipped]) == list(table.index.date)
    with pytest.raises(InputError, match="Only VIX and SPX"):
        sources.obtain_symbol("VXN", bundled=True)


def test_the_window_includes_both_ends():
    window = settings(start="2024-01-02", end="2024-01-03")
    inside = [sources.within(date(2024, 1, day), window) for day in range(1, 5)]
    assert inside == [False, True, True, False]
    assert sources.within(date(1900, 1, 1), settings())


@pytest.mark.parametrize("name", ["VIX_History.csv", "SPX_History.csv"])
def test_the_stamp_follows_the_content_of_series_and_market(folder, name):
    stamps = [sources.stamp(settings(market="SPX"))]
    for first in (20, 20, 21):
        write(folder / name, first)
        stamps.append(sources.stamp(settings(market="SPX")))
    assert stamps[0] != stamps[1] == stamps[2] != stamps[3]


@pytest.mark.parametrize("end", [None, "2024-01-20"])
def test_the_stamp_follows_the_cache(end):
    study = settings(end=end)
    assert sources.stamp(study) == [None]
    write(sources.CACHE / "VIX.cboe.csv")
    first = sources.stamp(study)
    write(sources.CACHE / "VIX.cboe.csv", 21)
    assert [None] != first != sources.stamp(study)


def test_a_file_is_sought_as_given_and_then_in_the_data_folder(tmp_path, monkeypatch):
    (tmp_path / "data").mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("VIXTAIL_DATA_DIR", "data")
    with pytest.raises(DataUnavailable, match=r"fund\.csv was not found"):
        read_asset({"file": "fund.csv"})
    for folder, close in (("data", 2), (".", 3)):
        rows = "".join(f"2024-03-{day},1,{close}\n" for day in range(11, 16))
        (tmp_path / folder / "fund.csv").write_text(f"Date,A,B\n{rows}")
        assert read_asset({"file": "fund.csv", "column": "B"})["2024-03-15"] == close


def test_an_unadjusted_split_is_warned_of(tmp_path):
    changes = np.random.default_rng(0).normal(0, 0.01, 200)
    changes[100] = -np.log(2)
    dated(changes).round(2).to_csv(tmp_path / "fund.csv")
    with pytest.warns(DataWarning, match=r"fund\.csv: .* 2-for-1 split"):
        read_asset({"file": str(tmp_path / "fund.csv")})


def test_an_unpacked_archive_reads_its_own_data_and_nothing_else(tmp_path, monkeypatch):
    write(tmp_path / "archived" / "VIX_History.csv", first=40)
    (tmp_path / "archived" / "VIX_History.url").write_text("https://example.org/vix.csv\n")
    for symbol in ("VIX", "SPX"):
        write(tmp_path / "other" / f"{symbol}_History.csv")
    monkeypatch.setenv("VIXTAIL_DATA_DIR", str(tmp_path / "other"))
    monkeypatch.setattr(sources, "ARCHIVED_INPUTS", tmp_path / "archived")
    found = sources.obtain(settings())
    assert (found.reading.closes[0], found.origin) == (40.25, "https://example.org/vix.csv")
    with pytest.raises(DataUnavailable, match=r"SPX_History\.csv is not in archived"):
        sources.obtain(settings(symbol="SPX"))
