import numpy as np
import pandas as pd
import pytest
from scipy import stats

from vixtail._compat.backtest import COLUMNS
from vixtail.backtest.calibration import count_test
from vixtail.outlook.tables import BacktestResults


@pytest.mark.parametrize("observed", [0, 1, 6, 13, 130])
def test_equal_chances_give_the_binomial_test(observed):
    law = stats.binom(130, 0.05)
    expected = min(1, 2 * min(law.cdf(observed), law.sf(observed - 1)))
    assert count_test(observed, [0.05] * 130) == pytest.approx(expected, abs=1e-12)


def test_unequal_chances_are_counted_exactly():
    assert count_test(2, [0.1, 0.2]) == pytest.approx(2 * 0.1 * 0.2)
    assert count_test(0, [0.9, 0.8]) == pytest.approx(2 * 0.1 * 0.2)


def normal_losses(size, scale):
    observed, law = scale * np.random.default_rng(3).normal(size=size), stats.norm()
    rows = {"quantity": "long", "horizon": 1, "observed": observed, "pit": law.cdf(observed)}
    rows |= {"var_95": law.ppf(0.95), "var_975": law.ppf(0.975)}
    rows["shortfall_975"] = law.pdf(law.ppf(0.975)) / 0.025
    return BacktestResults(pd.DataFrame(rows).reindex(columns=COLUMNS))


@pytest.mark.parametrize(("scale", "passes"), [(1, True), (1.3, False)])
def test_a_true_forecast_passes_and_a_narrow_one_fails(scale, passes):
    records = normal_losses(2000, scale)
    var, shortfall = (
        records.value_at_risk("long", 1, 0.95),
        records.expected_shortfall("long", 1, 0.975),
    )
    assert (var["passes"], shortfall["passes"]) == (passes, passes)
    assert var["text"] == f"breached {var['came']} times in 2,000; 100 expected"
    assert (float(shortfall["short"][1:]) == pytest.approx(1, abs=0.05)) == passes
    assert records.value_at_risk("long", 5, 0.95) is None


@pytest.mark.parametrize(("scale", "passes"), [(0.1, None), (-100, False)])
def test_a_few_forecasts_can_fail_but_not_pass(scale, passes):
    assert normal_losses(7, scale).value_at_risk("long", 1, 0.95)["passes"] is passes
