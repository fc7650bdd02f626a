"""What the cache keeps, and which downloads may replace it."""

import pytest
from loopback import GOOD, NO_PAUSES, history, reply

from vixtail.data.download import fetch_history
from vixtail.errors import DataUnavailable


def test_a_download_is_cached_and_reused(server, tmp_path):
    first = fetch_history("vix", tmp_path / "cache")
    assert first.path == tmp_path / "cache" / "VIX.cboe.csv"
    assert first.path.read_bytes() == GOOD
    assert first.origin == f"{server.url}/cboe/VIX_History.csv"
    assert fetch_history("VIX", tmp_path / "cache") == first
    assert len(server.paths) == 1


def test_the_origin_outlives_the_mirror_setting(server, tmp_path, monkeypatch):
    first = fetch_history("VIX", tmp_path)
    monkeypatch.setenv("VIXTAIL_CBOE_URL", f"{server.url}/other")
    assert fetch_history("VIX", tmp_path) == first


@pytest.mark.parametrize("fault", [reply(status=500), reply(b"<html>"), reply(history(29))])
def test_a_failed_refresh_keeps_the_cache(server, tmp_path, fault):
    server.script = [reply(GOOD), fault]
    cached = fetch_history("VIX", tmp_path)
    with pytest.raises(DataUnavailable, match="cached copy is kept"):
        fetch_history("VIX", tmp_path, refresh=True, patience=NO_PAUSES)
    assert fetch_history("VIX", tmp_path) == cached
    assert cached.path.read_bytes() == GOOD


def test_a_refresh_from_the_second_source_is_what_later_runs_use(server, tmp_path):
    server.script = [reply(GOOD), reply(status=403), reply(history(31), headers={})]
    fetch_history("VIX", tmp_path)
    newer = fetch_history("VIX", tmp_path, refresh=True)
    assert server.paths[-1] == "/fred/fredgraph.csv?id=VIXCLS"
    assert fetch_history("VIX", tmp_path) == newer
    assert newer.path.name == "VIX.fred.csv"


def test_a_damaged_cache_is_replaced(tmp_path):
    (tmp_path / "VIX.cboe.csv").write_bytes(GOOD[:-4])
    assert fetch_history("VIX", tmp_path).path.read_bytes() == GOOD


def test_offline_uses_the_cache_and_nothing_else(server, tmp_path, monkeypatch):
    cached = fetch_history("VIX", tmp_path)
    monkeypatch.setenv("VIXTAIL_OFFLINE", "1")
    assert fetch_history("VIX", tmp_path) == cached
    for symbol, refresh in (("SPX", False), ("VIX", True)):
        with pytest.raises(DataUnavailable, match="VIXTAIL_OFFLINE"):
            fetch_history(symbol, tmp_path, refresh=refresh)
    assert len(server.paths) == 1


def test_a_cache_that_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(DataUnavailable, match="cannot be saved"):
        fetch_history("VIX", tmp_path / "file" / "cache")


LONG = history(600)
IN_2062 = b"01/03/2062,21.25\n"


def without(rows):
    return b"".join(row for n, row in enumerate(LONG.splitlines(True)) if n not in rows)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (without(range(1, 301)), "lacks 300 of the 600 cached days, from 2024-01-01"),
        (without(range(200, 203)), "lacks 3 of"),
        (without(range(50, 600, 50)), "lacks 11 of"),
        (LONG + IN_2062, "a close dated 2062-01-03"),
        (LONG.replace(b".25", b"00.25"), "far from the cached ones on 600 of 600 days"),
    ],
    ids=["start", "middle", "scattered", "future", "another series"],
)
def test_a_bad_download_does_not_replace_a_good_cache(server, tmp_path, body, cause):
    server.script = [reply(LONG), reply(body)]
    cached = fetch_history("VIX", tmp_path)
    with pytest.raises(DataUnavailable, match=f"{cause}.*cached copy is kept"):
        fetch_history("VIX", tmp_path, refresh=True)
    assert [path.read_bytes() for path in tmp_path.glob("*.csv")] == [LONG]
    assert fetch_history("VIX", tmp_path) == cached


def test_a_correction_is_accepted(server, tmp_path):
    corrected = without([100]).replace(b",25.25", b",35.25")
    server.script = [reply(LONG), reply(corrected)]
    fetch_history("VIX", tmp_path)
    assert fetch_history("VIX", tmp_path, refresh=True).path.read_bytes() == corrected


def test_a_first_download_with_a_future_date_is_not_cached(server, tmp_path):
    server.script = [reply(GOOD + IN_2062)]
    with pytest.raises(DataUnavailable, match="2062"):
        fetch_history("VIX", tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_cache_with_a_future_date_is_never_used_and_is_replaced(server, tmp_path, monkeypatch):
    (tmp_path / "VIX.cboe.csv").write_bytes(GOOD + IN_2062)
    with monkeypatch.context() as offline:
        offline.setenv("VIXTAIL_OFFLINE", "1")
        with pytest.raises(DataUnavailable, match=r"VIX\.cboe\.csv is not used.*2062"):
            fetch_history("VIX", tmp_path)
    assert fetch_history("VIX", tmp_path).path.read_bytes() == GOOD


def test_the_advice_on_a_wrong_cache_works(server, tmp_path):
    (wrong := tmp_path / "VIX.cboe.csv").write_bytes(LONG)
    with pytest.raises(DataUnavailable) as refusal:
        fetch_history("VIX", tmp_path, refresh=True)
    assert f"delete {wrong} and run again" in str(refusal.value)
    wrong.unlink()
    assert fetch_history("VIX", tmp_path, refresh=True).path.read_bytes() == GOOD
