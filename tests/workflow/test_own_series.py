import csv
import json
import re

import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.workflow
AWKWARD = r"S&P 500 ^X_50% \input{x} $(touch ran) 比特币"


def write_closes(path, changes, frequency):
    days = pd.date_range("2016-01-01", periods=len(changes), freq=frequency)
    pd.DataFrame({"Date": days, "Close": 400 * np.exp(np.cumsum(changes))}).to_csv(
        path, index=False
    )


@pytest.fixture(scope="module")
def built(new_checkout):
    """A seven-day series with an awkward name, and a short one with no finite mean jump."""
    checkout, rng = new_checkout(), np.random.default_rng(1)
    write_closes(checkout.root / "coin.csv", 0.02 * rng.standard_t(3, 1100), "D")
    write_closes(checkout.root / "wild.csv", np.clip(1e-5 * rng.standard_t(0.4, 230), -3, 3), "B")
    config = json.loads((checkout.root / "quick.json").read_text())
    config["studies"] = {"coin": {"series": {"name": f"={AWKWARD}"}}}
    config["studies"]["wild"] = {"cleaning": {"days_per_year": 260.5}}
    (checkout.root / "mine.json").write_text(json.dumps(config))
    arguments = ("run", "coin.csv", "wild.csv", "--config", "mine.json", "--out", "où {x}")
    checkout.output = checkout.run("vixtail", *arguments)
    checkout.results = checkout.root / "où {x}" / "results"
    return checkout


def test_the_terminal_shows_progress_the_headline_and_the_documents(built):
    assert re.search(r"\[ +1/\d+\] \w+: download", built.output)
    assert f"{built.summary('coin')['cpp.cvar95']:.4g}" in built.output
    assert "où {x}/results/coin/report.pdf" in built.output


@pytest.mark.parametrize("document", ["report", "supplement", "outlook"])
def test_the_documents_follow_the_data(built, document):
    text = built.text(f"coin/{document}.pdf")
    assert not re.search(r"(?i)vix(?!tail)|covid", text)
    # The backtest's longest window has 252 days on any series.
    assert document == "supplement" or not re.search(r"(?<![\d.,])252 ", text)
    # The outlook dates its horizons: a year is 365 days after the last close, 4 January 2019.
    assert ("4 Jan 2020" if document == "outlook" else "365") in text
    assert r"\input{x}" in text.replace(" ", "")


def test_the_name_is_never_run(built):
    assert not list(built.root.rglob("ran"))
    rows = csv.DictReader((built.results / "comparison.csv").read_text("utf-8").splitlines())
    assert [row["name"] for row in rows] == [f"'={AWKWARD}", "wild"]
    assert "Comparison of 2 studies" in built.text("comparison.pdf")
    assert not built.warnings("**/logs/typeset_*.log")


def test_a_short_series_gets_sections_that_say_why(built):
    report = built.text("wild/report.pdf")
    assert "The volatility models need 250 daily changes" in report
    assert "The backtest needs" in report


def test_a_year_may_have_a_fractional_number_of_days(built):
    assert "260.5 days" in built.text("wild/report.pdf")


def test_an_infinite_moment_is_shown_as_infinite(built):
    summary = built.summary("wild")
    assert summary["cpp.alpha"] < 1
    assert summary["cpp.mean"] == summary["cpp.cvar95"] == "inf"
    assert "∞" in built.text("wild/report.pdf")


def test_suspect_spikes_reach_the_log_and_the_report(built):
    assert "Suspect spike" in built.warnings("wild/logs/clean.log")[0]
    assert "Check the data" in built.text("wild/report.pdf")


def test_a_series_with_too_few_shocks_is_refused_in_a_line(new_checkout):
    checkout = new_checkout()
    write_closes(checkout.root / "calm.csv", np.random.default_rng(0).normal(0, 0.01, 120), "B")
    output = checkout.run("vixtail", "run", "calm.csv", "--only", "report", fails=True)
    assert re.search("^vixtail: .*6 shocks.*Use a longer series", output.splitlines()[-1])
    assert not list(checkout.results.rglob("*.pdf"))


def test_the_page_follows_the_data_and_gives_the_reason_for_what_it_lacks(built, visit):
    page = visit(built.results / "coin" / "index.html")
    assert page.text("h1") == f"Tail risk of ={AWKWARD}"
    assert not re.search(r"(?i)vix\b|covid|(?<![\d.,])252 ", page.text("main"))
    assert page.text("#days-value") == "365 days"
    page = visit(built.results / "wild" / "index.html")
    assert "The backtest is left out. The backtest needs" in page.text("#forecasts")
    assert "Check the data" in page.text("header")
    assert page.text("#total-mean") == page.text("#total-cvar") == "∞"
    assert "no normal approximation" in page.text("#explorer")
