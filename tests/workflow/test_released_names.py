import json

import pytest
import released

ONE_STUDY = ("--config", "build=sample")
COMPARISON = [
    *("study", "name", "start", "end", "days_per_year", "side", "quantile", "count", "threshold"),
    *("rate", "alpha", "mean", "var95", "cvar95", "best_forecaster", "var95_low", "var95_high"),
    *("breaches", "years", "passes"),
]


@pytest.mark.workflow
@pytest.mark.parametrize("study", released.STUDIES)
def test_result_files_keep_the_paths_keys_and_columns_of_the_releases(study, request):
    assert not released.missing(request.getfixturevalue(study).results / study)


def test_a_lost_file_key_or_column_is_found(tmp_path, monkeypatch):
    both = {"a.csv": ["x", "y"], "b.json": ["rows", "rows.*.p", "rows.*.q"]}
    record = {"both": both, "sample": {"c.pdf": []}}
    monkeypatch.setattr(released, "RECORD", tmp_path / "record.json")
    released.RECORD.write_text(json.dumps(record))
    folder = tmp_path / "sample"
    folder.mkdir()
    (folder / "a.csv").write_text("x,new\n1,2\n")
    (folder / "b.json").write_text('{"rows": [{"p": 1}]}')
    expected = {"a.csv": ["y"], "b.json": ["rows.*.q"], "c.pdf": "the whole file"}
    assert released.missing(folder) == expected


@pytest.mark.workflow
def test_the_comparison_keeps_its_columns(sample_copy):
    sample_copy.snakemake("results/comparison.csv", "--configfile", "quick.json", *ONE_STUDY)
    assert released.names_in(sample_copy.results / "comparison.csv") >= set(COMPARISON)
