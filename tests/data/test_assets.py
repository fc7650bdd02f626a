import numpy as np
import pytest
from made_up import dated

from vixtail.data.sources import read_asset
from vixtail.errors import DataUnavailable, DataWarning


def test_a_file_is_sought_as_given_and_then_in_the_data_folder(tmp_path, monkeypatch):
    (tmp_path / "data").mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("VIXTAIL_DATA_DIR", "data")
    with pytest.raises(DataUnavailable, match=r"fund\.csv was not found"):
        read_asset({"file": "fund.csv"})
    for folder, close in (("data", 2), (".", 3)):
        rows = "".join(f"2024-03-{day},1,{close}\n" for day in range(11, 16))
        (tmp_path / folder / "fund.csv").write_text(f"Date,A,B\n{rows}")
        assert read_asset({"file": "fund.csv", "column": "B"})["2024-03-15"] == close


def test_an_unadjusted_split_is_warned_of(tmp_path):
    changes = np.random.default_rng(0).normal(0, 0.01, 200)
    changes[100] = -np.log(2)
    dated(changes).round(2).to_csv(tmp_path / "fund.csv")
    with pytest.warns(DataWarning, match=r"fund\.csv: .* 2-for-1 split"):
        read_asset({"file": str(tmp_path / "fund.csv")})
