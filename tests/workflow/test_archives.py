"""Both archives of the sample, unpacked in empty folders."""

import shutil
import zipfile

import pytest

from vixtail.reporting.typesetting.latex import compile_pdf

pytestmark = pytest.mark.workflow

BUILD = ("results/sample/submission.zip", "results/sample/replication.zip")
QUICK = ("--configfile", "quick.json")


def test_the_archives_repeat_byte_for_byte_and_work_alone(sample_copy, tmp_path):
    (sample_copy.root / "scripts" / "private.py").write_text("mine")
    assert "vendors' terms may forbid" in sample_copy.snakemake(*BUILD, *QUICK)
    paths = [sample_copy.root / target for target in BUILD]
    first = [path.read_bytes() for path in paths]
    for path in paths:
        with zipfile.ZipFile(path) as archive:
            archive.extractall(tmp_path / path.stem)
        path.unlink()
    sample_copy.snakemake(*BUILD, *QUICK)
    assert [path.read_bytes() for path in paths] == first

    unpacked = type(sample_copy)(tmp_path / "replication")
    assert not (unpacked.root / "scripts" / "private.py").exists()
    assert "| report | Figure 1 | `scripts/" in (unpacked.root / "README.md").read_text("utf-8")
    shutil.move(unpacked.results, unpacked.root / "archived")
    result = "sample/risk/compound.json"
    unpacked.snakemake(f"results/{result}")
    assert (unpacked.results / result).read_bytes() == (
        unpacked.root / "archived" / result
    ).read_bytes()

    assert compile_pdf(tmp_path / "submission" / "report.tex", "auto").startswith(b"%PDF")
