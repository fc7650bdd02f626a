import numpy as np
import pandas as pd
import pytest
from scipy import stats

from vixtail._compat.backtest import COLUMNS
from vixtail.backtest.calibration import du_escanciano
from vixtail.outlook.tables import Records, count_test, depth_test


@pytest.mark.parametrize("came", [0, 1, 6, 13, 130])
def test_equal_chances_give_the_binomial_test(came):
    law = stats.binom(130, 0.05)
    expected = min(1, 2 * min(law.cdf(came), law.sf(came - 1)))
    assert count_test(came, [0.05] * 130) == pytest.approx(expected, abs=1e-12)


def test_unequal_chances_are_counted_exactly():
    assert count_test(2, [0.1, 0.2]) == pytest.approx(2 * 0.1 * 0.2)
    assert count_test(0, [0.9, 0.8]) == pytest.approx(2 * 0.1 * 0.2)


@pytest.mark.parametrize(("size", "power"), [(10, 0.1), (130, 0.6), (2000, 0.8), (2000, 1)])
def test_the_shortfall_test_is_the_backtests(size, power):
    pits = np.random.default_rng(size).random(size) ** power
    assert depth_test(pits, 0.975) == pytest.approx(du_escanciano(pits, 0.975), rel=0.03, abs=1e-9)


def normal_losses(size, scale):
    observed, law = scale * np.random.default_rng(3).normal(size=size), stats.norm()
    rows = {"quantity": "long", "horizon": 1, "observed": observed, "pit": law.cdf(observed)}
    rows |= {"var_95": law.ppf(0.95), "var_975": law.ppf(0.975)}
    rows["shortfall_975"] = law.pdf(law.ppf(0.975)) / 0.025
    return Records(pd.DataFrame(rows).reindex(columns=COLUMNS))


@pytest.mark.parametrize(("scale", "passes"), [(1, True), (1.3, False)])
def test_a_true_forecast_passes_and_a_narrow_one_fails(scale, passes):
    records = normal_losses(2000, scale)
    var, shortfall = (
        records.var("long", 1, "var_95", 0.95),
        records.shortfall("long", 1, "975", 0.975),
    )
    assert (var["passes"], shortfall["passes"]) == (passes, passes)
    assert var["text"] == f"breached {var['came']} times in 2,000; 100 expected"
    assert (float(shortfall["short"][1:]) == pytest.approx(1, abs=0.05)) == passes
    assert records.var("long", 5, "var_95", 0.95) is None


@pytest.mark.parametrize(("scale", "passes"), [(0.1, None), (-100, False)])
def test_a_few_trials_can_fail_but_not_pass(scale, passes):
    assert normal_losses(7, scale).var("long", 1, "var_95", 0.95)["passes"] is passes
