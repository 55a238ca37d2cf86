"""The cache of compiled code, tried on a small kernel that is built like the real ones."""

import shutil
import sys

import pytest

from running import ROOT, run

KERNEL = """
from shuttle_engine.solvers.shared.compilation import kernel

@kernel
def first_cosine(state, step):
    return step.cosines[0, 1]
"""
PROGRAM = """
import numpy as np
from shuttle_engine import Model
from shuttle_engine.solvers.lindblad import splitting
from shuttle_engine.solvers.shared import compilation
from shuttle_engine.solvers.lindblad.kernels.probe import first_cosine
{}
print(round(first_cosine(np.zeros(1), splitting.free_step(Model(levels=2), 0.25)), 4))
"""
RIGHT, NOTICE = "0.8776\n", "is compiling first_cosine"  # cos(1/2)


@pytest.fixture
def solvers(tmp_path):
    skipped = shutil.ignore_patterns("*.nb[ic]", "*.sha256")
    shutil.copytree(ROOT / "workflow/shuttle_engine", tmp_path / "shuttle_engine", ignore=skipped)
    (tmp_path / "shuttle_engine/solvers/lindblad/kernels/probe.py").write_text(KERNEL)
    return tmp_path / "shuttle_engine/solvers"


def probe(solvers, extra=""):
    return run([sys.executable, "-c", PROGRAM.format(extra)], solvers.parents[1])


def test_only_a_first_call_compiles_and_a_change_to_any_source_compiles_again(solvers):
    assert NOTICE in probe(solvers)
    assert probe(solvers) == RIGHT
    for name, old, new in [
        (
            "lindblad/splitting.py",
            "    cosines: Array\n    sines: Array\n",
            "    sines: Array \n    cosines: Array\n",
        ),
        ("shared/compilation.py", ', "nsz"', ""),
    ]:
        text = (solvers / name).read_text(encoding="utf-8")
        assert old in text
        (solvers / name).write_text(text.replace(old, new), encoding="utf-8")
        printed = probe(solvers)
        assert NOTICE in printed
        assert printed.endswith(RIGHT)
    assert len(list(solvers.glob("**/*first_cosine*.nbi"))) == 1


def test_a_damaged_cache_is_compiled_again(solvers):
    probe(solvers)
    for suffix, damage in {
        "nbi": lambda _: b"",
        "nbc": lambda b: b[:500] + bytes(99) + b[599:],
    }.items():
        (path,) = solvers.glob(f"**/*.{suffix}")
        path.write_bytes(damage(path.read_bytes()))
        printed = probe(solvers)
        assert NOTICE in printed
        assert printed.endswith(RIGHT)


def test_a_lock_that_outlived_its_owner_is_waited_for_once_and_not_for_ever(solvers):
    # Without flock, filelock falls back on a file whose existence is the lock.
    stale = """
import filelock, pathlib
def soft(path, timeout):
    pathlib.Path(path).write_text("1\\nanother-node\\n")
    print("waiting")
    return filelock.SoftFileLock(path, timeout)
filelock.FileLock, compilation.LONGEST_WAIT = soft, 0.2
"""
    first = probe(solvers, stale)
    assert "waiting" in first
    assert first.endswith(RIGHT)
    assert probe(solvers, stale) == RIGHT


def test_ctrl_c_is_a_keyboard_interrupt(tmp_path):
    program = """
import os, random, signal, threading
from shuttle_engine import Model, trajectories
signal.signal(signal.SIGINT, signal.default_int_handler)
trajectories(Model(levels=16), 1, 1, precision="double")
for attempt in range(20):
    try:
        threading.Timer(0.03 + 0.001 * attempt, os.kill, (os.getpid(), signal.SIGINT)).start()
        trajectories(Model(levels=16), 100, 1000, precision="double")
    except KeyboardInterrupt:
        print("heard")
"""
    assert run([sys.executable, "-c", program], tmp_path).count("heard") == 20


def test_another_processor_or_setting_has_files_and_a_lock_of_its_own(solvers):
    program = [sys.executable, "-c", PROGRAM.format("")]
    for env in ({}, {"NUMBA_CPU_NAME": "generic"}, {"NUMBA_OPT": "1"}):
        assert NOTICE in run(program, solvers.parents[1], env)
    assert len(list(solvers.glob("**/first_cosine*.sha256"))) == 3
    assert probe(solvers) == RIGHT


def test_each_layout_and_type_of_any_argument_is_compiled_once(solvers):
    others = """
step = splitting.free_step(Model(levels=2), 0.25)
for cosines in (step.cosines.T, step.cosines[::-1], step.cosines.astype(np.float32)):
    first_cosine(np.zeros(1), step._replace(cosines=cosines))
"""
    assert NOTICE in probe(solvers, others)
    assert probe(solvers, others) == RIGHT
