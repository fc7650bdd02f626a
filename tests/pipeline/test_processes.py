import os

import pytest

from vixtail.pipeline.processes import LOCK, take_lock


def test_the_lock_holds_through_a_link_and_names_its_process(tmp_path):
    with take_lock(tmp_path / "shared"):
        (tmp_path / "results").symlink_to(tmp_path / "shared")
        with pytest.raises(SystemExit, match=f"another run .* as process {os.getpid()} on "):
            take_lock(tmp_path / "results")
    take_lock(tmp_path / "results").close()


def test_a_copy_made_of_links_has_a_lock_of_its_own(tmp_path):
    with take_lock(tmp_path / "a"):
        (tmp_path / "b").mkdir()
        (tmp_path / "b" / LOCK.name).symlink_to(tmp_path / "a" / LOCK.name)
        take_lock(tmp_path / "b").close()
