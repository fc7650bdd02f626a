import json
import math
from datetime import date

import numpy as np
import pytest

from vixtail.results import formats


def test_json_is_strict_and_keeps_infinity(tmp_path):
    path = tmp_path / "r.json"
    record = {"a": np.float64("inf"), "b": math.nan, "c": date(2020, 1, 2), "label": "inf"}
    path.write_text(formats.to_json(record))
    json.loads(path.read_text(), parse_constant=pytest.fail)
    assert formats.read_json(path) == {"a": math.inf, "b": None, "c": "2020-01-02", "label": "inf"}


def test_csv_keeps_every_digit_and_type(tmp_path):
    row = {"name": "2020", "x": 0.1 + 0.2, "n": -3, "y": -math.inf, "ok": True, "z": None}
    (tmp_path / "r.csv").write_text(formats.to_csv(list(row), [list(row.values())]))
    assert formats.read_rows(tmp_path / "r.csv") == [row]


@pytest.mark.parametrize("text", ["=1+1", "+cmd", "-2+3", "@SUM(A1)", "  =A1", "'quoted"])
def test_text_never_becomes_a_formula(tmp_path, text):
    written = formats.to_csv(["label"], [[text]])
    assert written.splitlines()[1] == f"'{text}"
    (tmp_path / "r.csv").write_text(written)
    assert formats.read_rows(tmp_path / "r.csv") == [{"label": text}]


def test_flattening_can_be_undone():
    nested = {"a": {"b": 1, "c": {"d": 2}}, "e": 3}
    assert formats.flatten(nested) == {"a.b": 1, "a.c.d": 2, "e": 3}
    assert formats.unflatten(formats.flatten(nested)) == nested
