"""Solve the points of a table in several processes, and leave none of them behind."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from shuttle_engine.errors import ShuttleError, whole
from shuttle_engine.solvers.shared.progress import progress

Point = TypeVar("Point")
Row = TypeVar("Row")

MOST_WORKERS = 1024


def _exit_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


def _start_worker(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent. If the parent is killed, the worker ends too."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # elsewhere an orphan keeps its parent's id
        threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


@contextmanager
def _mapper(workers: int) -> Iterator[Callable[..., Iterator[Any]]]:
    """A function like `map`. A worker of `multiprocessing.Pool` may start no processes."""
    if workers <= 1 or multiprocessing.current_process().daemon:
        yield map
        return
    # Unlike the standard library's, these processes do not import the caller's script again.
    # Unlike `joblib.Parallel`, the pool is our own, whatever the caller has configured.
    from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

    pool = ProcessPoolExecutor(workers, initializer=_start_worker, initargs=(os.getpid(),))
    try:
        yield lambda solve, points: (
            future.result() for future in [pool.submit(solve, point) for point in points]
        )
    except BrokenProcessPool:
        raise ShuttleError(
            f"One of the {workers} worker processes died. It was killed, or ran out of memory: "
            "try fewer workers."
        ) from None
    finally:
        pool.shutdown(kill_workers=True)


def map_in_workers(
    solve: Callable[[Point], Row], points: Sequence[Point], workers: int, label: str
) -> list[Row]:
    """`solve` of each point, in order, from `workers` processes. `label` names the progress bar."""
    workers, rows = min(whole("workers", workers, 1, MOST_WORKERS), len(points)), []
    with _mapper(workers) as mapped, progress(label, len(points), "point") as advance:
        for row in mapped(solve, points):
            rows.append(row)
            advance(1)
    return rows
