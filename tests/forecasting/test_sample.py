import numpy as np
import pytest
from scipy import stats

from vixtail.errors import InputError
from vixtail.forecasting.forecast import NODE_WEIGHTS, NODES
from vixtail.forecasting.sample import Sample
from vixtail.risk.empirical import Empirical


def test_equal_weights_agree_with_the_empirical_law():
    values = np.random.default_rng(0).poisson(3, 1000)
    for level in (0.05, 0.5, 0.95, 0.9995):
        for measure in ("value_at_risk", "expected_shortfall"):
            found, wanted = (getattr(kind(values), measure)(level) for kind in (Sample, Empirical))
            assert found == pytest.approx(wanted)
    assert Sample(values).cdf([-1, 3, 99]) == pytest.approx([0, (values <= 3).mean(), 1])


def test_the_nodes_of_one_day_give_the_normal_law():
    normal = Sample(stats.norm.ppf(NODES), NODE_WEIGHTS)
    assert (normal.mean(), normal.std()) == pytest.approx((0, 1), abs=1e-4)
    assert normal.value_at_risk(0.99) == pytest.approx(stats.norm.ppf(0.99), rel=1e-3)
    shortfall = stats.norm.pdf(stats.norm.ppf(0.975)) / 0.025
    assert normal.expected_shortfall(0.975) == pytest.approx(shortfall, rel=1e-4)


def test_a_level_in_percent_is_refused():
    with pytest.raises(InputError, match="between 0 and 1"):
        Sample([1, 2]).quantile([0.5, 95])
