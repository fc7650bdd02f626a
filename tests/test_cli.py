import subprocess
import sys

import pytest

from vixtail.cli import main


def test_read_prints_the_series_oldest_first(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("Datum;Schluss\n15.01.2020;1.234,5\n14.01.2020;2,25\n")
    assert main(["read", str(tmp_path / "a.csv")]) == 0
    assert capsys.readouterr().out == "date,close\n2020-01-14,2.25\n2020-01-15,1234.5\n"


@pytest.mark.parametrize("command", [["read"], ["run", "--out", "out"]])
def test_a_bad_file_gets_one_line_and_leaves_nothing(tmp_path, monkeypatch, capsys, command):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text("date,close\n2020-01-14,2\n2020-01-15,-1\n")
    assert main([*command, "a.csv"]) == 1
    printed = capsys.readouterr()
    assert "line 3" in printed.err.lower()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--quantile", "95"], "shocks.quantile"), (["--study", "latst"], "Did you mean latest")],
)
def test_a_bad_option_is_refused_before_any_job(tmp_path, capsys, options, message):
    assert main(["run", "--out", str(tmp_path / "out"), *options]) == 1
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("arguments", [["--version"], ["--help"], ["run", "--help"]])
def test_help_and_version(capsys, arguments):
    with pytest.raises(SystemExit, match="0"):
        main(arguments)
    assert "vixtail" in capsys.readouterr().out


def test_the_command_and_the_snakefile_start_without_the_numerical_libraries():
    code = "import sys, vixtail.cli, vixtail.pipeline.plan; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
