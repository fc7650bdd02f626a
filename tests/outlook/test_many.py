"""`vixtail forecast` on several files."""

import csv
import io
import json
import os
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
from made_up import dated

from vixtail.cli import main
from vixtail.outlook.overview import FIGURES
from vixtail.outlook.terminal import as_table
from vixtail.studies import forecast as many

FILES = ["calm.csv", "stormy.csv", "wild.csv"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """`wild` has the largest VaR, but `stormy` the largest against its own usual level."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("VIXTAIL_DATA_DIR", raising=False)
    monkeypatch.setenv("VIXTAIL_OFFLINE", "1")
    scales = {"calm": (0.01, 0.004), "stormy": (0.004, 0.012), "wild": (0.04, 0.04)}
    for seed, (name, scale) in enumerate(scales.items()):
        changes = np.repeat(scale, [860, 40]) * np.random.default_rng(seed).normal(size=900)
        dated(changes).to_csv(f"{name}.csv")


@pytest.fixture
def forecast(capsys):
    def run(*arguments, status=0):
        assert main(["forecast", *arguments]) == status
        return capsys.readouterr()

    return run


def test_rows_are_ranked_by_their_own_usual_level_and_agree_with_the_outlook(forecast):
    rows = json.loads(forecast(*FILES, "--side", "down", "--json").out)
    assert [row["name"] for row in rows] == ["stormy", "wild", "calm"]
    assert rows[1]["var_95_1d"] > rows[0]["var_95_1d"]
    row, one = rows[0], json.loads(forecast("stormy.csv", "--side", "down", "--json").out)
    assert (row["date"], row["close"]) == (one["date"], one["close"])
    assert (row["shock_chance"], row["usual_shock_chance"], row["verdict"]) == (
        one["intensity"],
        one["average_intensity"],
        one["verdict"]["grade"],
    )
    for days, losses in (1, one["position"]["losses"][0]), (10, one["position"]["ten_days"]):
        for key in "var_95", "var_99", "shortfall_975":
            assert 1e6 * row[f"{key}_{days}d"] == pytest.approx(losses[key]["value"])
            assert row[f"{key}_{days}d_amount"] is None


def test_a_failed_backtest_reaches_the_row(forecast):
    # Ever larger falls keep ahead of any forecast.
    changes = 0.005 * np.random.default_rng(0).normal(size=900)
    changes[600::7] = -0.012 * 1.06 ** np.arange(43)
    dated(changes).to_csv("sinking.csv")
    rows = json.loads(forecast("sinking.csv", "wild.csv", "--side", "down", "--json").out)
    assert {row["name"]: "var_95_1d" in row["failed"] for row in rows} == {
        "sinking": True,
        "wild": False,
    }


def test_csv_has_the_rows_of_json_on_any_number_of_cores(forecast):
    rows = json.loads(forecast(*FILES, "--json", "--cores", "1").out)
    lines = list(csv.DictReader(io.StringIO(forecast(*FILES, "--csv", "--cores", "2").out)))
    assert [list(line) for line in lines] == [list(row) for row in rows]
    assert [float(line["var_95_10d"]) for line in lines] == [row["var_95_10d"] for row in rows]


def test_csv_has_amounts_in_money_for_a_given_position(forecast):
    (row,) = csv.DictReader(io.StringIO(forecast("calm.csv", "--csv", "--position", "-2e5").out))
    assert float(row["position_value"]) == -2e5
    for key in FIGURES.keys() - {"shock_chance"}:
        assert float(row[f"{key}_amount"]) == pytest.approx(2e5 * float(row[key]))
    assert list(row).index("cautions") == 22  # the released columns keep their places


def test_a_bad_file_costs_only_its_own_row(forecast, monkeypatch):
    def outlook_of(series, market, settings, request, real=many.outlook_of):
        if settings["series"]["file"] == "wild.csv":
            raise ZeroDivisionError
        return real(series, market, settings, request)

    monkeypatch.setattr(many, "outlook_of", outlook_of)
    Path("empty.csv").touch()
    printed = forecast("empty.csv", "calm.csv", "absent.csv", "wild.csv", "--json", status=1)
    assert [row["name"] for row in json.loads(printed.out)] == ["calm"]
    heading, *named = printed.err.splitlines()[-4:]
    assert heading == "vixtail: 3 of 4 files have no forecast:"
    assert [line.split()[0] for line in named] == ["empty.csv:", "absent.csv:", "wild.csv:"]


@pytest.mark.parametrize("form", [[], ["--csv"]])
def test_what_applies_to_many_is_said_once(forecast, form):
    printed = forecast(*FILES, *form)
    assert printed.err.count("trading days old") == 1
    assert (printed.err if form else printed.out).count("Rises count as shocks") == 1


def test_files_of_one_name_are_told_apart(forecast):
    Path("old").mkdir()
    Path("wild.csv").rename("old/calm.csv")
    rows = json.loads(forecast("calm.csv", "old/calm.csv", "calm.csv", "--json").out)
    assert {row["name"] for row in rows} == {"calm.csv", str(Path("old/calm.csv"))}
    assert len(rows) == 2


def test_the_table_hides_no_failure_or_caution(forecast):
    rows = json.loads(forecast(*FILES, "--side", "down", "--json").out)
    passing = {f"{key}_verdict": "passes" for key in FIGURES}
    rows = [row | passing | {"borderline": [], "extrapolated": [], "cautions": []} for row in rows]
    rows[1] |= {
        "var_95_10d_verdict": "fails",
        "var_95_1d_verdict": "inconclusive",
        "cautions": ["It fell. Look out."],
    }
    rows[2]["cautions"] = ["It rose. Look out."]
    text = as_table(rows)
    line = text.splitlines()[3].split()
    assert line[:2] == ["wild", "+"]
    assert line[-4::2] == [f"{rows[1]['var_95_1d']:.1%}?", f"{rows[1]['var_95_10d']:.1%}!"]
    assert "+ wild: It fell.\n+ calm: It rose.\n+ wild and calm: Look out." in text
    said = " ".join(text.split())
    assert "The 1-day 95% VaR passes for 2 and cannot be judged for 1 of 3 series." in said
    assert "The failure was the 10-day 95% VaR of wild; chance alone would give" in said
    assert " 5,000 " in as_table([rows[0] | {"var_95_1d": 0.025}], position=2e5)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has worker processes")
@pytest.mark.parametrize("cores", ["1", "2"])
def test_a_killed_worker_costs_only_its_own_row(forecast, monkeypatch, cores):
    def outlook_of(series, market, settings, request, real=many.outlook_of, tests=os.getpid()):  # noqa: B008
        if settings["series"]["file"] == "calm.csv" and os.getpid() != tests:
            os.kill(os.getpid(), signal.SIGKILL)
        return real(series, market, settings, request)

    monkeypatch.setattr(many, "outlook_of", outlook_of)
    printed = forecast(*FILES, "--json", "--cores", cores, status=1)
    assert {row["name"] for row in json.loads(printed.out)} == {"stormy", "wild"}
    assert "calm.csv: A worker process was killed" in printed.err
