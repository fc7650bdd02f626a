import numpy as np
import pytest
from scipy import stats

from vixtail.errors import FitError
from vixtail.risk import approximations
from vixtail.risk.importance import tail_probability


@pytest.mark.parametrize(("x", "count"), [(6, 0.05), (1, 3), (20, 3)])
def test_repeats_centre_on_the_closed_form_with_the_stated_error(x, count):
    rng, jumps = np.random.default_rng(0), stats.expon()
    runs = [tail_probability(x, count, jumps, 1000, rng) for _ in range(40)]
    estimates = [run.probability for run in runs]
    assert abs(
        np.mean(estimates) - (1 - approximations.exponential_cdf(x, count, 1))
    ) < 4 * stats.sem(estimates)
    stated = np.sqrt(np.mean([run.standard_error**2 for run in runs]))
    assert stated == pytest.approx(np.std(estimates), rel=0.35)


def test_whole_number_jumps():
    found = tail_probability(8, 4, stats.bernoulli(0.5), 10_000, np.random.default_rng(1))
    assert abs(found.probability - stats.poisson.sf(8, 2)) < 4 * found.standard_error < 1e-4


def test_an_unreachable_total_is_not_reported_as_impossible():
    with pytest.raises(FitError, match="No draw"):
        tail_probability(1000, 1, stats.uniform(), 200, np.random.default_rng(0))
