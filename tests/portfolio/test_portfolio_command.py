import csv
import io
import json
import os
from pathlib import Path

import numpy as np
import pytest

import vixtail
from vixtail.cli import main

DATA = Path(os.environ.get("VIXTAIL_DATA_DIR", "")).absolute()
VALUES = {"stock": 5e6, "bond": 3e6, "hedge": -5e5}
PLAIN = "file,value\nstock.csv,5e6\nbond.csv,3e6\nhedge.csv,-5e5\n"


@pytest.fixture
def portfolio(closes, tmp_path, monkeypatch, capsys):
    """Runs the command on a table, from another folder than the one with the files."""
    monkeypatch.setenv("VIXTAIL_DATA_DIR", str(tmp_path))
    for name in closes:
        closes[name].rename("close").to_csv(tmp_path / f"{name}.csv", index_label="date")
    closes.to_csv(tmp_path / "wide.csv", index_label="date")

    def run(table, *arguments, status=0, cores="1"):
        (tmp_path / "holdings.csv").write_text(table, "utf-8")
        command = ["portfolio", str(tmp_path / "holdings.csv"), "--cores", cores, *arguments]
        assert main(command) == status
        return capsys.readouterr()

    return run


def test_json_and_csv_hold_the_librarys_figures_and_every_warning(portfolio, closes):
    printed = portfolio(PLAIN, "--json")
    found, day = json.loads(printed.out), vixtail.fit_portfolio(closes, VALUES).forecast()
    assert found["risk"][0]["var_99"] == pytest.approx(day.loss.value_at_risk(0.99))
    parts = {each["name"]: each["contribution"] for each in found["holdings"]}
    assert parts == pytest.approx(day.contributions().to_dict())
    assert found["backtest"]["recent_zone"] in ("green", "yellow", "red")
    assert "days old" in found["warnings"][0]
    assert printed.err == "".join(f"Warning: {each}\n" for each in found["warnings"])
    rows = csv.reader(io.StringIO(portfolio(PLAIN, "--csv").out))
    cells = {tuple(row[:3]): row[3] for row in rows}
    assert float(cells["risk", "10 days", "var_99"]) == found["risk"][1]["var_99"]
    assert float(cells["holdings", "bond", "contribution"]) == parts["bond"]
    assert cells["warnings", "1", ""] == found["warnings"][0]


@pytest.mark.parametrize(
    "table",
    [
        'Holdings\n\nFile;Market Value\nstock.csv;5.000.000,00 €\nbond.csv;"3.000.000 €"\n'
        "hedge.csv;(500.000,00 €)\nTotal;7.500.000\n",
        "file,column,value\nwide.csv,stock,5e6\nwide.csv,bond,3e6\nwide.csv,hedge,-5e5\n",
        "name,file,value\nstock,wide.csv,5e6\nbond,wide.csv,3e6\nhedge,wide.csv,-5e5\n",
        "file,side,value\nstock.csv,Long,5e6\nbond.csv,Long,3e6\nhedge.csv,Short,5e5\n",
    ],
)
def test_a_table_is_read_as_people_write_it(portfolio, table):
    found = json.loads(portfolio(table, "--json").out)
    assert {each["name"]: each["value"] for each in found["holdings"]} == VALUES


def test_cores_share_out_a_wide_file_and_change_nothing(portfolio, closes, tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.01, (11, len(closes))).cumsum(axis=1)
    wide = closes.assign(**{f"fund{i}": closes["stock"] * np.exp(noise[i]) for i in range(11)})
    wide.to_csv(tmp_path / "wide.csv", index_label="date")
    table = "name,file,value\n" + "".join(f"fund{i},wide.csv,1e6\n" for i in range(11))
    assert portfolio(table, "--json", cores="2") == portfolio(table, "--json")


def test_cash_needs_no_file_and_a_holding_may_be_named_total(portfolio):
    table = "name,file,value\nTotal,stock.csv,5e6\nCash & deposits,--,1e6\nTotal,,6e6\n"
    found = json.loads(portfolio(table, "--json", "--limit", "1,000,000").out)
    shares = {each["name"]: each["share"] for each in found["holdings"]}
    assert (shares, found["net_value"]) == ({"Total": 1, "Cash & deposits": 0}, 6e6)
    assert found["limit"]["amount"] == 1e6


def test_programs_are_told_of_a_contribution_above_the_holdings_value(portfolio, closes, tmp_path):
    fund = closes["hedge"].rename("close").copy()
    fund.iloc[-2:] *= [0.5, 0.05]
    fund.to_csv(tmp_path / "fund.csv", index_label="date")
    found = json.loads(portfolio("file,value\nstock.csv,1e7\nfund.csv,1e6\n", "--json").out)
    assert found["holdings"][1]["contribution"] > 1e6
    assert any("fund is above its value" in each for each in found["warnings"])


def test_a_quantity_is_valued_at_the_last_close_that_is_used(portfolio, closes):
    table = "name,file,quantity,multiplier\nA,stock.csv,-3,50\nA,bond.csv,10,\n"
    found = json.loads(portfolio(table, "--json", "--end", "2019-06-30").out)
    last = closes.loc["2019-06-28"]
    wanted = {"A (line 2)": -150 * last["stock"], "A (line 3)": 10 * last["bond"]}
    assert {each["name"]: each["value"] for each in found["holdings"]} == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (PLAIN + "gold.csv,1\n", "line 5: there is no file"),
        (PLAIN + "holdings.csv,1\n", "holdings.csv"),
        (PLAIN + "bond.csv,\n", "line 5: it has neither"),
        (PLAIN + "bond.csv,much\n", "not a number"),
        ("file,weight\nstock.csv,1\n", "value or quantity"),
        ("file,value\nstock.csv,$5\nbond.csv,€3\n", "one currency"),
        ("file,value,quantity\nstock.csv,5e6,10\n", "only one of the two"),
        ("file,value,multiplier\nstock.csv,5e6,10\n", "in money already"),
        ("file,column,value\nwide.csv,gold,1\n", "gold"),
        ("file,value\nwide.csv,1\n", "'column' in the table"),
        ("name,file,value\nGold,,1\n", "the file is missing"),
        ("name,file,value\nCash,,1\n", "no risk"),
        ("file,value\nstock.csv,0\n", "Every holding is 0"),
    ],
)
def test_a_bad_holding_stops_the_command(portfolio, table, cause):
    printed = portfolio(table, status=1)
    assert (printed.out, cause in printed.err) == ("", True)


def test_the_limit_decides_the_exit_status(portfolio):
    var = json.loads(portfolio(PLAIN, "--json").out)["risk"][0]["var_99"]
    assert "within the limit" in portfolio(PLAIN, "--limit", str(var + 1)).out
    printed = portfolio(PLAIN, "--json", "--limit", str(var - 1), status=3)
    assert json.loads(printed.out)["limit"]["breached"]
    assert "above the limit" in printed.err


def test_without_the_vix_the_replays_stay(portfolio, closes):
    out = " ".join(portfolio(PLAIN, "--replay", "2016-03-04:2016-03-08").out.split())
    worst = (closes.pct_change() @ np.array(list(VALUES.values()))).idxmin()
    assert "The VIX's closes are not at hand" in out
    assert f"Worst days {worst:%F}" in out
    assert "Requested 2016-03-04 to 2016-03-08" in out


@pytest.mark.skipif(not (DATA / "SPX_History.csv").is_file(), reason="needs VIXTAIL_DATA_DIR")
def test_the_papers_year_is_given_in_the_portfolios_money(portfolio, monkeypatch):
    monkeypatch.setenv("VIXTAIL_DATA_DIR", str(DATA))
    table = f"file,value\n{DATA / 'SPX_History.csv'},1e6\n"
    year = json.loads(portfolio(table, "--json", "--details").out)["year"]
    assert year["scenarios"][0]["var95"] / year["loss_per_impact"] == pytest.approx(4.313, abs=2e-3)
    assert year["backtest"]["verdict"] == "fails"


def test_one_holding_has_the_figures_of_the_forecast_command(portfolio, closes, tmp_path, capsys):
    own, spread = closes["stock"], 1 + 0.02 * np.random.default_rng(0).random(len(closes))
    bars = own.to_frame("close").assign(high=own * spread, low=own / spread)
    bars.to_csv(tmp_path / "bars.csv", index_label="date")
    closes["hedge"].rename("SPX").to_csv(tmp_path / "SPX_History.csv", index_label="DATE")
    found = json.loads(portfolio("file,value\nbars.csv,1\n", "--json").out)["risk"][0]
    main(["forecast", str(tmp_path / "bars.csv"), "--side", "down", "--csv", "--cores", "1"])
    (row,) = csv.DictReader(io.StringIO(capsys.readouterr().out))
    assert (row["uses_bars"], row["uses_market"]) == ("True", "True")
    assert found["var_95"] == pytest.approx(float(row["var_95_1d"]), rel=1e-4)


def test_a_bad_cell_in_a_wide_file_is_named(portfolio, closes, tmp_path):
    closes.assign(bond=closes["bond"].mask(closes.index == "2016-03-04", -1)).to_csv(
        tmp_path / "wide.csv", index_label="date"
    )
    error = portfolio("name,file,value\nstock,wide.csv,1\nbond,wide.csv,1\n", status=1).err
    assert "in 'bond', line" in error
