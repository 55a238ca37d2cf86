"""Numba's cache, made safe against edits, damage, jobs that start together, and read-only installs.

Numba keys its cache by the entry point's own file alone. Here each compiled version of an entry
point has a name with three digests: of the processor and Numba's settings, of every source file
that a kernel is built from, and of the types of its arguments. So each version has its own files,
checksum and lock.
"""

import hashlib
import logging
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import wraps
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.registry import cpu_target

Function = TypeVar("Function", bound=Callable[..., Any])

logger = logging.getLogger("shuttle_engine")

# Sums may be reordered, so that they vectorise. Infinities keep their meaning.
_OPTIONS = {"fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy"}
_SETTINGS = (
    *("OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "ENABLE_AVX", "USING_SVML", "BOUNDSCHECK"),
    *("DEBUGINFO_DEFAULT", "EXTEND_VARIABLE_LIFETIMES", "DEBUG_NRT", "CPU_NAME", "CPU_FEATURES"),
)
_LOADING = threading.Lock()
LONGEST_WAIT = 45.0  # seconds; a lock may have outlived its owner, and it only saves work


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:12]


def _read(*patterns: str) -> dict[Path, bytes]:
    folder = Path(__file__).parents[2]
    return {path: path.read_bytes() for each in patterns for path in sorted(folder.glob(each))}


# Read now, as the modules are: a file may be edited before its kernel is first called.
_SHARED = _read(
    "solvers/shared/compilation.py",
    "solvers/lindblad/splitting.py",
    "solvers/lindblad/kernels/*.py",
)
_OWN = _read("solvers/**/kernels/*.py", "records/**/kernels/*.py")


def _source_digest(function: Any) -> str:
    folder = Path(function.__code__.co_filename).parent
    return _digest(*_SHARED.values(), *(_OWN[path] for path in _OWN if path.parent == folder))


def _machine_digest() -> str:
    """All else that decides the machine code: the processor, the versions and Numba's settings."""
    processor = cpu_target.target_context.codegen().magic_tuple()
    settings = {name: getattr(numba.config, name, None) for name in _SETTINGS}
    return _digest(repr((processor, numba.__version__, sys.version_info[:2], settings)).encode())


def compiled(function: Function) -> Function:
    """A part of a kernel, called only from compiled code."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """The same, for a part so small that counting references to its arguments would cost more."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def unmanaged(function: Function) -> Function:
    """A part that is compiled without reference counting, whose atomic operations slow a loop.

    It may index arrays. It must not return one, nor call anything that does, not even `ravel`.
    """
    return cast(Function, numba.njit(no_cpython_wrapper=True, _nrt=False, **_OPTIONS)(function))


def _kind(value: Any) -> object:
    """All that Numba's type of an argument depends on. `numba.typeof` is too slow for each call."""
    if isinstance(value, np.ndarray):
        flags = value.flags
        return value.dtype, value.ndim, flags.c_contiguous, flags.f_contiguous, flags.writeable
    return (type(value), *map(_kind, value)) if isinstance(value, tuple) else type(value)


def kernel(function: Function) -> Function:
    """A cached entry point, with one version for each combination of argument types."""
    versions: dict[object, Callable[..., Any]] = {}

    @wraps(function)
    def call(*arguments: Any) -> Any:
        if (kind := _kind(arguments)) not in versions:
            with _LOADING:
                if kind not in versions:
                    start = time.perf_counter()
                    versions[kind] = _load(function, arguments)
                    logger.info("kernel loaded in %.3f s", time.perf_counter() - start)
        with _interrupts_deferred():
            return versions[kind](*arguments)

    return cast(Function, call)


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Hold Ctrl-C until the kernel has returned, or Numba may turn it into a SystemError."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    heard: list[Any] = []
    signal.signal(signal.SIGINT, lambda *event: heard.append(event))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if heard:
            handler(*heard[0])


class _Files:
    """The cache files of one version, and a checksum of them: Numba would run damaged code."""

    def __init__(self, folder: Path, name: str) -> None:
        self.folder, self.name, self.checksum_file = folder, name, folder / f"{name}.sha256"

    def _paths(self) -> list[Path]:
        return sorted(self.folder.glob(f"*.{self.name}-*.nb[ic]"))

    def _checksum(self) -> bytes:
        return hashlib.sha256(b"".join(path.read_bytes() for path in self._paths())).digest()

    def are_sound(self) -> bool:
        try:
            return self.checksum_file.read_bytes() == self._checksum()
        except OSError:
            return False

    def clear(self) -> None:
        """Remove these files, and those of the same kernel and machine from other sources."""
        kernel_and_machine, source, _ = self.name.rsplit("_", 2)
        for path in self.folder.glob(f"*{kernel_and_machine}_*"):
            if path.suffix != ".lock" and (self.name in path.name or source not in path.name):
                path.unlink(missing_ok=True)

    def mark_sound(self) -> None:
        self.checksum_file.write_bytes(self._checksum())

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Let one job compile while the others wait, but not for long."""
        from filelock import FileLock

        with ExitStack() as stack:
            with suppress(OSError, NotImplementedError):  # no locks here, or the time is up
                stack.enter_context(FileLock(self.folder / f"{self.name}.lock", LONGEST_WAIT))
            yield


def _load(function: Any, arguments: tuple[Any, ...]) -> Callable[..., Any]:
    if numba.config.DISABLE_JIT:
        return function
    signature = tuple(map(numba.typeof, arguments))
    types = _digest(str(signature).encode())
    name = f"{function.__name__}_{_machine_digest()}_{_source_digest(function)}_{types}"
    named = FunctionType(function.__code__, function.__globals__, name)
    named.__qualname__ = name
    try:
        dispatcher = numba.njit(cache=True, nogil=True, **_OPTIONS)(named)
        files = _Files(Path(dispatcher.stats.cache_path), name)
        with ExitStack() as stack:
            if not files.are_sound():
                _announce(function)
                stack.enter_context(files.locked())
                if not files.are_sound():
                    files.clear()
            dispatcher.compile(signature)
            if dispatcher.stats.cache_misses:
                files.mark_sound()
    except (OSError, RuntimeError):  # no folder can be written, or the disk is full
        _announce(function)
        dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
        dispatcher.compile(signature)
    return dispatcher


def _announce(function: Any) -> None:
    logger.warning(
        "shuttle-engine is compiling %s. That takes some seconds, and is kept for next time.",
        function.__name__,
    )
