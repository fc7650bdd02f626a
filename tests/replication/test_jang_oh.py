"""Jang and Oh's example against an independent computation from 4 million simulated counts."""

import numpy as np
import pytest

from vixtail.replication.jang_oh import contagion_processes, evaluate_example, sample_paths

# The mean, then VaR and TCE at 0.5, 0.95 and 0.99.
EXPECTED = {
    "poisson": (28.800, [22.2, 78.4, 124.8], [47.6, 110.2, 172.2]),
    "cox": (33.408, [26.3, 89.0, 138.8], [54.6, 122.9, 188.5]),
    "cox-mean-reverting": (148.608, [139.5, 261.7, 343.9], [196.3, 317.5, 422.6]),
    "hawkes": (177.087, [163.2, 337.2, 445.5], [243.2, 407.9, 531.0]),
    "contagion": (217.524, [203.3, 395.1, 511.4], [291.8, 470.9, 602.2]),
}


@pytest.fixture(scope="module")
def example():
    return evaluate_example()


@pytest.mark.parametrize("name", EXPECTED)
def test_measures_match(example, name):
    mean, var, tce = EXPECTED[name]
    rows = example.measures.query("process == @name").set_index("level").loc[[0.5, 0.95, 0.99]]
    assert rows["mean"].to_numpy() == pytest.approx(mean, abs=5e-4)
    assert rows["var"].tolist() == pytest.approx(var, rel=0.005)
    assert rows["tce"].tolist() == pytest.approx(tce, rel=0.005)


@pytest.mark.parametrize("name", EXPECTED)
def test_densities_hold_half_the_mass_below_the_median(example, name):
    curve = example.densities.query("process == @name")
    width = curve["total"].diff().iloc[1]
    cdf = curve["atom"] + width * curve["density"].cumsum()
    median = np.interp(0.5, cdf, curve["total"] + width / 2)
    assert median == pytest.approx(EXPECTED[name][1][0], rel=0.005)


def test_the_log_gamma_law_has_its_stated_moments():
    law = contagion_processes()["hawkes"].self_jumps
    draws = law.rvs(size=100_000, random_state=0)
    assert draws.mean() == pytest.approx(law.mean(), rel=0.01)
    assert draws.var() == pytest.approx(law.var(), rel=0.1)
    assert law.cdf(np.median(draws)) == pytest.approx(0.5, abs=0.01)


def test_sample_paths_step_at_events_and_decay_between_jumps():
    paths = sample_paths(np.random.default_rng(1))
    for name, baseline in (("contagion", 1.0), ("cox", 0.0)):
        path = paths[paths["process"] == name]
        steps = path[["time", "intensity", "count", "total"]].diff().iloc[1:]
        events = path["kind"].iloc[1:] == "event"
        assert path["intensity"].iloc[0] == pytest.approx(1.2)
        assert events.any()
        assert (steps["count"] == events).all()
        assert ((steps["total"] > 0) == events).all()
        excess, between = path["intensity"].to_numpy() - baseline, path["kind"].iloc[1:] == "none"
        decayed = excess[:-1] * np.exp(-2.5 * steps["time"].to_numpy())
        assert excess[1:][between] == pytest.approx(decayed[between])
