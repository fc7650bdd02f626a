import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from vixtail.backtest.diagrams import pit_counts, reliability
from vixtail.figures.page import forecast_views, holding_forecasts
from vixtail.reporting import formats
from vixtail.reporting.web import as_plain, embedded_json


def test_no_text_can_leave_the_embedded_json():
    record = {"</script>": "<!--<script> \u2028 </SCRIPT\n>"}
    assert "<" not in embedded_json(record)
    assert json.loads(embedded_json(record)) == record


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("num", -1234.5, "−1,234.50"),
        ("num", -np.inf, "−∞"),
        ("num", None, "–"),
        ("pct", 0.25, "25%"),
        ("scientific", 3e-12, "3×10⁻¹²"),
        ("pvalue", 1e-9, "<0.001"),
        ("p_is", 0.26, "p = 0.26"),
        ("day", "2020-03-16", "16 March 2020"),
    ],
)
def test_formats_lose_their_latex(name, value, expected):
    assert as_plain(getattr(formats, name))(value).replace("\xa0", " ") == expected


def test_a_long_backtest_keeps_its_latest_forecasts_and_all_its_calibration():
    rng, days = np.random.default_rng(1), pd.date_range("1880-01-01", periods=50_000)
    columns = {name: rng.random(len(days)) for name in ("observed", "var_95", "var_99", "pit")}
    daily = pd.DataFrame(columns).assign(start=days, quantity="long", horizon=1, model="a")
    table = pd.concat([daily, daily[::63].assign(horizon=63)])
    cut, quarterly = forecast_views([holding_forecasts(table)], 40_000)
    assert abs(cut["gaps"][0] - quarterly["gaps"][0]) < 63
    assert 4 * (len(cut["gaps"]) + len(quarterly["gaps"])) == pytest.approx(40_000, abs=8)
    kept = daily[cut["cut"] :]
    assert list(pd.to_datetime(np.cumsum(cut["gaps"]), unit="D")) == list(kept["start"])
    assert cut["models"]["a"]["marks"] == list(np.flatnonzero(kept["observed"] > kept["var_99"]))
    assert sum(cut["models"]["a"]["calibration"]) == len(days)


def test_reliability_groups_have_wilsons_intervals():
    chances, shocks = np.repeat([0.02, 0.3], 300), np.zeros(600)
    shocks[300:380] = 1
    found = reliability(chances, shocks)
    assert found["days"] == [300, 300]
    assert found["forecast"] == pytest.approx([0.02, 0.3])
    for group, count in enumerate([0, 80]):
        interval = stats.binomtest(count, 300).proportion_ci(method="wilson")
        assert [found["low"][group], found["high"][group]] == pytest.approx(list(interval))


def test_outcomes_at_the_very_ends_are_counted():
    assert pit_counts(np.array([0, 0.5, 1, 1])) == [1, 0, 1, 0, 2]
