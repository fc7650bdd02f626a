import numpy as np
import pandas as pd
import pytest

from vixtail._compat.backtest import forecast_days
from vixtail.backtest.design import Design
from vixtail.errors import TooFewData
from vixtail.parallel import ordered_map
from vixtail.shocks import ShockRule

CHANGES = np.random.default_rng(0).standard_t(4, 1300) / 50
LEVELS = pd.Series(np.exp(CHANGES.cumsum()), pd.bdate_range("2001-01-01", periods=1300))


def forecasts(processes, training_years):
    with ordered_map(processes) as map_folds:
        design = Design(ShockRule(0.95), 0, training_years)
        return forecast_days(LEVELS, design, ["hawkes", "glm"], map_folds)


def test_the_backtest_is_the_same_on_any_number_of_processes():
    for alone, shared in zip(forecasts(1, 2), forecasts(3, 2), strict=True):
        assert len(alone)
        pd.testing.assert_frame_equal(alone, shared, check_exact=True)


def test_a_refusal_keeps_its_type_and_message():
    with pytest.raises(TooFewData, match="needs 10 shocks"):
        forecasts(2, 0.25)
