"""Start Snakemake in a fork of a process that has imported it, which is most of a short run."""

import atexit
import gc
import multiprocessing
import os
import runpy
import shlex
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path
from tempfile import NamedTemporaryFile, mkdtemp

import warm_python

CONTEXT = multiprocessing.get_context("forkserver")
# None of our own modules: each run must load the package that it would load by itself.
CONTEXT.set_forkserver_preload(
    [
        *("pytest", "smart_open", "yte", "snakemake_executor_plugin_slurm"),
        *("snakemake.cli", "snakemake.workflow", "snakemake.report.html_reporter"),
    ]
)


@cache
def _python_for_jobs():
    folder, source = Path(mkdtemp()), Path(warm_python.__file__)
    address, python = str(folder / "socket"), folder / "python"
    server = subprocess.Popen([sys.executable, "-P", source, address], stdout=subprocess.PIPE)
    atexit.register(shutil.rmtree, folder)
    atexit.register(server.terminate)
    assert server.stdout.readline() == b"ready\n"
    words = [sys.executable, "-S", "-P", str(source), address]
    python.write_text(f'#!/bin/sh\nexec {shlex.join(words)} "$@"\n')
    python.chmod(0o755)
    return str(python)


def _become(command, folder, environment, output, python, site):
    gc.freeze()  # or a collection would copy every page that the fork shares
    gc.set_threshold(100_000)
    os.chdir(folder)
    sys.executable = python
    sys.dont_write_bytecode = False  # a caller's -B would have each run compile the package
    if Path("workflow/shuttle_engine").is_dir():  # or our command would start again, to load it
        sys.path.insert(0, str(Path.cwd() / "workflow"))
    if site:
        sys.path.insert(0, str(site))
    os.environ.clear()
    os.environ.update(environment)
    descriptor = os.open(output, os.O_WRONLY | os.O_APPEND)
    for stream in (1, 2):
        os.dup2(descriptor, stream)
    if command[1] == "-m":
        sys.argv = command[2:]
        runpy.run_module(command[2], run_name="__main__", alter_sys=True)
    else:
        sys.argv = command
        runpy.run_path(command[0], run_name="__main__")


def forked(command, folder, timeout, site=None):
    """The exit status and all output of `python -m MODULE ...`, or of a Python script."""
    with NamedTemporaryFile("r", encoding="utf-8") as output:
        arguments = [str(word) for word in command], folder, dict(os.environ), output.name
        process = CONTEXT.Process(target=_become, args=(*arguments, _python_for_jobs(), site))
        process.start()
        process.join(timeout)
        if process.is_alive():
            process.kill()
            raise TimeoutError(output.read()[-4000:])
        return process.exitcode, output.read()
