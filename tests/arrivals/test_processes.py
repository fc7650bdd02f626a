"""Each simulator against its closed forms, and each closed form against another route."""

import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from vixtail.arrivals import (
    Contagion,
    Hawkes,
    MarkedHawkes,
    NonHomogeneousPoisson,
    Poisson,
    RegimeSwitching,
)
from vixtail.arrivals.base import draw_sizes, summed_sizes
from vixtail.arrivals.clusters import IntensityJumps
from vixtail.arrivals.recursion import decayed_sum
from vixtail.errors import InputError

HORIZON = 4.0
PATHS = 60_000
CONTAGION = Contagion(0.5, 2.0, stats.gamma(2, scale=0.4), 1.5, stats.expon(scale=0.6), 1.2)
PROCESSES = {
    "poisson": Poisson(1.5),
    "non-homogeneous": NonHomogeneousPoisson((0.5, 2.0, 0.0, 1.0, 9.0)),
    "hawkes": Hawkes(1.0, 1.0, 2.0),
    "hawkes, excited": Hawkes(1.0, 1.0, 2.0, intensity=5.0),
    "hawkes, below its baseline": Hawkes(1.0, 0.3, 0.5, intensity=0.1),
    "hawkes, stationary": Hawkes(1.0, 1.0, 2.0).stationary(),
    "hawkes, critical": Hawkes(0.5, 1.0, 1.0),
    "hawkes, explosive": Hawkes(0.5, 1.2, 1.0),
    "marked": MarkedHawkes(1.0, 1.0, 2.0, mark_share=0.7),
    "contagion": CONTAGION,
    "cox, mean-reverting": replace(CONTAGION, self_jumps=0.0),
    "cox": replace(CONTAGION, self_jumps=0.0, baseline=0.0),
    "regimes": RegimeSwitching((0.5, 4.0), (0.3, 0.9)),
    "regimes, stressed": RegimeSwitching((0.5, 4.0), (0.3, 0.9), stressed=1.0),
}
every_process = pytest.mark.parametrize("process", PROCESSES.values(), ids=PROCESSES)


def assert_mean(draws, expected):
    assert abs(draws.mean() - expected) < 4.5 * draws.std() / math.sqrt(len(draws))


@every_process
def test_simulated_counts_have_the_closed_form_moments_and_pgf(process):
    counts = process.simulate_counts(HORIZON, PATHS, np.random.default_rng(1))
    mean = process.mean_count(HORIZON)
    assert_mean(counts, mean)
    assert_mean((counts - mean) ** 2, process.count_variance(HORIZON))
    for z in (0.0, 0.8, -0.5):
        assert_mean(z**counts, process.pgf(np.array([z], dtype=complex), HORIZON)[0].real)


@every_process
def test_the_count_law_has_the_closed_form_moments(process):
    counts = np.arange(1024)
    law = np.fft.ifft(process.pgf(np.exp(-2j * np.pi * counts / 1024), HORIZON)).real
    mean = law @ counts
    assert mean == pytest.approx(process.mean_count(HORIZON), rel=1e-7)
    assert law @ (counts - mean) ** 2 == pytest.approx(process.count_variance(HORIZON), rel=1e-6)


@every_process
def test_totals_have_the_mean_count_times_the_mean_jump(process):
    totals = process.simulate_totals(
        stats.expon(scale=2), HORIZON, 20_000, np.random.default_rng(2)
    )
    assert_mean(totals, 2 * process.mean_count(HORIZON))


@every_process
def test_nothing_arrives_in_no_time(process):
    assert process.mean_count(0.0) == 0
    assert process.pgf(np.array([0.3j]), 0.0) == pytest.approx(1)
    assert not process.simulate_totals(stats.expon(), 0.0, 5, np.random.default_rng(0)).any()


def test_the_cox_pgf_is_the_integral_of_dassios_and_jang():
    z, decay = 0.4, 2.0

    def exposure(time):
        return (1 - z) * (1 - math.exp(-decay * time)) / decay

    external = integrate.quad(lambda u: 1 - 1 / (1 + 0.6 * exposure(u)), 0, HORIZON)[0]
    expected = math.exp(-1.2 * exposure(HORIZON) - 1.5 * external)
    assert PROCESSES["cox"].pgf(np.array([z + 0j]), HORIZON) == pytest.approx(expected, rel=1e-8)


def test_the_mean_is_continuous_at_the_critical_point():
    for excitation in (1 - 1e-9, 1.0, 1 + 1e-9):
        assert Hawkes(0.5, excitation, 1.0, 2.0).mean_count(10) == pytest.approx(20 + 25, rel=1e-7)


def test_paths_follow_the_definition_of_the_intensity():
    paths = CONTAGION.simulate_paths(HORIZON, 3, np.random.default_rng(3))
    assert len(paths.time) > 10
    for path, time, before in zip(paths.path, paths.time, paths.intensity_before, strict=True):
        earlier = (paths.path == path) & (paths.time < time)
        excited = paths.jump[earlier] @ np.exp(-2 * (time - paths.time[earlier]))
        assert before == pytest.approx(0.5 + 0.7 * math.exp(-2 * time) + excited)


def test_the_joint_transform_of_count_and_intensity_matches_paths():
    paths = CONTAGION.simulate_paths(HORIZON, 20_000, np.random.default_rng(4))
    counts = np.bincount(paths.path, paths.counted, 20_000)
    excited = np.bincount(paths.path, paths.jump * np.exp(-2 * (HORIZON - paths.time)), 20_000)
    intensity = 0.5 + 0.7 * math.exp(-2 * HORIZON) + excited
    expected = CONTAGION.transform(np.array([0.9 + 0j]), 0.5, HORIZON)[0].real
    assert_mean(0.9**counts * np.exp(-0.5 * intensity), expected)


def test_the_stationary_start_has_the_moments_of_a_long_run():
    process, long = Hawkes(1.0, 1.0, 2.0), 40.0
    stationary = process.stationary()
    assert stationary.mean_count(3) == pytest.approx(6)
    # Var N(t) = Λ (t / (1 − n)² − (1 / (1 − n)² − 1)(1 − exp(−κt)) / κ), from Hawkes's spectrum.
    assert stationary.count_variance(long) == pytest.approx(2 * (4 * long - 3))


def test_stability_is_decay_above_the_mean_jump():
    assert CONTAGION.is_stable
    unstable = replace(CONTAGION, decay=0.8)
    assert not unstable.is_stable
    with pytest.raises(InputError, match="branching ratio"):
        unstable.stationary()


@pytest.mark.parametrize("horizon", [30.0, 1e4])
def test_an_explosive_process_is_refused_before_it_runs(horizon):
    process, rng = Hawkes(1.0, 3.0, 2.0), np.random.default_rng(0)
    with pytest.raises(InputError, match="expects"):
        process.simulate_counts(horizon, 1, rng)
    with pytest.raises(InputError, match="expects"):
        process.contagion.simulate_paths(horizon, 1, rng)
    with pytest.raises(InputError, match="tabulate"):
        process.pgf(np.array([0j]), horizon)


def test_large_marks_are_followed_by_more_impact():
    def variance(share):
        process = MarkedHawkes(0.3, 1.0, 2.0, mark_share=share)
        return process.simulate_totals(stats.expon(), 10, 20_000, np.random.default_rng(5)).var()

    # Unmarked, Var S = E[N] + Var N. Marks add to Var N, and add the covariance of size and count.
    marked = MarkedHawkes(0.3, 1.0, 2.0, mark_share=1.0)
    assert variance(1.0) > 1.15 * (marked.mean_count(10) + marked.count_variance(10))
    plain = Hawkes(0.3, 1.0, 2.0)
    assert variance(0.0) == pytest.approx(plain.mean_count(10) + plain.count_variance(10), rel=0.06)


def test_marked_sizes_grow_with_the_intensity():
    process = MarkedHawkes(1.0, 1.0, 2.0, size_elasticity=1.0, reference_intensity=2.0).stationary()
    totals = process.simulate_totals(stats.expon(), HORIZON, 30_000, np.random.default_rng(6))
    mean, variance = process.contagion.stationary_moments()
    assert_mean(totals, HORIZON * (variance + mean**2) / 2)


def test_regimes_scale_only_the_excess_over_the_threshold():
    process = RegimeSwitching((1.0, 3.0), (1.0, 1.0), scales=(0.5, 2.0), threshold=1.0)
    totals = process.simulate_totals(stats.expon(1), HORIZON, 30_000, np.random.default_rng(7))
    assert_mean(totals, HORIZON / 2 * (1 * 1.5 + 3 * 3.0))


def test_quadrature_gives_the_laplace_transform_of_any_law():
    s = np.array([0, 0.3, 1 + 0.8j])
    jumps = IntensityJumps(stats.gamma(0.5, scale=0.7))
    assert jumps.laplace(s) == pytest.approx((1 + 0.7 * s) ** -0.5, abs=1e-8)


def test_decayed_sum_is_the_plain_recursion():
    factors, inputs = np.array([9, 0.5, 0, 2]), np.array([1.0, 2, 3, 4])
    assert decayed_sum(factors, inputs, start=1).tolist() == [10, 7, 3, 10]
    assert decayed_sum(factors, inputs).tolist() == [1, 2.5, 3, 10]


@pytest.mark.parametrize(
    "law",
    [stats.pareto(2.5), stats.pareto(0.8, 1, 3), stats.pareto(scale=0.1, b=4), stats.gamma(2)],
)
def test_sizes_are_those_that_scipy_draws(law):
    expected = law.rvs(size=1000, random_state=np.random.default_rng(8))
    assert draw_sizes(law, 1000, np.random.default_rng(8)) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    "build",
    [
        lambda: Hawkes(-1, 1, 2),
        lambda: Hawkes(1, 1, 0),
        lambda: Hawkes(1, 1, 2, intensity=math.nan),
        lambda: Contagion(1, 2, stats.norm(1)),
        lambda: Contagion(1, 2, stats.pareto(0.9)),
        lambda: MarkedHawkes(1, 1, 2, mark_share=1.5),
        lambda: RegimeSwitching((1, 2, 3), (1, 1)),
        lambda: RegimeSwitching((1, 2), (1, 1), stressed=2),
        lambda: NonHomogeneousPoisson((1.0,)).mean_count(2),
    ],
)
def test_unusable_parameters_are_refused(build):
    with pytest.raises(InputError):
        build()


def test_importing_the_processes_loads_no_heavy_package():
    code = "import sys, vixtail.arrivals; print({'scipy', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    "process",
    [
        Hawkes(1.0, 1.0, 2.0),
        Hawkes(1.0, 1.0, 2.0, intensity=30.0),
        Hawkes(1.0, 1.0, 2.0, intensity=0.0),
        Hawkes(0.2, 4.0, 5.0).stationary(),
    ],
)
@pytest.mark.parametrize("horizon", [38.0, 45.0, 120.0])
def test_counts_are_right_where_early_clusters_are_drawn_without_times(process, horizon):
    counts = process.simulate_counts(horizon, 12_000, np.random.default_rng(4))
    mean = process.mean_count(horizon)
    assert_mean(counts, mean)
    assert_mean((counts - mean) ** 2, process.count_variance(horizon))


@pytest.mark.parametrize("counts", [[0, 0], [0, 3, 0, 1], [70_000, 0, 2, 200_000, 65_536, 0]])
def test_each_path_gets_as_many_jumps_as_its_count(counts):
    totals = summed_sizes(stats.randint(1, 2), np.array(counts), np.random.default_rng(0))
    assert totals.tolist() == counts
