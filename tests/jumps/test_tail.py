import numpy as np
import pytest
from scipy import stats

from vixtail.jumps.tail import tail_index, tail_index_interval, threshold_curves


def test_the_interval_is_exact_even_for_five_shocks():
    samples = stats.pareto.rvs(2.5, scale=0.1, size=(4000, 5), random_state=0)
    alphas = np.array([tail_index(sizes) for sizes in samples])
    low, high = np.outer(tail_index_interval(1, 5, confidence=0.8), alphas)
    assert (np.mean(low > 2.5), np.mean(high < 2.5)) == pytest.approx((0.1, 0.1), abs=0.015)


def test_curves_match_their_definitions():
    moves = np.random.default_rng(1).standard_t(3, 300)
    table = threshold_curves(moves, 40)
    assert table["k"].tolist() == list(range(5, 41))
    for row in table.itertuples():
        above = moves[moves > row.threshold]
        assert len(above) == row.k
        assert row.mean_excess == pytest.approx(above.mean() - row.threshold)
        assert row.mean_excess_se == pytest.approx(stats.sem(above, ddof=0))
        assert row.hill == pytest.approx(1 / np.log(above / row.threshold).mean())


def test_hill_standard_error_matches_its_spread():
    samples = stats.pareto.rvs(3, size=(150, 300), random_state=2)
    last = np.array([threshold_curves(s, 100).iloc[-1][["hill", "hill_se"]] for s in samples])
    assert last.mean(axis=0) == pytest.approx([3, last[:, 0].std()], rel=0.15)


def test_equal_moves_have_no_hill_estimate_and_falls_no_curve():
    assert threshold_curves(np.full(20, 0.3), 10)["hill"].isna().tolist() == [True] * 6
    assert threshold_curves(-np.ones(20), 10).empty


def test_sizes_that_no_pareto_law_fits_still_have_a_tail_index():
    assert tail_index(np.exp([-12.0, 0, 0, 0])) == pytest.approx(1 / 9)
