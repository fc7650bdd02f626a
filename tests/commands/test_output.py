"""A program that reads a command's JSON or CSV gets all that a person is told, and nothing else."""

import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest
from made_up import dated

from vixtail.cli import main

CHATTY = """
import os, vixtail
print("imported")

class Model(vixtail.Forecaster):
    def fit(self, closes):
        print("fitted")
        os.write(1, b"written")

    def simulate(self, closes, days, paths, rng):
        return rng.normal(0, 0.01, (paths, days))
"""
BACKTEST = ["backtest", "--model", "historical", "--days", "1"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """`split.csv` has a split and a gap, and both files are old."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("VIXTAIL_DATA_DIR", raising=False)
    monkeypatch.setenv("VIXTAIL_OFFLINE", "1")
    closes = dated(np.random.default_rng(0).normal(0, 0.01, 400))
    closes.to_csv("sound.csv")
    closes.iloc[200:] /= 4
    closes.drop(closes.index[100:115]).to_csv("split.csv")


@pytest.mark.parametrize("command", [["forecast"], BACKTEST])
def test_json_has_every_warning_on_standard_error(capsys, command):
    assert main([*command, "--json", "split.csv"]) == 0
    out, err = capsys.readouterr()
    result = json.loads(out)
    assert {line.removeprefix("Warning: ") for line in err.splitlines()} == set(
        result.get("cautions", result["warnings"])
    )
    assert all(f"Suspect {kind}" in " ".join(result["warnings"]) for kind in ("spike", "gap"))


@pytest.mark.parametrize("form", ["--json", "--csv"])
def test_each_row_has_the_warnings_on_its_own_file_and_on_the_options(capsys, form):
    assert main(["forecast", "split.csv", "sound.csv", form, "--side=up", "--side=down"]) == 0
    out = capsys.readouterr().out
    rows = json.loads(out) if form == "--json" else list(csv.DictReader(io.StringIO(out)))
    assert len(rows) == 2
    for row in rows:
        for text in str(row["warnings"]), str(row["cautions"]):
            assert "trading days old" in text
            assert "--side was given more than once" in text
            assert ("Suspect spike" in text) == (row["name"] == "split")


@pytest.mark.parametrize(
    ("arguments", "warning"),
    [
        (["read", "--column", "open", "--column", "close"], "close, is used. Give several files"),
        (["forecast", "--position", "5", "--position", "-3"], "-3, is used. For the joint risk"),
        (["read", "--column", "close", "--column", "close"], None),
    ],
)
def test_an_option_with_two_values_names_the_one_that_is_used(capsys, arguments, warning):
    assert main([*arguments, "sound.csv"]) == 0
    err = capsys.readouterr().err
    assert warning in err if warning else "more than once" not in err


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("one", ["forecast"]),
        ("many", ["forecast", "split.csv"]),
        ("test", ["backtest", "--days=1"]),
    ],
)
def test_what_a_model_prints_goes_to_standard_error(capfd, name, command):
    Path(f"chatty_{name}.py").write_text(CHATTY)
    assert main([*command, "sound.csv", "--json", "--model", f"chatty_{name}:Model"]) == 0
    out, err = capfd.readouterr()
    assert json.loads(out)
    assert all(word in err for word in ("imported", "fitted", "written"))
