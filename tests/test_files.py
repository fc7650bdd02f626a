import errno
import os
import stat
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from vixtail.files import describe_os_error, remove_drafts, write_atomically

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs modes, links and devices")


def names(folder):
    return sorted(path.name for path in folder.iterdir())


@posix
@pytest.mark.parametrize("mode", [0o600, 0o640, 0o664])
def test_a_file_keeps_its_mode(tmp_path, mode):
    path = tmp_path / "model.json"
    path.write_text("old")
    path.chmod(mode)
    write_atomically(path, "new")
    assert (path.read_text(), stat.S_IMODE(path.stat().st_mode)) == ("new", mode)


def test_a_new_file_has_the_usual_mode_and_may_have_the_longest_name(tmp_path):
    (tmp_path / "usual").write_text("")
    write_atomically(tmp_path / ("n" * 255), "")
    assert (tmp_path / ("n" * 255)).stat().st_mode == (tmp_path / "usual").stat().st_mode


@posix
def test_a_link_is_written_through_whether_or_not_its_file_exists(tmp_path):
    link = tmp_path / "link"
    link.symlink_to("real")
    for text in ("first", "second"):
        write_atomically(link, text)
        assert link.is_symlink()
        assert (tmp_path / "real").read_text() == text


@posix
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with ThreadPoolExecutor() as pool:
        received = pool.submit(pipe.read_text)
        write_atomically(pipe, "model")
        assert received.result() == "model"
    assert pipe.is_fifo()


def test_a_read_only_file_is_kept(tmp_path, monkeypatch):
    (path := tmp_path / "model.json").write_text("old")
    monkeypatch.setattr(os, "access", lambda *_: False)  # no mode would stop the root user
    with pytest.raises(PermissionError):
        write_atomically(path, "new")
    assert path.read_text() == "old"


@posix
def test_threads_that_write_one_path_all_succeed_and_leave_one_whole_file(tmp_path):
    texts = [letter * 100_000 for letter in "abcd"]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda text: write_atomically(tmp_path / "one", text), texts * 50))
    assert names(tmp_path) == ["one"]
    assert (tmp_path / "one").read_text() in texts


def test_a_full_disk_keeps_the_old_file_and_is_named_as_the_cause(tmp_path, monkeypatch):
    def no_space(draft, _):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(draft))

    (path := tmp_path / "model.json").write_text("old")
    monkeypatch.setattr(Path, "replace", no_space)
    with pytest.raises(OSError, match=r"model\.json") as failure:
        write_atomically(path, "new")
    assert describe_os_error(failure.value).startswith("The disk is full")
    assert (names(tmp_path), path.read_text()) == (["model.json"], "old")


def test_only_our_own_drafts_are_cleared_away(tmp_path, monkeypatch):
    users = [".notes.2.partial", ".notes.partial"]
    for name in users:
        (tmp_path / name).write_text("")
    with monkeypatch.context() as killed:
        killed.setattr(Path, "replace", lambda *_: None)
        killed.setattr(Path, "unlink", lambda *_, **__: None)
        write_atomically(tmp_path / "result.csv", "half")
    assert len(names(tmp_path)) == 3
    remove_drafts(tmp_path)
    assert names(tmp_path) == users
