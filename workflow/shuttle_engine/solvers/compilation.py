"""Numba's cache, made safe for jobs that start together and for read-only installs."""

import logging
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorise. Infinities keep their meaning.
_OPTIONS = {"fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy"}


def compiled(function: Function) -> Function:
    """A part of a kernel, called only from compiled code."""
    return cast(Function, numba.njit(**_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """A cached entry point. Its first argument is the state, whose type selects the version.

    Numba notices a change only in the entry point's own file, so its parts must live there too.
    """
    try:
        dispatcher = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # neither the install nor the home folder can be written
        dispatcher = numba.njit(**_OPTIONS)(function)
    loaded = set()

    @wraps(function)
    def call(*arguments: Any) -> Any:
        if arguments[0].dtype not in loaded:
            _load(dispatcher, arguments)
            loaded.add(arguments[0].dtype)
        return dispatcher(*arguments)

    return cast(Function, call)


def _load(dispatcher: Any, arguments: tuple[Any, ...]) -> None:
    """Compile under a lock: one job does the work, and no two write the cache's index at once."""
    start = time.perf_counter()
    with ExitStack() as stack:
        if folder := dispatcher.stats.cache_path:
            with suppress(OSError, NotImplementedError):  # a file system without locks
                stack.enter_context(FileLock(Path(folder) / "kernels.lock"))
        dispatcher.compile(tuple(map(numba.typeof, arguments)))
    logging.getLogger("shuttle_engine").info("kernel loaded in %.3f s", time.perf_counter() - start)
