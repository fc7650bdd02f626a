import math

import numpy as np
import pytest
from scipy import optimize, stats

from vixtail.errors import FitError
from vixtail.jumps.families import FAMILIES
from vixtail.jumps.selection import anchored_pareto_aic, choose_law, compare_laws

NAMES = ["exponential", "gamma", "lognormal", "pareto", "weibull"]
SIZES = stats.pareto.rvs(2.5, scale=0.1, size=200, random_state=0)


@pytest.mark.parametrize(
    "law", [stats.gamma(2), stats.lognorm(1), stats.pareto(2.5), stats.weibull_min(4)]
)
def test_the_true_family_wins(law):
    fit = choose_law(law.rvs(3000, random_state=1), "best", NAMES)
    assert fit.law.dist.name == law.dist.name


def test_a_named_law_overrides_the_comparison():
    assert choose_law(SIZES, "gamma", ["pareto"]).family.name == "gamma"


def test_criteria_match_their_closed_forms():
    table = compare_laws(SIZES, ["exponential", "pareto"]).table.set_index("family")
    loglik = -200 * (math.log(SIZES.mean()) + 1)
    found = table.loc["exponential", ["loglik", "aic", "bic"]].tolist()
    assert found == pytest.approx([loglik, 2 - 2 * loglik, math.log(200) - 2 * loglik])
    assert table["parameters"].tolist() == [1, 2]
    odds = math.exp((table["aic"]["pareto"] - table["aic"]["exponential"]) / 2)
    assert table["akaike_weight"].tolist() == pytest.approx(
        [odds / (1 + odds), 1 / (1 + odds)], rel=1e-6, abs=0
    )


def test_every_family_is_scored_on_the_same_excesses():
    with_others = compare_laws(np.append(SIZES, [0.05, 0.1]), NAMES, threshold=0.1)
    assert with_others.table.equals(compare_laws(SIZES, NAMES, threshold=0.1).table)
    expected = -200 * (math.log(SIZES.mean() - 0.1) + 1)
    assert with_others.table["loglik"][0] == pytest.approx(expected)


def test_a_failed_fit_is_listed_and_cannot_win(monkeypatch):
    monkeypatch.setattr(type(FAMILIES["pareto"]), "estimate", lambda *_: {"b": math.nan})
    comparison = compare_laws(SIZES, ["pareto", "gamma"])
    assert comparison.table["converged"].tolist() == [False, True]
    assert comparison.table["akaike_weight"][1] == 1
    assert comparison.best.family.name == "gamma"
    with pytest.raises(FitError, match="No jump distribution"):
        compare_laws(SIZES, ["pareto"])


def test_anchored_pareto_matches_a_numerical_optimum():
    best = optimize.minimize_scalar(
        lambda alpha: -np.log(alpha * 0.1**alpha / SIZES ** (alpha + 1)).sum(), bounds=(1, 5)
    )
    assert anchored_pareto_aic(SIZES, 0.1) == pytest.approx(2 + 2 * best.fun)
