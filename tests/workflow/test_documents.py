"""The form of the report and the supplement, and that their words follow the result files."""

import json
import re

import pandas as pd
import pytest
from pypdf import PdfReader

pytestmark = pytest.mark.workflow


@pytest.fixture(params=["sample", "paper"])
def folder(request):
    return request.getfixturevalue(request.param).results / request.param


def source(folder, document):
    body = (folder / f"{document}.tex").read_text("utf-8").partition(r"\begin{document}")[2]
    return " ".join(body.split())


def result(folder, path):
    return json.loads((folder / path).read_text("utf-8"))


def test_the_documents_keep_to_their_lengths(folder):
    report, supplement = (PdfReader(folder / f"{name}.pdf") for name in ("report", "supplement"))
    assert len(report.pages) <= 13
    assert len(supplement.pages) <= 21
    abstract = re.search(r"Abstract(.*?)1 Introduction", report.pages[0].extract_text(), re.S)[1]
    assert 80 < len(abstract.replace("-\n", "").split()) <= 180


def test_the_papers_exhibits_come_first_under_their_own_numbers(folder):
    report = source(folder, "report")
    for command, kind, count in [("fig", "Figure", 10), ("tab", "Table", 5)]:
        caption = rf"\\{command}{{\w+}}{{[^}}]*}}{{(?:\\emph{{[^}}]* the paper's {kind} (\d+))?"
        numbers = re.findall(caption, report)
        assert numbers[:count] == [str(number + 1) for number in range(count)]
        assert len(numbers) <= count + 2


def test_the_report_credits_the_authors_code_and_never_calls_the_paper_a_study(folder):
    report = source(folder, "report")
    assert r"\cite{recipe}" in report
    assert "github.com/ctt062/Quantifying-VIX-Tail-Risk" in report
    assert "published study" not in report


@pytest.mark.parametrize("document", ["report", "supplement"])
def test_each_thing_has_one_plain_name(folder, document):
    text = source(folder, document)
    text = re.sub(r"\\(tab|fig){\w+}{[^}]*}|\\ref{.*?}", "", text).partition(r"\bibitem")[0]
    assert text.count("CVaR") == 1
    assert not re.findall(r"(?i)\b(?:laws?|rivals?|entrants?|stand-in|headline)\b", text)


def test_both_documents_give_the_backtests_verdict_on_the_yearly_shortfall(folder):
    fails = result(folder, "backtest/years.json")["poisson"]["shortfall_passes"] is False
    abstract = source(folder, "report").partition(r"\end{abstract}")[0]
    front = source(folder, "supplement").partition(r"\tableofcontents")[0]
    for opening in (abstract, front):
        assert bool(re.search("expected shortfall (both )?fails? the backtest", opening)) == fails


def test_the_abstract_says_if_the_adaptive_model_forecasts_the_year_worse(paper):
    folder = paper.results / "paper"
    years = result(folder, "backtest/years.json")
    abstract = source(folder, "report").partition(r"\end{abstract}")[0]
    worse = years["adaptive"]["crps"] > years["poisson"]["crps"]
    assert bool(re.search("the yearly impact (significantly )?worse", abstract)) == worse
    assert ("though not significantly" in abstract) == (years["adaptive"]["crps_dm_p"] >= 0.05)


def test_the_two_lengths_of_a_year_and_the_two_worst_years_are_explained(paper):
    folder = paper.results / "paper"
    report, worst = source(folder, "report"), pd.read_csv(folder / "backtest/years.csv")["observed"]
    assert r"252 trading days, so it is 4\% longer than the year of 252 weekdays" in report
    assert f"an impact of {worst.max():.2f}, whereas Section" in report


def test_the_hedges_verdict_is_that_of_the_rule_that_trades_a_day_late(folder):
    rows = pd.read_csv(folder / "hedging/performance.csv")
    benchmarks = rows[rows["strategy"].isin(["volatility", "constant"])]
    wins = benchmarks.groupby("name")["shortfall_late_gap_high"].max() < 0
    supplement = source(folder, "supplement")
    assert supplement.count("therefore reduces the risk") == wins.sum()
    assert supplement.count("not shown to reduce the risk") == (~wins).sum()
    assert "Cash earns nothing" in supplement


def test_the_market_alone_is_in_the_table_of_portfolios(folder):
    utility = pd.read_csv(folder / "portfolio/performance.csv", index_col=0)["utility"]
    supplement = source(folder, "supplement")
    assert r"S\&P 500 alone &" in supplement
    beats_both = utility["market"] > utility[["uncertain-mean", "worst-cvar"]].max()
    assert ("it did better than both" in supplement) == beats_both
