"""Spreading independent pieces of work over several cores.

The standard library's pools share one pipe among their workers, and can wait for ever on one that
was killed. Here each worker has its own pipe, which closes when the worker dies.
"""

import multiprocessing
import pickle
import signal
import sys
import traceback
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any

from threadpoolctl import threadpool_limits

from vixtail.errors import VixtailError

#: Gives the result for an item whose worker died, from the item and the cause.
IfLost = Callable[[Any, str], Any]


@contextmanager
def ordered_map(
    processes: int, if_lost: IfLost | None = None
) -> Iterator[Callable[..., Iterator[Any]]]:
    """A `map` whose results, warnings and errors are the same for any number of processes.

    Workers inherit the function and the items, so only the results need to be picklable. A
    worker's death raises `VixtailError` at once or, with `if_lost`, costs only its own item.
    """
    # A threaded BLAS would oversubscribe, and would add up in another order.
    with threadpool_limits(1), ExitStack() as maps:
        # A spawned worker would run the whole script again, and only Linux forks safely.
        can_fork = sys.platform == "linux" and not multiprocessing.current_process().daemon
        if can_fork and (processes > 1 or if_lost):
            yield lambda function, items: maps.enter_context(
                closing(_forked_map(function, items, processes, if_lost))
            )
        else:
            yield map


def _forked_map(
    function: Callable[[Any], Any], items: Iterable[Any], processes: int, if_lost: IfLost | None
) -> Generator[Any, None, None]:
    items = list(items)
    waiting = iter(range(len(items)))
    workers: dict[Any, BaseProcess] = {}
    replies: dict[int, bytes] = {}
    shown: dict[Any, Any] = {}

    def new_worker() -> Any:
        ours, theirs = multiprocessing.Pipe()
        worker = multiprocessing.get_context("fork").Process(
            target=_work, args=(function, items, theirs, [*workers, ours]), daemon=True
        )
        worker.start()
        workers[ours] = worker
        theirs.close()
        return ours

    try:
        pipes = [new_worker() for _ in range(min(processes, len(items)))]
        busy: dict[Any, int] = {pipe: _assign(pipe, next(waiting)) for pipe in pipes}
        for index in range(len(items)):
            while index not in replies:
                for pipe in wait(busy):
                    done = busy.pop(pipe)
                    try:
                        replies[done] = _reply(pipe, workers[pipe])
                    except VixtailError as death:
                        if if_lost is None:
                            raise
                        replies[done] = pickle.dumps((if_lost(items[done], str(death)), None, []))
                        pipe = new_worker()
                    if (following := next(waiting, None)) is not None:
                        busy[pipe] = _assign(pipe, following)
            result, error, caught = pickle.loads(replies.pop(index))
            for text, category, file, line in caught:
                warnings.warn_explicit(text, category, file, line, registry=shown)
            if error is not None:
                raise error
            yield result
    finally:
        for pipe, process in workers.items():
            process.kill()
            process.join()
            pipe.close()


def _assign(pipe: Any, index: int) -> int:
    with suppress(OSError):  # a dead worker is found when its reply is due
        pipe.send(index)
    return index


def _reply(pipe: Any, worker: BaseProcess) -> Any:
    try:
        return pipe.recv_bytes()
    except (EOFError, OSError):
        worker.join()
        raise VixtailError(_cause_of_death(worker.exitcode or 0)) from None


def _cause_of_death(status: int) -> str:
    if status == -signal.SIGKILL:
        return (
            "A worker process was killed (SIGKILL), which usually means that memory ran out. "
            "Use fewer cores, or allow more memory."
        )
    how = f"signal {-status}, {signal.strsignal(-status)}" if status < 0 else f"status {status}"
    return f"A worker process ended before its work was done ({how})."


def _work(
    function: Callable[[Any], Any],
    items: Sequence[Any],
    pipe: Connection,
    parents_ends: Iterable[Connection],
) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C
    for end in parents_ends:
        end.close()  # so that the pipe closes, and this worker ends, if the parent dies
    with suppress(EOFError, OSError):
        while True:
            pipe.send_bytes(_outcome(function, items[pipe.recv()]))


def _outcome(function: Callable[[Any], Any], item: Any) -> bytes:
    """The pickled result or error of one call, with its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        result, error = None, None
        try:
            result = function(item)
        except Exception as raised:
            raised.add_note(f"In a worker process:\n{traceback.format_exc()}")
            error = raised if _can_be_sent(raised) else RuntimeError(repr(raised))
    sent = [
        (str(w.message), w.category if _can_be_sent(w.category) else Warning, w.filename, w.lineno)
        for w in caught
    ]
    return pickle.dumps((result, error, sent))


def _can_be_sent(value: object) -> bool:
    try:
        pickle.loads(pickle.dumps(value))
    except Exception:
        return False
    return True
