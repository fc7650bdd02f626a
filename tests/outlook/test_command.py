import json
import re
import subprocess
import sys
import threading
from datetime import date
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pandas as pd
import pytest
from arch.data import sp500, vix

from vixtail.cli import main
from vixtail.studies import age


def write_closes(since):
    for name, closes in {"vix": vix.load()["vix"], "spx": sp500.load()["Close"]}.items():
        closes[since:"2018-12-21"].dropna().rename("close").to_csv(f"{name}.csv")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """No connection, an empty cache, and a year of each series."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("VIXTAIL_DATA_DIR", raising=False)
    monkeypatch.setenv("VIXTAIL_OFFLINE", "1")
    write_closes(since="2017-11")
    return tmp_path


def cache(folder, *names):
    (folder / "cache").mkdir()
    for name in names:
        (folder / f"{name}.csv").rename(folder / "cache" / f"{name.upper()}.cboe.csv")


def test_json_is_alone_and_only_its_warnings_depend_on_the_clock(monkeypatch, capsys):
    printed = []
    for today in date(2018, 12, 24), date(2019, 1, 10):
        monkeypatch.setattr(age, "today", lambda today=today: today)
        assert main(["forecast", "vix.csv", "--json", "--level", "40", "--position", "-2e5"]) == 0
        printed.append(capsys.readouterr())
    fresh, stale = printed
    outlook, later = json.loads(fresh.out), json.loads(stale.out)
    assert [key for key in outlook if outlook[key] != later[key]] == ["cautions", "warnings"]
    assert (outlook["date"], outlook["position"]["value"]) == ("2018-12-21", -2e5)
    assert [level["text"] for level in outlook["levels"]] == ["above 40"]
    assert "days old" not in fresh.err
    assert "is 20 days old" in stale.err
    assert "add the later closes to vix.csv" in stale.err


@pytest.mark.parametrize(
    ("frequency", "calendar", "last_fresh"), [("B", "nyse", 27), ("B", None, 26), ("D", None, 24)]
)
def test_a_close_is_old_after_three_trading_days(monkeypatch, frequency, calendar, last_fresh):
    days = pd.date_range(end="2018-12-21", periods=50, freq=frequency).date.tolist()
    for day in last_fresh, last_fresh + 1:
        monkeypatch.setattr(age, "today", lambda day=day: date(2018, 12, day))
        assert bool(age.age_warning(days, calendar, "")) == (day > last_fresh)


@pytest.mark.parametrize("end", [None, "2018-12-21"])
def test_a_study_is_old_only_if_it_has_no_end(folder, end):
    (folder / "data").mkdir()
    (folder / "vix.csv").rename(folder / "data" / "closes.csv")
    series = {"end": end, "file": None, "bundled": False, "symbol": "VIX"}
    settings = {"series": series, "cleaning": {"calendar": "nyse"}}
    warning = age.study_age_warning(folder, settings, "add --refresh")
    assert warning is None if end else warning.endswith("To refresh it, add --refresh.")


@pytest.mark.parametrize("cached", [["vix"], ["vix", "spx"]])
def test_the_vix_comes_from_the_cache(folder, capsys, cached):
    cache(folder, *cached)
    assert main(["forecast"]) == 0
    printed = capsys.readouterr()
    assert printed.out.startswith("VIX: last close 30.11 on 2018-12-21\n")
    assert ("S&P 500" in printed.out) == ("spx" in cached)
    assert printed.err.endswith("add --refresh.\n")
    assert "--side down" not in printed.out


@pytest.mark.parametrize("command", [["forecast"], ["backtest", "--model", "adaptive", "--days=1"]])
def test_the_market_is_named_if_it_is_used_and_can_be_left_out(folder, capsys, command):
    write_closes(since="2017-07")
    cache(folder, "vix", "spx")
    for options in [], ["--no-market"]:
        assert main([*command, *options]) == 0
        assert ("S&P 500" in capsys.readouterr().out) == (not options)


@pytest.fixture
def requests_made(monkeypatch):
    """The paths asked of a server on loopback that serves the working directory."""
    paths = []

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            paths.append(self.path)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.delenv("VIXTAIL_OFFLINE")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        for source in "CBOE", "FRED":
            monkeypatch.setenv(f"VIXTAIL_{source}_URL", f"http://127.0.0.1:{server.server_port}")
        yield paths
        server.shutdown()


def test_only_the_first_run_and_a_refresh_download(folder, requests_made, capsys):
    def last_close(*options):
        assert main(["forecast", "--json", *options]) == 0
        return json.loads(capsys.readouterr().out)["date"]

    assert (last_close("vix.csv"), requests_made) == ("2018-12-21", [])
    (folder / "spx.csv").rename("SPX_History.csv")
    served = (folder / "vix.csv").rename("VIX_History.csv")
    assert last_close() == "2018-12-21"
    served.write_text(served.read_text() + "2018-12-24,36.07\n")
    assert last_close() == "2018-12-21"
    assert requests_made == ["/VIX_History.csv", "/SPX_History.csv"]
    assert (last_close("--refresh"), len(requests_made)) == ("2018-12-24", 4)


@pytest.mark.parametrize("side", [[], ["--side", "up"], ["--side", "down"]])
def test_advice_on_the_side_is_true_of_prices_and_yields_and_only_given_unasked(capsys, side):
    assert main(["forecast", "spx.csv", "--json", *side]) == 0
    said = capsys.readouterr().err
    assert ("If it is a fall that would hurt you, use --side down" in said) == (not side)
    assert "price" not in said


def test_the_opening_is_short_and_the_rest_is_behind_details(capsys):
    vix.load()["vix"]["2015":"2018"].dropna().to_csv("longer.csv")
    assert main(["forecast", "longer.csv", "--level", "40"]) == 0
    opening = capsys.readouterr().out
    assert main(["forecast", "longer.csv", "--level", "40", "--details"]) == 0
    details = capsys.readouterr().out
    assert len(opening.splitlines()) <= 26
    assert opening.splitlines()[2].startswith("The next trading day looks ")
    assert "Chance of a close above 40" in opening
    assert re.search(r"^Backtest on 201\d to 2018: ", opening, re.M)
    assert details.startswith(opening.partition("Add --details")[0].strip())
    for hidden in " expected)", "Impact", "Quarter":
        assert hidden in details
        assert hidden not in opening


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "VIXTAIL_OFFLINE is set"),
        (["--refresh"], "VIXTAIL_OFFLINE is set"),
        (["--column", "Open"], "--column is for a FILE"),
        (["absent.csv"], "absent.csv"),
        (["vix.csv", "--model", "adaptiv"], "Choose from"),
        (["vix.csv", "--level", "-3"], "positive close"),
        (["vix.csv", "--level", "nan"], "positive close"),
        (["vix.csv", "--position", "0"], "amount of money"),
        (["vix.csv", "--position", "inf"], "amount of money"),
        (["vix.csv", "--quantile", "95"], "between 0 and 1"),
        (["vix.csv", "spx.csv", "--level", "30"], "outlook of one series"),
        (["vix.csv", "spx.csv", "--model", "adaptiv"], "Choose from"),
        (["vix.csv", "--start", "2018-12-01"], "at least 100"),
    ],
)
def test_bad_input_gets_a_message_and_no_output(folder, capsys, options, message):
    assert main(["forecast", "--json", *options]) == 1
    printed = capsys.readouterr()
    assert (printed.out, message in printed.err.splitlines()[-1]) == ("", True)
    assert sorted(path.name for path in folder.iterdir()) == ["spx.csv", "vix.csv"]


def test_nothing_slow_is_imported():
    vix.load()["vix"]["2017":].dropna().to_csv("longer.csv")
    script = (
        "import sys; from vixtail.cli import main; "
        "assert main(['forecast', 'longer.csv']) == 0; print(*sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    loaded = set(done.stdout.decode().splitlines()[-1].split())
    assert "vixtail.backtest.engine" in loaded
    assert not loaded & {"arch", "matplotlib", "scipy.stats", "snakemake"}
