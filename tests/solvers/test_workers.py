"""The processes of a sweep: whatever the caller has set up, and however they end."""

import os
import signal
import subprocess
import sys
import threading
import time

import joblib
import psutil
import pytest

from shuttle_engine import Model, ShuttleError, sweep

MODEL = Model(levels=8, kappa=0.5, gamma=0.1)
LONG = {"eta": [0.1, 0.2], "trajectories": 1000, "cycles": 10000, "workers": 2}


def workers_of(parent):
    return [each for each in psutil.Process(parent).children() if "Loky" in str(each.cmdline())]


def await_workers(parent):
    deadline = time.monotonic() + 120
    while len(found := workers_of(parent)) < 2:
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_the_callers_joblib_settings_play_no_part_and_no_worker_outlives_the_sweep():
    with joblib.parallel_config(backend="multiprocessing", n_jobs=1):
        table = sweep(MODEL, eta=[0.1, 0.2], workers=2)
    assert not workers_of(os.getpid())
    assert table.equals(sweep(MODEL, eta=[0.1, 0.2]))


def test_a_killed_worker_is_our_own_error():
    threading.Thread(target=lambda: await_workers(os.getpid())[0].kill()).start()
    with pytest.raises(ShuttleError, match="worker processes died"):
        sweep(MODEL, **LONG)
    assert not workers_of(os.getpid())


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT], ids=["terminated", "Ctrl-C"])
def test_no_worker_outlives_its_caller(number):
    code = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    code += f"from shuttle_engine import *; sweep(Model(levels=8), **{LONG})"
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.DEVNULL) as caller:
        workers = await_workers(caller.pid)
        try:
            time.sleep(1)
            caller.send_signal(number)
            deadline = time.monotonic() + 30
            while any(map(is_alive, workers)):
                assert time.monotonic() < deadline
                time.sleep(0.05)
        finally:
            for each in (*filter(is_alive, workers), caller):
                each.kill()
