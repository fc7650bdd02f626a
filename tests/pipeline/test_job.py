from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from vixtail.pipeline.job import Job


@pytest.mark.filterwarnings("error")
def test_a_table_is_read_back_to_the_last_bit_and_without_a_warning(tmp_path):
    files = {"values": str(tmp_path / "values.csv")}
    given = {"rule": "a", "log": [], "wildcards": {}, "params": None, "threads": 1}
    job = Job(SimpleNamespace(**given, input=files, output=files))
    rng = np.random.default_rng(0)
    values = rng.standard_normal(5000) * 10.0 ** rng.integers(-300, 300, 5000)
    job.write(values=pd.DataFrame({"value": values}))
    assert job.table("values")["value"].tolist() == values.tolist()
