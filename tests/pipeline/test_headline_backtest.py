"""The terminal gives the yearly backtest the verdicts that the report gives it."""

from vixtail.pipeline.messages import headline
from vixtail.results.formats import flatten


def shown(best):
    passes = {"windows": 20, "breaches": 2, "expected": 1.0, "passes": True}
    years = {"level": 0.95, "days": 252, "best": best, "adaptive": passes | {"var": 5.5}}
    summary = {
        "data": {"start": "2000-01-03", "end": "2025-12-31"},
        "shocks": {"count": 300},
        "cpp": {"rate": 12.0, "alpha": 2.5, "mean": 2.0, "var95": 3.0, "cvar95": 4.0},
        "years": years | {"poisson": passes | {"shortfall_passes": False}},
    }
    return "\n".join(headline(flatten(summary)))


def test_a_failed_shortfall_is_shown_beside_a_var_that_passes():
    assert "passes\n  Backtest: the expected shortfall" in shown("poisson")
    assert shown("poisson").endswith("FAILS as too low")


def test_the_adaptive_var_is_offered_only_if_it_scores_better():
    assert "5.5" not in shown("poisson")
    assert "next 252 trading days: 95% VaR 5.5" in shown("adaptive")
