import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from vixtail.pipeline import warm

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="jobs start cold elsewhere")


@pytest.fixture(scope="module")
def client():
    return warm.start()


@pytest.mark.parametrize(
    "code",
    [
        "import os; print(os.getcwd(), os.environ['GIVEN'], __name__, input())",
        "import sys; sys.exit('the cause')",
        "import sys; sys.exit(1)",
        "1 / 0",
        "import no_such_module",
        "import gc; print(gc.isenabled())",
    ],
)
def test_a_script_behaves_as_under_python_itself(client, tmp_path, code):
    (tmp_path / "job.py").write_text(code)
    options = {"cwd": tmp_path, "env": {"GIVEN": "yes"}, "input": b"typed", "capture_output": True}
    forked, plain = (
        subprocess.run([*python, "job.py"], **options) for python in (client, [sys.executable])
    )
    assert (forked.returncode, forked.stdout) == (plain.returncode, plain.stdout)
    assert forked.stderr.splitlines()[-1:] == plain.stderr.splitlines()[-1:]


def test_a_job_that_is_killed_fails(client, tmp_path):
    (tmp_path / "job.py").write_text("import os; os.kill(os.getpid(), 9)")
    done = subprocess.run([*client, tmp_path / "job.py"], capture_output=True, text=True)
    assert done.returncode == 1
    assert "killed" in done.stderr


def test_without_a_server_python_itself_runs(client, tmp_path):
    (tmp_path / "job.py").write_text("import numpy; print(numpy.add(1, 2))")
    command = [*client[:-1], tmp_path / "no-socket", tmp_path / "job.py"]
    assert subprocess.check_output(command) == b"3\n"


def test_a_module_is_imported_once_for_all_jobs_and_none_sees_anothers_changes(client, tmp_path):
    code = "import wave; print(hasattr(wave, 'mark')); wave.mark = 1"
    (tmp_path / "first.py").write_text(code)
    (tmp_path / "later.py").write_text("import sys; print('wave' in sys.modules)")
    first, again, later = (
        subprocess.check_output([*client, name], cwd=tmp_path, text=True)
        for name in ("first.py", "first.py", "later.py")
    )
    assert first == again == "False\n"
    assert later == "True\n"


def test_a_server_that_dies_before_it_starts_the_job_leaves_it_to_python(client, tmp_path):
    (tmp_path / "job.py").write_text("print('ran')")
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
        listener.bind(address := str(tmp_path / "s"))
        listener.listen()
        command = [*client[:-1], address, tmp_path / "job.py"]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as job:
            listener.accept()[0].close()
            assert job.stdout.read() == b"ran\n"


@pytest.mark.parametrize("start", ["quick", "cold", "cannot run", "no socket"])
def test_a_job_starts_whether_or_not_snakemake_quotes_the_interpreter(tmp_path, monkeypatch, start):
    (folder := tmp_path / "my envs").mkdir()
    (python := folder / "python").write_text(f'#!/bin/sh\nexec "{sys.executable}" "$@"\n')
    python.chmod(0o700)
    monkeypatch.setattr(sys, "executable", str(python))
    monkeypatch.setenv("PATH", os.environ["PATH"])  # so that it is put back
    monkeypatch.setenv("VIXTAIL_COLD_START", "1" if start == "cold" else "")
    if start == "cannot run":
        monkeypatch.setattr(Path, "chmod", lambda *_: None)
    if start == "no socket":
        monkeypatch.setattr(socket.socket, "bind", lambda *_: (tmp_path / "absent").stat())
    warm.choose_interpreter(local=True)
    (tmp_path / "job.py").write_text("import sys; print('serve' in sys.orig_argv)")
    for word in (sys.executable, f"'{sys.executable}'"):
        said = subprocess.check_output(f"{word} job.py", shell=True, cwd=tmp_path, text=True)
        assert said == f"{start == 'quick'}\n"
