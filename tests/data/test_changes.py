import numpy as np
import pandas as pd
import pytest

from vixtail.data.cleaning import clip_levels, log_changes


def test_changes_are_dated_by_the_later_day():
    levels = pd.Series([1, np.e, 1], pd.bdate_range("2024-01-01", periods=3))
    changes = log_changes(levels)
    assert changes.tolist() == pytest.approx([1, -1])
    assert changes.index.equals(levels.index[1:])


def test_clipping_moves_the_ends_alone():
    levels = pd.Series(np.random.default_rng(0).permutation(101) + 1.0)
    assert clip_levels(levels, 0.025).to_numpy() == pytest.approx(np.clip(levels, 3.5, 98.5))
    assert clip_levels(levels, 0).equals(levels)
