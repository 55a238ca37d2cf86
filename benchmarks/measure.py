"""Clocks, and the rows that the benchmarks report."""

import os
import platform
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from threadpoolctl import threadpool_info

OUTPUT = Path("results/benchmarks")


class Row(NamedTuple):
    work: str
    value: float
    detail: str
    at_least: float | None = None
    at_most: float | None = None

    def __str__(self) -> str:
        target, met = "", True
        if self.at_least is not None:
            target, met = f"≥ {self.at_least:,g}", self.value >= self.at_least
        if self.at_most is not None:
            target, met = f"≤ {self.at_most:,g}", self.value <= self.at_most
        value = f"{float(f'{self.value:.3g}'):,g}"
        return f"| {self.work} | {value} | {target}{'' if met else ', missed'} | {self.detail} |"


HEADER = "| Work | Measured | Target | From |\n|---|---|---|---|"


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def best_times(*works: Callable[[], Any], rounds: int = 7) -> list[float]:
    """The least time of each. They take turns, so that a busy moment slows all of them alike."""
    times = [[timed(work)[0] for work in works] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


@contextmanager
def on_cores(count: int) -> Iterator[None]:
    """Keep this process and its children to `count` cores, where the system allows it."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(cores)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


@contextmanager
def workspace(name: str) -> Iterator[Path]:
    """A fresh folder. It is removed afterwards, unless SHUTTLE_BENCH_KEEP names a place for it."""
    if kept := os.environ.get("SHUTTLE_BENCH_KEEP"):
        (folder := Path(kept).resolve() / name).mkdir(parents=True)
        yield folder
    else:
        with TemporaryDirectory() as temporary:
            yield Path(temporary).resolve()


def blas_kernel() -> str:
    """The kernels that SciPy's BLAS has chosen, or that OPENBLAS_CORETYPE holds it to."""
    import_module("scipy.linalg")
    return ", ".join({pool["architecture"] for pool in threadpool_info() if "architecture" in pool})


def machine() -> str:
    info = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    packages = ", ".join(f"{each} {version(each)}" for each in ("numpy", "numba", "qutip"))
    processor = name[1] if name else platform.machine()
    hardware = f"{processor}, {os.cpu_count()} cores, BLAS kernel {blas_kernel() or 'unknown'}"
    return f"{hardware}; Python {platform.python_version()}, {packages}"


FRESH = """
import numpy as np
from shuttle_engine import Model
import shuttle_engine as se
from shuttle_engine import steady_state
from shuttle_engine.analysis.motor import motor
from shuttle_engine.stages.__main__ import peak_megabytes
{}
print(peak_megabytes())
"""


def peak_memory(work: str, code: str, at_most: float) -> Row:
    command = [sys.executable, "-W", "ignore", "-c", FRESH.format(code)]
    seconds, printed = timed(lambda: subprocess.check_output(command))
    return Row(
        f"{work}: peak MB", float(printed), f"a fresh process, {seconds:.1f} s", at_most=at_most
    )


def template_device(name: str) -> Any:
    """The `Device` of a template."""
    from shuttle_engine import Device
    from shuttle_engine.config.bundle import ROOT
    from shuttle_engine.config.settings import load_config

    return Device(**asdict(load_config([ROOT / f"workflow/templates/{name}/config.yaml"]).hardware))
