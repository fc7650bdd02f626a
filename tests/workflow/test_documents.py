"""The form of the report and the supplement, and that their words follow the result files."""

import json
import re
from importlib.metadata import version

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
    assert len(supplement.pages) <= 22
    abstract = re.search(r"Abstract(.*?)1 Introduction", report.pages[0].extract_text(), re.S)[1]
    assert 80 < len(abstract.replace("-\n", "").split()) <= 180


def test_the_papers_exhibits_come_first_under_their_own_numbers(folder):
    report = source(folder, "report")
    for command, kind, count in [("fig", "Figure", 10), ("tab", "Table", 5)]:
        caption = rf"\\{command}{{\w+}}{{[^}}]*}}{{(?:\\emph{{[^}}]* the paper's {kind} (\d+))?"
        numbers = re.findall(caption, report)
        assert numbers[:count] == [str(number + 1) for number in range(count)]
        assert len(numbers) <= count + 3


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


def test_both_documents_give_the_backtests_verdict_on_the_year(folder):
    poisson = result(folder, "backtest/years.json")["poisson"]
    verdicts = {poisson["verdict"], poisson["shortfall_verdict"]}
    abstract = source(folder, "report").partition(r"\end{abstract}")[0]
    front = source(folder, "supplement").partition(r"\tableofcontents")[0]
    for opening in (abstract, front):
        assert ("fails the backtest" in opening) == ("fails" in verdicts)
        assert ("passes" in opening) == ("passes" in verdicts)
        assert ("too few forecasts to tell" in opening) == ("inconclusive" in verdicts)
    assert source(folder, "report").count("cannot clear") == 1


def test_the_report_refers_to_the_sections_that_the_supplement_has(folder):
    titles = re.findall(r"\\section{(.*?)}", source(folder, "supplement"))
    report = source(folder, "report")
    for words, title in [
        (r"Anderson--Darling \(AD\) test, which", "The distribution of the sizes"),
        ("threshold that defines a shock", "Sensitivity"),
        ("too few forecasts to tell.", "The backtest in full"),
    ]:
        assert titles[int(re.search(rf"{words} \(?Section~S(\d+)", report)[1]) - 1] == title


def test_no_page_but_the_last_is_mostly_blank(folder):
    for name in ("report", "supplement"):
        for page in PdfReader(folder / f"{name}.pdf").pages[:-1]:
            heights = []
            page.extract_text(
                visitor_operand_before=lambda operator, _, matrix, text, found=heights: (
                    found.append(text[5] * matrix[3] + matrix[5]) if operator == b"TJ" else None
                )
            )
            # Only the page number is lower than 70 points.
            assert any(70 < height < 0.6 * page.mediabox.top for height in heights), name


def test_the_first_table_prints_the_p_values_of_its_verdicts(folder):
    tests = pd.read_csv(folder / "jumps/goodness.csv").query("fitted_to == 'sizes'")
    for row in tests.itertuples():
        verdict = "rejected" if min(row.ks_p, row.ad_p) < 0.05 else "not rejected"
        assert f"{row.ks_p:.3f} & {row.ad_p:.3f} & {verdict}" in source(folder, "report")


def test_the_report_ends_with_a_conclusion_and_the_version(folder):
    ending = source(folder, "report").partition(r"\section{Conclusion}")[2]
    assert f"made by vixtail {version('vixtail')}," in ending.partition("Data and code")[2]


def test_the_authors_code_is_in_the_abstract_and_each_claim_has_a_row(paper):
    folder = paper.results / "paper"
    claims = pd.read_csv(folder / "audit/details.csv")
    sides = claims.query("verdict == 'differs'")["authors_code_agrees_with"].dropna()
    abstract, _, report = source(folder, "report").partition(r"\end{abstract}")
    assert f"in {(sides == 'ours').sum()} of the {len(sides)} differences" in abstract
    assert "obtained outside the workflow" in report
    rows = re.findall(r"& (matches|close|differs)\\\\", source(folder, "supplement"))
    assert rows == claims["verdict"].tolist()


def test_both_sections_that_use_the_fund_say_where_to_get_it(paper):
    assert (
        source(paper.results / "paper", "supplement").count(r"save them as \texttt{SVXY.csv}") == 2
    )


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
