"""`vixtail backtest` on a table of losses and their VaR."""

import json

import numpy as np
import pandas as pd
import pytest

from vixtail.backtest import check_var
from vixtail.cli import main
from vixtail.data.var_table import is_var_table

DATES = pd.bdate_range("2020-01-01", periods=500, name="Date")
LOSSES = pd.Series(np.random.default_rng(3).standard_t(4, 500) * 1000, DATES).round()
VAR = pd.Series(2900.0, DATES)
BREACHES = [f"{day:%F}" for day in DATES[LOSSES > VAR]]


@pytest.fixture
def run(tmp_path, capsys):
    def backtest(columns, *options, status=0, **form):
        pd.DataFrame(columns).to_csv(tmp_path / "desk.csv", **form)
        assert main(["backtest", str(tmp_path / "desk.csv"), *options]) == status
        out, err = capsys.readouterr()
        return err if status else json.loads(out) if "--json" in options else " ".join(out.split())

    return backtest


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"loss": LOSSES, "var": VAR}, []),
        ({"Daily P&L": -LOSSES, "VaR (99%)": VAR}, []),
        ({"Profit/Loss": -LOSSES, "Value at Risk": -VAR}, []),
        ({"ret": -LOSSES / 1e5, "1% VaR": -VAR / 1e5, "Close": VAR}, []),
        ({"pnl": -LOSSES, "var_95": VAR / 2, "var_99": VAR, "var_breach": LOSSES > VAR}, []),
        ({"a": LOSSES, "b": -VAR}, ["--loss", "a", "--var", "b"]),
        ({"Loss": -LOSSES, "VaR": -VAR}, ["--profit", "Loss", "--level", "99%"]),
        ({"Actual PnL": LOSSES, "Clean PnL": -LOSSES, "VaR": VAR}, ["--profit", "clean pnl"]),
    ],
)
def test_any_headings_and_signs_give_the_same_breaches(run, columns, options):
    result = run(columns, "--json", *options)
    assert [breach["date"] for breach in result["breached"]] == BREACHES
    assert (result["level"], result["warnings"]) == (0.99, [])
    assert result["tests"]["count"]["p"] == pytest.approx(check_var(LOSSES, VAR).p_value)


def test_it_prints_the_summary_and_what_it_assumed(run):
    table = pd.DataFrame({"PnL": -LOSSES, "VaR": -VAR})[::-1]
    text = run(table, sep=";", decimal=",", date_format="%d.%m.%Y")
    assert text.startswith(" ".join(check_var(LOSSES, VAR).summary().split()))
    assert "A negative number under 'PnL' is a loss" in text
    assert "'VaR' is the 99% VaR, by assumption" in text
    assert "its sign was reversed" in text
    assert "the rows are taken as days" in run(table, index=False)


@pytest.mark.parametrize(
    ("var", "shortfall", "options", "expected"),
    [
        ("VaR 99%", "ES 97.5%", [], (0.99, 0.975, 1)),
        ("var95", "cvar", [], (0.95, 0.95, 1)),
        ("VaR(0.995)", "Conditional VaR 0.995", [], (0.995, 0.995, 1)),
        ("VaR_10d_99", "es_975", [], (0.99, 0.975, 10)),
        ("VaR 2020", "ES", ["--shortfall-level", "97.5", "--horizon", "5"], (0.99, 0.975, 5)),
        ("VaR", "ES", ["--level", "0.9", "--days", "2"], (0.9, 0.9, 2)),
    ],
)
def test_levels_and_horizon_come_from_headings_or_options(run, var, shortfall, options, expected):
    result = run({"Loss": LOSSES, var: VAR, shortfall: 1.3 * VAR}, "--json", *options)
    assert (result["level"], result["shortfall_level"], result["horizon"]) == expected


def test_a_var_at_the_level_of_the_shortfall_is_used_for_it(run):
    columns = {"Loss": LOSSES, "VaR 97.5": 0.7 * VAR, "VaR 99": VAR, "ES 97.5": 1.1 * VAR}
    tests = run(columns, "--json")["tests"]
    assert tests["count"]["observed"] == len(BREACHES)
    assert tests["shortfall"]["observed"] == (0.7 * VAR < LOSSES).sum()


def test_programs_get_every_warning(run):
    table = pd.DataFrame({"Loss": LOSSES, "VaR 95": -VAR, "ES": 2 * VAR[100:]})
    options = ["--json", "--level", "0.99", "--duplicates", "last", "--start", "2020-02-01"]
    result = run(pd.concat([table, table[-2:]]), *options)
    assert result["start"] == "2020-02-03"
    for words in ("repeat a date", "suggests 95%", "may be negative too", "shortfall is missing"):
        assert any(words in warning for warning in result["warnings"]), words


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"Actual": LOSSES, "VaR": VAR}, [], "no heading names the losses or profits"),
        ({"Loss": LOSSES, "PnL": LOSSES, "VaR": VAR}, [], "could each hold"),
        ({"Actual PnL": LOSSES, "Clean PnL": LOSSES, "VaR": VAR}, [], "--profit"),
        ({"Loss": LOSSES, "VaR A": VAR, "VaR B": VAR}, [], "--var"),
        ({"Loss": LOSSES, "VaR": VAR, "ES A": VAR, "ES B": VAR}, [], "--shortfall"),
        ({"Loss": -LOSSES.abs(), "VaR": VAR}, [], "name it with --profit"),
        ({"Loss": LOSSES, "VaR": VAR}, ["--var", "Risk"], "no column headed 'Risk'"),
        ({"a": LOSSES, "b": VAR}, ["--loss", "a", "--var", "a"], "named twice"),
        ({"Loss": LOSSES, "VaR": VAR}, ["--level", "99", "--sheet", "x"], "--sheet"),
        ({"Loss": LOSSES, "VaR": VAR * np.nan}, [], "no values under 'VaR'"),
        ({"Loss": LOSSES, "VaR": VAR}, ["--model", "adaptive"], "is for a series of closes"),
        ({"Loss": LOSSES, "VaR": VAR}, ["--days", "1", "10"], "one horizon"),
        ({"Loss": LOSSES, "VaR": VAR}, ["--start", "2030-01-01"], "has no date from --start"),
        (pd.DataFrame({"Loss": LOSSES, "VaR": VAR}).iloc[[0, 1, 1]], [], "line 4 repeats the date"),
    ],
)
def test_what_is_unclear_is_asked_for(run, columns, options, message):
    assert message in run(columns, *options, status=1)


@pytest.mark.parametrize(
    ("headings", "wants_closes"),
    [("Close,Return", False), ("Último,Var. %", False), ("Close,Return,VaR", True)],
)
def test_closes_are_not_taken_for_such_a_table(tmp_path, headings, wants_closes):
    path = tmp_path / "closes.csv"
    path.write_text(f"Date,{headings}\n2024-01-02{',1' * len(headings.split(','))}\n", "utf-8")
    assert not is_var_table(path, None, wants_closes)
