"""What the commands make of a file's highs, lows and calendar."""

import argparse

import pandas as pd
import pytest
from arch.data import sp500

from vixtail.commands.options import add_cleaning_options, cleaning_options
from vixtail.errors import InputError
from vixtail.paths import WORKFLOW
from vixtail.studies.config import load_yaml, merged, resolve_studies
from vixtail.studies.series import load_series

PRICES = sp500.load().loc["2018"]


def settings_of(study):
    config = merged(load_yaml(WORKFLOW / "config.yaml"), {"studies": {"own": study}})
    return resolve_studies(config)["own"]


@pytest.fixture
def file(tmp_path):
    PRICES.to_csv(tmp_path / "SPX_History.csv")
    return tmp_path / "SPX_History.csv"


def loaded(file, *arguments):
    parser = argparse.ArgumentParser()
    parser.add_argument("file")
    add_cleaning_options(parser)
    cleaning = cleaning_options(parser.parse_args([str(file), *arguments]))
    return load_series(settings_of({"series": {"file": str(file)}, "cleaning": cleaning}))


def test_a_files_highs_and_lows_are_used_unless_that_is_turned_off(file):
    series, plain = loaded(file), loaded(file, "--closes-only")
    assert series.bars["high"].tolist() == PRICES["High"].tolist()
    assert series.high_low_note == "The highs and lows of all 251 days are usable."
    assert plain.bars is None
    assert "as requested" in plain.high_low_note


def test_a_symbol_stays_on_its_closes(file, monkeypatch):
    monkeypatch.setenv("VIXTAIL_DATA_DIR", str(file.parent))
    series = load_series(settings_of({"series": {"symbol": "SPX"}}))
    assert (len(series.closes), series.bars, series.high_low_note) == (251, None, None)


def test_only_a_calendar_in_the_config_drops_a_files_rows(file):
    assert len(loaded(file, "--calendar", "lse").closes) == 251
    series = load_series(
        settings_of({"series": {"file": str(file)}, "cleaning": {"calendar": "lse"}})
    )
    dropped = series.source.index.difference(series.bars.index).strftime("%m-%d")
    assert dropped.tolist() == ["04-02", "05-07", "08-27", "12-26"]


def test_an_unknown_calendar_is_refused_in_the_config_and_on_the_command_line(file, capsys):
    with pytest.raises(InputError, match="Did you mean XLON"):
        settings_of({"series": {"file": str(file)}, "cleaning": {"calendar": "London"}})
    with pytest.raises(SystemExit):
        loaded(file, "--calendar", "London")
    assert "Did you mean XLON" in capsys.readouterr().err


def test_a_last_close_decades_late_is_refused(file):
    PRICES.rename({PRICES.index[-1]: pd.Timestamp("2081-12-31")}).to_csv(file)
    with pytest.raises(InputError, match="last close is dated 2081-12-31, 63 years after"):
        loaded(file)
