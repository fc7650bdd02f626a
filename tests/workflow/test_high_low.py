"""A study of a file keeps its usable highs and lows beside the closes, and says so."""

import json

import pandas as pd
import pytest
from arch.data import sp500

pytestmark = pytest.mark.workflow


def test_only_a_study_of_a_file_has_highs_and_lows(new_checkout):
    checkout, prices = new_checkout(), sp500.load().loc["2018"].copy()
    prices.loc["2018-06-01", "Low"] = 0
    prices.to_csv(checkout.root / "SPX_History.csv")
    file = {"series": {"file": "SPX_History.csv"}}
    studies = {
        "ranges": file,
        "plain": file | {"cleaning": {"closes_only": True, "calendar": "XNYS"}},
        "symbol": {"series": {"symbol": "SPX"}},
    }
    (checkout.root / "own.json").write_text(json.dumps({"studies": studies}))
    targets = [f"results/{name}/data/data.json" for name in studies]
    checkout.snakemake(*targets, "--configfile", "own.json", VIXTAIL_DATA_DIR=str(checkout.root))

    ranges, plain, symbol = (json.loads((checkout.root / path).read_text()) for path in targets)
    assert [data["high_low_days"] for data in (ranges, plain, symbol)] == [250, 0, 0]
    assert "On 2018-06-01 the high or the low is missing" in ranges["high_low_note"]
    assert (plain["calendar"], symbol["high_low_note"]) == ("New York Stock Exchange", None)
    tables = {name: pd.read_csv(checkout.results / name / "data/closes.csv") for name in studies}
    assert tables["ranges"]["high"].dropna().tolist() == prices["High"][prices["Low"] > 0].tolist()
    assert list(tables["plain"]) == list(tables["symbol"]) == ["date", "close"]
