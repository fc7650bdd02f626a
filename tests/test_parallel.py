import multiprocessing
import os
import signal
import sys
import time
import warnings

import pytest

from vixtail.errors import DataWarning, VixtailError
from vixtail.parallel import ordered_map

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has workers")


@pytest.mark.parametrize("count", [0, 1, 2, 20])
def test_results_keep_their_order_and_the_function_need_not_be_picklable(count):
    with ordered_map(3) as mapped:
        squares = mapped(lambda n: time.sleep(0.01 * (n % 3 == 0)) or n * n, range(count))
        assert list(squares) == [n * n for n in range(count)]


@pytest.mark.parametrize(
    ("die", "cause"),
    [
        (lambda: os.kill(os.getpid(), signal.SIGKILL), "memory ran out"),
        (lambda: os.kill(os.getpid(), signal.SIGTERM), "signal 15"),
        (lambda: os._exit(3), "status 3"),
    ],
)
def test_a_dead_worker_fails_the_map_without_waiting_for_the_others(die, cause):
    with pytest.raises(VixtailError, match=cause), ordered_map(2) as mapped:
        list(mapped(lambda n: die() if n else time.sleep(3600), range(4)))
    assert not multiprocessing.active_children()


def test_a_map_that_is_left_unfinished_leaves_no_worker():
    with ordered_map(2) as mapped:
        results = mapped(lambda n: time.sleep(3600 * n), range(3))
        next(results)
    assert not multiprocessing.active_children()


def test_warnings_reach_the_caller_in_order():
    with warnings.catch_warnings(record=True, action="always") as caught, ordered_map(2) as mapped:
        list(mapped(lambda n: warnings.warn(str(n), DataWarning, stacklevel=1), range(5)))
    assert [str(w.message) for w in caught if w.category is DataWarning] == list("01234")


def test_an_error_that_cannot_be_pickled_keeps_its_text():
    class Local(Exception):
        pass

    def fail(_):
        raise Local("the cause")

    with pytest.raises(RuntimeError, match="the cause"), ordered_map(2) as mapped:
        list(mapped(fail, range(2)))


def test_a_worker_can_itself_map():
    def total(count):
        with ordered_map(2) as inner:
            return sum(inner(abs, range(count)))

    with ordered_map(2) as mapped:
        assert list(mapped(total, [3, 4])) == [3, 6]
