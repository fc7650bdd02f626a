import numpy as np
import pytest
from scipy import stats

from vixtail import Compound
from vixtail.arrivals import Poisson, Renewal
from vixtail.errors import InputError

LAWS = {"weibull": stats.weibull_min, "gamma": stats.gamma}


@pytest.mark.parametrize("shape", [0.2, 0.7, 3, 20])
@pytest.mark.parametrize("events", [0.01, 12, 60])
def test_gamma_waits_have_the_closed_form(shape, events):
    process = Renewal(shape, 1 / (shape * events), "gamma")
    more_than = 1 - np.cumsum(process.count_probabilities(1.0))
    sums = stats.gamma(shape * np.arange(1, len(more_than) + 1), scale=process.scale)
    assert more_than == pytest.approx(sums.cdf(1), abs=3e-5)


@pytest.mark.parametrize("family", LAWS)
@pytest.mark.parametrize("age", [0, 0.3, None])
def test_shape_one_is_poisson_in_a_compound(family, age):
    jumps = stats.pareto(2.5, scale=0.127)
    renewal, poisson = (
        Compound(process, jumps).aggregate(1.0)
        for process in (Renewal(1, 1 / 12, family, age), Poisson(12))
    )
    assert renewal.std() == pytest.approx(poisson.std(), rel=1e-5)
    assert renewal.expected_shortfall(0.99) == pytest.approx(poisson.expected_shortfall(0.99), 1e-5)


@pytest.mark.parametrize("family", LAWS)
@pytest.mark.parametrize("whole_days", [False, True])
@pytest.mark.parametrize("age", [0, 9, None])
def test_the_count_is_that_of_waits_laid_end_to_end(family, whole_days, age):
    rng, law, paths = np.random.default_rng(0), LAWS[family](0.6, scale=6), 8000
    waits = law.rvs((paths, 120), rng)
    if age:
        waits[:, 0] = law.isf(law.sf(age) * rng.random(paths)) - age
    times = np.cumsum(np.ceil(waits) if whole_days else waits, axis=1)
    start = 150 if age is None else 0
    counts = ((times > start) & (times <= start + 21)).sum(axis=1)
    process = Renewal(0.6, 6, family, age, whole_days=whole_days)
    exact = np.cumsum(process.count_probabilities(21))
    for sample in (counts, process.simulate_counts(21, paths, rng)):
        assert (sample[:, None] <= np.arange(len(exact))).mean(0) == pytest.approx(exact, abs=0.02)


def test_a_stationary_weibull_process_has_the_rate_of_its_mean_wait():
    expected = 50 / stats.weibull_min(0.4, scale=2).mean()
    assert Renewal(0.4, 2).stationary().mean_count(50) == pytest.approx(expected)


def test_an_overdue_event_comes_at_once():
    assert Renewal(9, 10, age=900, whole_days=True).mean_count(1) == 1


def test_no_time_holds_no_event():
    assert Renewal(0.5, 1).mean_count(0) == Renewal(0.5, 1, whole_days=True).mean_count(0.9) == 0


@pytest.mark.parametrize(
    "arguments",
    [
        (0, 1),
        (1, 0),
        (np.nan, 1),
        (1, 1, "normal"),
        (1, 1, "gamma", -1),
        (9, 1, "gamma", 9000),
        (1, 1e-9),
    ],
)
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(InputError):
        Renewal(*arguments).mean_count(1.0)
