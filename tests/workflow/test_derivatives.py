"""Options, swaps and hedges in the built studies."""

import pandas as pd
import pytest

pytestmark = pytest.mark.workflow


def test_the_sample_has_all_three_and_names_no_quote(sample):
    source = (sample.results / "sample/supplement.tex").read_text("utf-8")
    for exhibit in (r"\fig{smiles}", r"\tab{swaps}", r"\tab{hedging}"):
        assert exhibit in source
    assert "VVIX" not in source


def test_the_hedge_is_scored_on_the_exposures_that_it_reports(sample):
    folder = sample.results / "sample/hedging"
    decided = pd.read_csv(folder / "exposures.csv")["forecast"]
    scored = pd.read_csv(folder / "performance.csv")["exposure"]
    assert scored.tolist() == pytest.approx([decided[:-1].mean()] * 4)


def test_each_swap_has_the_quote_of_the_close_at_which_it_is_struck(paper, data_folder):
    if not (data_folder / "VVIX_History.csv").is_file():
        pytest.skip("needs VVIX_History.csv in VIXTAIL_DATA_DIR")
    dated = {"index_col": 0, "parse_dates": True}
    quotes = pd.read_csv(data_folder / "VVIX_History.csv", **dated)["VVIX"]
    swaps = pd.read_csv(paper.results / "paper/derivatives/swap_windows.csv", **dated)
    assert swaps["quote"].tolist() == pytest.approx(quotes[swaps.index].tolist())
