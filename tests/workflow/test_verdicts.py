"""The report's sentences on a series with one crisis year, which the model cannot describe."""

import json

import pandas as pd
import pytest
from awkward import crisis

pytestmark = pytest.mark.workflow


@pytest.fixture(scope="module")
def built(new_checkout):
    checkout, closes = new_checkout(), crisis()
    closes.iloc[20] = None
    pd.concat([closes[:10], closes[9:]]).to_csv(checkout.root / "crisis.csv")
    study = {"series": {"file": "crisis.csv"}, "arrivals": {"models": ["poisson"]}}
    (checkout.root / "mine.json").write_text(json.dumps({"studies": {"crisis": study}}))
    targets = ("results/crisis/report.tex", "results/crisis/summary.json")
    checkout.snakemake("--configfile", "mine.json", "--", *targets)
    checkout.report = " ".join((checkout.root / targets[0]).read_text("utf-8").split())
    checkout.abstract = checkout.report.partition(r"\end{abstract}")[0]
    return checkout


def test_each_dropped_row_has_its_own_reason(built):
    assert "We drop 1 row with no value and 1 row for repeating another." in built.report


def test_an_observed_year_beyond_the_far_tail_is_in_the_abstract(built):
    assert built.summary("crisis")["cpp.worst_year.end"].startswith("2020-12")
    assert r"exceeded even the 99.9\% VaR" in built.abstract
    assert "That observed year exceeded both figures" in built.report
    assert "No year in the data was that bad" not in built.report


def test_the_headline_has_its_interval(built):
    summary = built.summary("crisis")
    low, high = summary["interval.var95.low"], summary["interval.var95.high"]
    assert low < summary["cpp.var95"] < high
    assert rf"{summary['cpp.var95']:.3f} (95\% interval {low:.3f} to " in built.abstract


def test_an_outcome_far_below_the_forecast_is_not_passed_as_within_its_var(built):
    assert built.summary("crisis")["holdout.percentile"] < 5
    assert "below its 5th percentile" in built.abstract


def test_a_backtest_of_few_years_is_not_called_a_pass(built):
    summary = built.summary("crisis")
    breaches = f"{summary['years.poisson.breaches']} of {summary['years.poisson.windows']} years"
    assert f"in {breaches}, against {summary['years.poisson.expected']:.1f} exp" in built.abstract
    assert "pass" not in built.abstract


def test_the_abstract_stays_short_with_all_its_bad_news(built):
    assert len(built.abstract.partition(r"\begin{abstract}\noindent")[2].split()) <= 180
