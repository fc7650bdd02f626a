import pytest
from folders import add_step

from vixtail.pipeline.messages import closing_summary, headline, outlook_headline
from vixtail.results.formats import flatten


def test_what_an_earlier_series_left_is_not_passed_off_as_current(tmp_path):
    oil = tmp_path / "oil"
    add_step(oil, "clean", {"closes.csv": "old"})
    add_step(oil, "arima", {"arima.json": "{}"}, ["closes.csv"], log="WARNING: of the old series")
    add_step(oil, "report", {"report.pdf": ""}, ["arima.json"])
    add_step(
        tmp_path, "compare", {"comparison.csv": "study\noil\n"}, ["oil/arima.json"], study=None
    )
    add_step(oil, "clean", {"closes.csv": "new"}, log="WARNING: of the new series")
    add_step(oil, "supplement", {"supplement.pdf": ""}, ["closes.csv"])
    (oil / "outlook.pdf").write_text("of an earlier release")
    summary = closing_summary(oil, ["supplement"])
    assert "new series" in summary
    assert "old series" not in summary
    assert summary.endswith("from an earlier run: report.pdf, outlook.pdf, comparison.csv")


FIGURES = {
    "data": {"start": "2000-01-03", "end": "2025-12-31"},
    "shocks": {"count": 300},
    "cpp": {"rate": 12.0, "alpha": 2.5, "mean": 2.0, "var95": 3.0, "cvar95": 4.0},
}


def text(**results):
    return "\n".join(headline(flatten(FIGURES | results)))


def years(adaptive_passes):
    failed = {"windows": 20, "breaches": 7, "expected": 1.0, "passes": False}
    adaptive = failed | ({"breaches": 2, "verdict": "passes"} if adaptive_passes else {})
    return {"level": 0.95, "poisson": failed, "adaptive": adaptive | {"var": 5.5}}


def test_the_figures_have_their_intervals():
    bounds = {"low": 2.5, "high": float("inf")}
    interval = {"confidence": 0.95, "mean": bounds, "var95": bounds | {"high": 4}, "cvar95": bounds}
    assert "VaR 2.5 to 4, expected shortfall 2.5 to inf" in text(interval=interval)


def test_a_failing_var_is_followed_by_one_that_passes():
    failing, _, better = text(years=years(True)).partition("Adaptive")
    assert "7 of 20 years (1.0 expected): FAILS" in failing
    assert "5.5" in better
    assert "2 of 20 years (1.0 expected): passes" in better


def test_a_model_that_also_fails_is_not_offered():
    assert "5.5" not in text(years=years(False))


def test_missing_evidence_is_said_to_be_missing():
    shown = text(interval={"skipped": "Too few shocks."}, years={"skipped": "Too short."})
    assert "No intervals. Too few shocks." in shown
    assert "Backtest: none" in shown


def test_an_older_summary_gives_the_figures_alone():
    assert text().endswith("VaR 95% 3, expected shortfall 95% 4")


def shown(best):
    passes = {"windows": 20, "breaches": 2, "expected": 1.0, "verdict": "passes"}
    years = {"level": 0.95, "days": 252, "best": best, "adaptive": passes | {"var": 5.5}}
    summary = {
        "data": {"start": "2000-01-03", "end": "2025-12-31"},
        "shocks": {"count": 300},
        "cpp": {"rate": 12.0, "alpha": 2.5, "mean": 2.0, "var95": 3.0, "cvar95": 4.0},
        "years": years | {"poisson": passes | {"shortfall_verdict": "fails"}},
    }
    return "\n".join(headline(flatten(summary)))


def test_a_failed_shortfall_is_shown_beside_a_var_that_passes():
    assert "passes\n  Backtest of the expected shortfall" in shown("poisson")
    assert shown("poisson").endswith("FAILS as too low")


def test_the_adaptive_var_is_offered_only_if_it_scores_better():
    assert "5.5" not in shown("poisson")
    assert "next 252 trading days: 95% VaR 5.5" in shown("adaptive")


@pytest.mark.parametrize(
    ("test", "words"),
    [
        ({"passes": True, "verdict": "inconclusive"}, "too few years to tell"),
        ({"passes": False, "verdict": "inconclusive", "borderline": True}, "too close to call"),
        ({"passes": True}, "too few years to tell"),
    ],
)
def test_a_weak_test_clears_nothing(test, words):
    counts = {"windows": 10, "breaches": 2, "expected": 0.5}
    assert f"expected): {words}" in text(years=years(False) | {"poisson": counts | test})


def test_the_outlook_is_followed_by_its_backtest_and_repeats_nothing():
    record = {"next_day": {"text": "Held."}, "tally": {"text": "Tally."}, "caution": "One failed."}
    outlook = {
        "date": "2020-01-02",
        "headline": ["Calm."],
        "warnings": ["A gap."],
        "record": record,
    }
    assert outlook_headline(outlook | {"cautions": ["Short.", "One failed.", "A gap."]}) == [
        "Outlook as of 2020-01-02. Calm. Short.",
        "  Backtest: Held. Tally.",
    ]
