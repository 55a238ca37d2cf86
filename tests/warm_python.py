"""A stand-in for `python` that runs each job in a fork of a server, which has done its imports.

Those are most of a tiny job's time. Given a socket's path this file is the server, and with
Python's arguments after that, its client.
"""

import json
import os
import socket
import sys
from pathlib import Path


def client(address, *arguments):
    if not arguments[-1].endswith("launch.py"):
        os.execv(sys.executable, [sys.executable, *arguments])
    with socket.socket(socket.AF_UNIX) as server:
        server.connect(address)
        socket.send_fds(server, [b"\n"], [0, 1, 2])
        server.sendall(json.dumps([arguments[-1], str(Path.cwd()), dict(os.environ)]).encode())
        server.shutdown(socket.SHUT_WR)
        sys.exit(0 if server.recv(1) == b"0" else 1)


def run_job(connection, *_):
    import runpy

    for stream, descriptor in enumerate(socket.recv_fds(connection, 1, 3)[1]):
        os.dup2(descriptor, stream)
    launcher, folder, environment = json.load(connection.makefile())
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = [launcher]
    try:
        runpy.run_path(launcher, run_name="__main__")
    except SystemExit as end:
        sys.stdout.flush()
        connection.sendall(b"1" if end.code else b"0")


def warm_up():
    """What each library does on its first use. None of our package: a job must load its own."""
    from io import BytesIO

    import numba
    import pandas as pd
    import pyarrow.dataset
    import pyarrow.parquet  # noqa: F401
    from matplotlib.figure import Figure
    from scipy import stats

    numba.njit(lambda: 0)()
    figure = Figure()
    figure.subplots().plot(pd.Series(stats.norm.pdf([0, 1])))
    figure.suptitle("$x$")
    for kind in ("png", "pdf"):
        figure.savefig(BytesIO(), format=kind)


def serve(address):
    import gc
    from socketserver import ForkingMixIn, UnixStreamServer

    class Server(ForkingMixIn, UnixStreamServer):
        request_queue_size = 64

    warm_up()
    gc.freeze()
    gc.set_threshold(100_000)
    with Server(address, run_job) as server:
        print("ready", flush=True)
        server.serve_forever()


if __name__ == "__main__":
    (client if sys.argv[2:] else serve)(*sys.argv[1:])
